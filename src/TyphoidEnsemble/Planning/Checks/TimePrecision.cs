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
    /// <summary>A value may change by this many times its size over the run, at its fastest. Rounding t then moves it by a thousandth.</summary>
    private const double MostChanges = 1e4,
        ClosestTimes = 1.0 / (1 << 16);

    /// <summary>Two dates in the rates are most likely a pulse, which may be very high.</summary>
    private const double ClosestDates = 1.0 / (1 << 10);

    /// <summary>Single precision adds and subtracts multiples of this step exactly, up to that time.</summary>
    private const double ExactStep = 1.0 / 16,
        LargestExactTime = 1 << 19;

    private const int MostFirings = 1 << 16,
        Spans = 64;

    /// <summary>Why the clock should be in double precision, if it should.</summary>
    public static string? WhyDouble(Experiment experiment, PathStart start) =>
        Timed(experiment) is var timed && ChangesSharply(timed, experiment, start)
            ? "a rate or condition may change sharply with time"
        : HasCloseTimes(timed, experiment, start) || HasShortDelay(experiment, start)
            ? "an event or a sudden change is very close in time to another, to its trigger or to an output"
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

    private static Expr[] Timed(Experiment experiment) =>
        [
            .. experiment
                .Spec.TimedRates.Concat(experiment.Spec.Conditions)
                .Concat(
                    Walk.Nodes(experiment.Spec.Outputs)
                        .Where(node => node.IsOfPath || node.IsClock)
                        .Select(node => node[0])
                )
                .Where(expression => expression.UsesTime),
        ];

    /// <summary>Paths land on knots and dates, which <see cref="HasCloseTimes"/> judges. All other change with time must be gradual.</summary>
    private static bool ChangesSharply(Expr[] timed, Experiment experiment, PathStart start)
    {
        var rest = new Fold<Expr>(
            (node, x) => node.Op == Op.Series || TimeComparison.Crossing(node) is not null ? Expr.Slot(0) : node.With(x)
        );
        static bool IsOfTimeAlone(Expr node) =>
            node.UsesTime && (node.Uses & (Uses.State | Uses.Variables)) == Uses.Nothing;
        static bool MayJump(Expr node) => node.Op == Op.Floor || (node.IsTruth && !node.IsNaNTest);

        // Where the state shifts a curve in time, no bound can be found in advance.
        static bool MayShift(Expr node) =>
            !IsOfTimeAlone(node)
            && node.Op is not (Op.Add or Op.Subtract or Op.Multiply or Op.Min or Op.Max or Op.Select or Op.Equal)
            && !(node.Op is Op.Divide or Op.RateDivide && (!node[1].UsesTime || IsOfTimeAlone(node[1])));
        Expr[] roots = Array.ConvertAll(timed, rest.Of),
            nodes = [.. Walk.Nodes(roots).Where(node => node.UsesTime)];
        if (nodes.Any(node => MayJump(node) || MayShift(node)))
        {
            return true;
        }

        (Fold<Interval> bounds, Fold<Expr> slopes) = (
            Intervals.OverTime(Expr.Time, Expr.Time + (experiment.Until / Spans), 0),
            Derivatives.ByTime()
        );
        Expr Farthest(Expr value) => Expr.Max(Expr.Abs(bounds.Of(value).Low), Expr.Abs(bounds.Of(value).High));

        // Each step of the working counts, so that a tall background cannot hide a narrow pulse.
        Expr[] parts = Array.FindAll(nodes, IsOfTimeAlone);
        var sizes = new Evaluator([.. parts.Select(Farthest), .. parts.Select(part => Farthest(slopes.Of(part)))]);
        double[] largest = Enumerable
            .Range(0, Spans + 1)
            .Select(k => sizes.Evaluate(start.Parameters, time: k * experiment.Until / Spans))
            .Aggregate((most, now) => [.. most.Zip(now, Math.Max)]);

        return !largest
            .Zip(largest[parts.Length..], (size, slope) =>
                size < float.MaxValue && slope * experiment.Until <= MostChanges * size
            )
            .All(isGradual => isGradual);
    }

    /// <summary>Two sudden changes make a pulse, whose length must be right. A line's knot matters only beside its own neighbours.</summary>
    private static bool HasCloseTimes(Expr[] timed, Experiment experiment, PathStart start)
    {
        Piece[][] series =
        [
            .. experiment
                .Model.Series.SelectMany(one => one.Value.Variants!)
                .Select(one => one.Pieces(experiment.Until).ToArray()),
        ];
        double[] dates =
        [
            .. new Evaluator(Walk.Nodes(timed).Select(node => TimeComparison.Crossing(node)?.Time).OfType<Expr>())
                .Evaluate(start.Parameters)
                .Where(time => time <= experiment.Until),
        ];
        double[] sudden =
        [
            .. experiment.Model.Events.SelectMany(source => Firings(source, start.Parameters, experiment.Until)),
            .. dates,
            .. from pieces in series
            from pair in pieces.Zip(pieces.Skip(1))
            where !Numbers.NearlyEqual(pair.First.Value + pair.First.Rise, pair.Second.Value)
            select pair.Second.Start,
        ];
        static bool AreClose(IEnumerable<double> times, double share) =>
            times.Where(time => time > 0).Order().ToArray() is var rising
            && rising
                .Zip(rising.Skip(1))
                .Any(pair =>
                    !Numbers.NearlyEqual(pair.First, pair.Second) && pair.Second - pair.First < share * pair.Second
                );
        return AreClose(dates, ClosestDates)
            || dates.Any(time => time > 0 && time < ClosestTimes * experiment.Every)
            || (sudden.Length > 0 && AreClose(sudden.Concat(experiment.Timeline.OutputTimes), ClosestTimes))
            || series.Any(pieces => AreClose(pieces.Select(piece => piece.Start), ClosestTimes));
    }

    private static bool HasShortDelay(Experiment experiment, PathStart start)
    {
        IEnumerable<Expr> ofClocks = Walk.Nodes(experiment.Spec.Readers)
            .Where(node => node.IsTruth && node.Operands.Any(side => side.IsClock))
            .SelectMany(node => node.Operands);
        var delays = new Evaluator(
            experiment.Model.Events.Select(source => source.Trigger?.Delay).OfType<Expr>().Concat(ofClocks)
        );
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
