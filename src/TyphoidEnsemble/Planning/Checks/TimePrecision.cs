using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Events;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning.Checks;

/// <summary>
/// A single-precision clock has seven digits: enough for seasons and campaigns, but not for every pulse or deadline.
/// </summary>
internal static class TimePrecision
{
    private const double LargestPhase = 1e4,
        ClosestTimes = 1.0 / (1 << 16);

    /// <summary>Single precision adds and subtracts multiples of this step exactly, up to that time.</summary>
    private const double ExactStep = 1.0 / 16,
        LargestExactTime = 1 << 19;

    private const int MostFirings = 10_000;

    /// <summary>Why the clock should be in double precision, if it should.</summary>
    public static string? WhyDouble(Experiment experiment, PathStart start) =>
        ChangesSharply(experiment, start) ? "a rate or condition may change sharply with time"
        : HasCloseTimes(experiment, start) || HasShortDelay(experiment, start)
            ? "an event is very close in time to another, to its trigger or to an output"
        : experiment.Model.Events.Any(source => CountsBackInexactly(experiment, source, start))
            ? "an event's times are counted back through the burn-in, and are not whole numbers"
        : null;

    /// <summary>
    /// A time near 0 that is counted back from a larger one has that one's rounding error. It could then be taken for
    /// two times, or fall before a knot that it is on.
    /// </summary>
    private static bool CountsBackInexactly(Experiment experiment, ModelEvent source, PathStart start)
    {
        if (source.Timetable is not { ContinuesBack: true, Every: { } every } timetable)
        {
            return false;
        }

        Expr[] given = [.. timetable.Times, every, timetable.BurnInLength];
        bool mayDifferByPath = experiment.VariesByPath && Walk.Indices(Op.Parameter, given).Count > 0;

        // The usual length of a calendar's period only guides the search for a time.
        double[] times =
        [
            .. new Evaluator(timetable.OnCalendar is null ? given : timetable.Times).Evaluate(start.Parameters),
            .. Firings(source, start.Parameters, experiment.Until),
        ];
        return mayDifferByPath || !times.All(time => double.IsInteger(time / ExactStep) && time < LargestExactTime);
    }

    private static bool ChangesSharply(Experiment experiment, PathStart start)
    {
        IEnumerable<Expr> rates = experiment.Model.Transitions.Select(transition => transition.Rate);
        Expr[] timed =
        [
            .. rates
                .Concat(experiment.Spec.Conditions)
                .Concat(Walk.Nodes(experiment.Spec.Outputs).Where(node => node.IsOfPath).Select(node => node[0]))
                .Where(expression => expression.UsesTime),
        ];
        static bool IsWave(Expr node) => node.Op is Op.Sin or Op.Cos;
        static bool Jumps(Expr node) => node.Op is Op.Time or Op.Floor || (node.IsTruth && !node.IsNaNTest);
        var isSharp = new Fold<bool>(
            (node, operands) =>
                node.UsesTime && !IsWave(node) && node.Op != Op.Series && (Jumps(node) || operands.Contains(true))
        );
        var phases = new Evaluator(
            Walk.Nodes(timed).Where(node => node.UsesTime && IsWave(node)).Select(node => node[0])
        );
        return timed.Any(isSharp.Of)
            || !phases
                .Evaluate(start.Parameters, start.State, experiment.Until)
                .All(phase => Math.Abs(phase) < LargestPhase);
    }

    private static bool HasCloseTimes(Experiment experiment, PathStart start)
    {
        double[] firings =
        [
            .. experiment.Model.Events.SelectMany(source => Firings(source, start.Parameters, experiment.Until)),
            .. experiment
                .Model.Series.SelectMany(series => series.Value.Variants!)
                .SelectMany(series => series.Pieces(experiment.Until))
                .Select(piece => piece.Start)
                .Where(time => time > 0),
        ];
        double[] times = firings.Length == 0 ? [] : [.. firings.Concat(experiment.Timeline.OutputTimes).Order()];
        static bool AreClose(double first, double second) =>
            !Numbers.NearlyEqual(first, second) && second - first < ClosestTimes * second;
        return times.Zip(times.Skip(1), AreClose).Contains(true);
    }

    private static bool HasShortDelay(Experiment experiment, PathStart start)
    {
        var delays = new Evaluator(experiment.Model.Events.Select(source => source.Trigger?.Delay).OfType<Expr>());
        return delays
            .Evaluate(start.Parameters, start.State)
            .Any(delay => delay / experiment.Until is > 0 and < 16 * ClosestTimes);
    }

    private static IEnumerable<double> Firings(ModelEvent source, double[] parameters, double until)
    {
        var next = new Evaluator([source.Timetable.Next(Expr.Time * (1 + 1e-13))]);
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
