using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Requests;

/// <summary>Refuses an event that the parameters' values make impossible, before any path gets to it.</summary>
internal sealed class EventRules(ModelDefinition model, double? until)
{
    private readonly (ModelEvent Source, Evaluator Values)[] events =
    [
        .. model.Events.Select(source => (source, FixedValues(source))),
    ];

    public void Check(double[] parameters)
    {
        foreach ((ModelEvent source, Evaluator evaluator) in events)
        {
            double[] values = evaluator.Evaluate(parameters);
            string? fault =
                !(values[0] > 0 && (until ?? 0) / values[0] <= Limits.OutputTimes)
                    ? $"repeats every {values[0].Brief()}: "
                        + $"that must be above zero, and make at most {Limits.OutputTimes.Grouped()} repeats"
                : values[1] is not (>= 0 and <= 1)
                    ? $"moves a fraction of {values[1].Brief(5)}: it must be from 0 to 1, "
                        + "in sum over the moves from one compartment too"
                : values[2..].Where(time => !(time >= 0)).ToArray() is [var time, ..]
                    ? $"has a time or delay of {time.Brief()}: it must be zero or more"
                : null;
            if (fault is not null)
            {
                throw new InputException($"{model.Where(source.Line)}: {source.Subject} {fault}.");
            }
        }
    }

    /// <summary>
    /// The period, the fraction, the delay and the times, with a harmless value for one that is absent or varies.
    /// </summary>
    private static Evaluator FixedValues(ModelEvent source)
    {
        static Expr IfFixed(Expr? value) => value is { IsConstant: true } ? value : 0;
        return new Evaluator([
            source.Timetable.Every ?? double.PositiveInfinity,
            ModelEvent.WorstOf(source.Fractions.Select(IfFixed)),
            IfFixed(source.Trigger?.Delay),
            .. source.Timetable.Times,
        ]);
    }
}
