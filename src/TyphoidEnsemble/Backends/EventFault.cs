using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Backends;

/// <summary>Works out why an event could not fire.</summary>
/// <param name="Spec">The kernel.</param>
/// <param name="Event">The event.</param>
/// <param name="Evaluate">The value of an expression over counts, just before the event.</param>
internal sealed record EventFault(KernelSpec Spec, ModelEvent Event, Func<Expr, double> Evaluate)
{
    public SimulationException Explain(PathSignal signals, string where)
    {
        ModelDefinition model = Spec.Model;
        string subject = $"{model.Where(Event.Line)}: {Event.Subject}";
        if (signals.HasFlag(PathSignal.EndlessEvents))
        {
            return new SimulationException(
                $"{subject} never stops firing in {where}: events trigger each other without end. "
                    + "Give one a delay, or once = true."
            );
        }

        if (signals.HasFlag(PathSignal.QueueFull))
        {
            return Evaluate(Spec.OverCounts(Event.Trigger!.Delay)) is var delay and not >= 0
                ? new SimulationException(
                    $"{subject} has a delay of {delay.Brief()} in {where}. A delay must be zero or more."
                )
                : new QueueFullException(
                    $"{subject} has more than {Spec.QueuePlaces.Grouped()} firings waiting in {where}. "
                        + "Shorten its delay, or give it once = true."
                );
        }

        if (Evaluate(Spec.OverCounts(ModelEvent.WorstOf(Event.Fractions))) is var fraction and not (>= 0 and <= 1))
        {
            return new SimulationException(
                $"{subject} would move a fraction of {fraction.Brief()} in {where}. "
                    + "A fraction must be from 0 to 1, and so must the sum of those from one compartment."
            );
        }

        if (
            Event
                .Moves.Select(move => Evaluate(Spec.OverCounts(move.Count ?? 0)))
                .Where(count => !(count >= 0))
                .ToArray()
            is [var bad, ..]
        )
        {
            return new SimulationException(
                $"{subject} would move a count of {bad.Brief()} in {where}. A count must be zero or more."
            );
        }

        foreach (
            Draw draw in Event
                .Assignments.Select(set => set.Draw)
                .OfType<Draw>()
                .Where(draw => Evaluate(Spec.OverCounts(draw.Family.AreValid(draw.Arguments).AsNumber())) == 0)
        )
        {
            string values = string.Join(
                ", ",
                draw.Arguments.Select(argument => Evaluate(Spec.OverCounts(argument)).Brief())
            );
            return new SimulationException(
                $"{subject} would draw from {draw.Family.Name}({values}) in {where}. {draw.Family.Form} needs {draw.Family.Rule}."
            );
        }

        if (
            Event.Assignments.FirstOrDefault(set =>
                set.Target.Op == Op.State
                && model.Compartments[set.Target.Index].Stage.Count > 1
                && Evaluate(Spec.InOwnUnits(set)) < 0
            ) is
            { } taking
        )
        {
            return new SimulationException(
                $"{subject} would add a negative amount to '{model.NameOf(taking.Target.Index)}' in {where}, but it has stages. Move a fraction, which takes from them all alike."
            );
        }

        string? change = (
            from assignment in Event.Assignments
            let value = Evaluate(Spec.InOwnUnits(assignment))
            where !double.IsFinite(value) || (value < 0 && assignment.Target.Op == Op.State)
            select $"'{(assignment.Target.Op == Op.State ? model.Compartments : model.Parameters)[assignment.Target.Index].Name}' "
                + $"{(value < 0 ? "negative" : "undefined or infinite")} ({value.Brief()})"
        ).FirstOrDefault();
        return new SimulationException(
            $"{subject} would make {change ?? "a count negative or a value undefined"} in {where}. "
                + $"Check \"{Spelling.Excerpt(Event.Text)}\"; max(0, ...) keeps a count from going negative."
        );
    }
}
