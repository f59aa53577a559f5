using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Planning;

/// <summary>A single-precision clock has seven digits: enough for seasons and campaigns, but not for every pulse or deadline.</summary>
internal static class TimePrecision
{
    private const double LargestPhase = 1e4,
        ClosestTimes = 1.0 / (1 << 16);
    private const int MostFirings = 10_000;

    /// <summary>Why the clock should be in double precision, if it should.</summary>
    public static string? Doubt(RunPlan plan, double[] parameters, double[] state)
    {
        Expr[] timed =
        [
            .. plan
                .Model.Transitions.Select(transition => transition.Rate)
                .Concat(plan.Spec.Conditions)
                .Where(expression => expression.UsesTime),
        ];
        var isSharp = new Fold<bool>(
            (node, operands) =>
                node is { UsesTime: true, Op: not (Op.Sin or Op.Cos) }
                && (node.Op is Op.Time or Op.Floor || (node.IsTruth && !node.IsNaNTest) || operands.Contains(true))
        );
        Expr[] phases =
        [
            .. Walk.Nodes(timed)
                .Where(node => node is { Op: Op.Sin or Op.Cos, UsesTime: true })
                .Select(node => node[0]),
        ];
        if (
            timed.Any(isSharp.Of)
            || new Evaluator(phases)
                .Evaluate(parameters, state, plan.Options.Until!.Value)
                .Any(phase => !(Math.Abs(phase) < LargestPhase))
        )
        {
            return "a rate or condition may change sharply with time";
        }

        double[] times =
        [
            .. plan.Model.Events.SelectMany(source => Firings(source, parameters, plan.Options.Until.Value)).Order(),
        ];
        times = times.Length == 0 ? times : [.. times.Concat(plan.Timeline.OutputTimes).Order()];
        return
            times
                .Zip(times.Skip(1))
                .Any(pair =>
                    !Numbers.NearlyEqual(pair.First, pair.Second)
                    && pair.Second - pair.First < ClosestTimes * pair.Second
                )
            || plan.Model.Events.Any(source =>
                source.Trigger is { } trigger
                && new Evaluator([trigger.Delay]).Evaluate(parameters, state)[0] / plan.Options.Until
                    is > 0
                        and < 16 * ClosestTimes
            )
            ? "an event is very close in time to another, to its trigger or to an output"
            : null;
    }

    private static IEnumerable<double> Firings(ModelEvent source, double[] parameters, double until)
    {
        var next = new Evaluator([source.NextTime(Expr.Time * (1 + 1e-13))]);
        double time = -1;
        for (int count = 0; count < MostFirings && (time = next.Evaluate(parameters, time: time)[0]) <= until; count++)
        {
            yield return time;
        }

        // A schedule too long to go through is taken to be too close.
        if (time <= until)
        {
            yield return time * (1 + 1e-9);
        }
    }
}
