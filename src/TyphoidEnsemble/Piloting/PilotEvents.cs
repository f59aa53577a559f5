using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Piloting;

/// <summary>Applies events to the pilot's path, roughly: a trigger is noticed only at the end of a step.</summary>
internal sealed class PilotEvents(KernelSpec spec)
{
    private const int Next = 0,
        Holds = 1,
        Delay = 2,
        RightSides = 3;

    private readonly IReadOnlyList<ModelEvent> events = spec.Model.Events;
    private readonly Evaluator dependents = new(spec.Model.DependentParameters.Select(dependent => dependent.Value));
    private readonly Evaluator[] values =
    [
        .. spec.Model.Events.Select(source => new Evaluator([
            source.Timetable.Next(Expr.Time * (1 + 1e-13)),
            .. new[] { source.Trigger?.Condition, source.Trigger?.Delay }.Select(value => spec.OverCounts(value ?? 0)),
            .. source.Assignments.Select(spec.InOwnUnits),
            .. source.Moves.Select(move =>
                move.Count is { } count
                    ? Expr.Min(spec.InCounts(count), Expr.State(move.From))
                    : spec.OverCounts(move.Fraction) * Expr.State(move.From)
            ),
        ])),
    ];

    public int StepCost => values.Sum(evaluator => evaluator.Size);

    /// <summary>
    /// Starts a path, and returns what brings its parameters and state up to a later time, and tells when the next
    /// event is due.
    /// </summary>
    public Func<double[], double, double> Start(double[] parameters, double[] start)
    {
        double[] due =
        [
            .. values.Select(evaluator => evaluator.Evaluate(parameters, start, spec.Model.ContinuesFrom ?? -1)[Next]),
        ];
        bool[] held =
        [
            .. events.Select(
                (source, k) => source.Trigger is { Rules.ArmedAtStart: false } && HoldsAtStart(k, parameters, start)
            ),
        ];
        return (state, time) =>
        {
            for (int k = 0; k < events.Count; k++)
            {
                double[] now = values[k].Evaluate(parameters, state, time);
                due[k] = now[Holds] != 0 && !held[k] ? Math.Min(due[k], time + now[Delay]) : due[k];
                held[k] = now[Holds] != 0 || (held[k] && events[k].Trigger is { Rules.Once: true });
                if (due[k] <= time)
                {
                    Apply(k, parameters, state, time);
                    due[k] = now[Next];
                }
            }

            return due.DefaultIfEmpty(double.PositiveInfinity).Min();
        };
    }

    public bool HoldsAtStart(int k, double[] parameters, double[] start) =>
        values[k].Evaluate(parameters, start)[Holds] != 0;

    public void Apply(int k, double[] parameters, double[] state, double time)
    {
        double[] now = values[k].Evaluate(parameters, state, time);
        foreach (
            (Move move, double moved) in events[k]
                .Moves.Zip(now.TakeLast(events[k].Moves.Count))
                .Where(pair => pair.Second > 0)
        )
        {
            state[move.From] -= Math.Min(moved, state[move.From]);
            state[move.To] += moved;
        }

        foreach (
            (Assignment assignment, double value) in events[k]
                .Assignments.Zip(now.Skip(RightSides))
                .Where(pair => double.IsFinite(pair.Second))
        )
        {
            (assignment.Target.Op == Op.State ? state : parameters)[assignment.Target.Index] =
                assignment.Target.Op == Op.State ? Math.Max(value, 0) : value;
        }

        foreach (
            (Assignment dependent, double value) in spec.Model.DependentParameters.Zip(dependents.Evaluate(parameters))
        )
        {
            parameters[dependent.Target.Index] = value;
        }
    }
}
