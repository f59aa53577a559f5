using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>The member that keeps a step short enough for the rates to be steady over it.</summary>
internal static class TimeRoutines
{
    /// <summary>The most that the argument of a sine or cosine may change, for a step to follow it closely.</summary>
    private const double Phase = 0.25;

    /// <summary>How a value changes with time, from the least that it can hide within a step to the most.</summary>
    private enum Course
    {
        /// <summary>Along the straight pieces of series, if at all.</summary>
        Ramp,

        /// <summary>Also through sines and cosines.</summary>
        Wave,

        Any,
    }

    public static void AddTo(ModelMembers members, PathVariables path, IEnumerable<Expr> rates)
    {
        Fold<Interval> bounds = path.BoundsOverTime(Argument(0), Argument(1));
        Steadiness steadiness = path.Spec.Scheme.Steadiness(path.Setting);
        var courses = new Fold<Course>(CourseOf);
        Expr SpreadOf(Expr value) =>
            courses.Of(value) switch
            {
                Course.Ramp => steadiness.RampSpread,
                Course.Wave when steadiness.WaveSpread is { } wide => Select(
                    Any(PhasesOf(value, bounds).Select(change => change > Phase)),
                    steadiness.Spread,
                    wide
                ),
                _ => steadiness.Spread,
            };
        Expr[] timed =
        [
            .. rates
                .Concat(path.ReadWithRates.Select(Abs))
                .Where(rate => rate.UsesTime && !SpreadOf(rate).Is(double.PositiveInfinity)),
        ];

        // An empty compartment may fill during the step, and would hide a pulse.
        Fold<Expr> occupied = path.At([
            .. path.Compartments.Select(compartment => Select(compartment.Slot > 0, compartment.Slot, 1)),
        ]);
        members.Add(
            nameof(Kernel<,,>.ITimedModel.IsUnsteady),
            Routine.Returning(
                occupied.Of(
                    Any(timed.Select(rate => IsUnsteady(rate, bounds, steadiness with { Spread = SpreadOf(rate) })))
                )
            )
        );

        // Many rates share their factors that change with time, and a rate is steady if those are.
        var tape = new Tape();
        IEnumerable<Expr> factors = timed.Select(Algebra.PartWithTime).DistinctBy(tape.Add);
        members.Add(
            nameof(Kernel<,,>.ITimedModel.MayBeUnsteady),
            Routine.Returning(
                occupied.Of(
                    Any(factors.Select(factor => !IsSmooth(factor, bounds, bounds.Of(factor), SpreadOf(factor))))
                )
            )
        );
        members.AddFlag(nameof(Kernel<,,>.ITimedModel.RatesUseTime), path.RatesUseTime);
    }

    private static Course CourseOf(Expr node, Course[] operands) =>
        node.Op switch
        {
            _ when !node.UsesTime || IsRamp(node) => Course.Ramp,
            Op.Add or Op.Subtract or Op.Multiply or Op.Select or Op.Divide or Op.RateDivide => operands.Max(),
            Op.Sin or Op.Cos => Course.Wave,
            _ => Course.Any,
        };

    private static bool IsRamp(Expr node) =>
        node.Op == Op.Max && node[0].Op == Op.Min && node[0][0] is { Op: Op.Multiply } share && share[1].Op == Op.Slot;

    /// <summary>
    /// The change in the argument of each sine and cosine. One that time enters in any way but by sums and constant
    /// factors could hide a pulse, so its change counts as infinite.
    /// </summary>
    private static IEnumerable<Expr> PhasesOf(Expr value, Fold<Interval> bounds) =>
        from wave in Walk.Nodes(value)
        where wave is { UsesTime: true, Op: Op.Sin or Op.Cos }
        let isLinear = Walk.Nodes(wave[0])
            .All(node =>
                !node.UsesTime
                || node.Op is Op.Time or Op.Add or Op.Subtract
                || (node.Op == Op.Multiply && !(node[0].UsesTime && node[1].UsesTime))
                || (node.Op is Op.Divide or Op.RateDivide && !node[1].UsesTime)
            )
        select isLinear ? bounds.Of(wave[0]).High - bounds.Of(wave[0]).Low : double.PositiveInfinity;

    private static Expr IsSmooth(Expr value, Fold<Interval> bounds, Interval range, Expr spread) =>
        (range.High - range.Low <= spread * range.Low) & !Intervals.MaySwitch(bounds, value);

    private static Expr IsUnsteady(Expr rate, Fold<Interval> bounds, Steadiness steadiness)
    {
        (Expr low, Expr high, _) = bounds.Of(rate);
        Expr step = Argument(2);
        if (steadiness.AllowsNegative)
        {
            (low, high) = (Select(high < 0, -high, low), Select(high < 0, -low, high));
        }

        // Interval arithmetic overestimates where t appears twice, as in t − min(t, 5). Bounds that reach about as far
        // below zero as above it are mostly that, and are discounted.
        Expr firingsAtStake = (high - low) * step * Select(high < -2 * low, 1e-3, 1);
        Expr isSmooth = IsSmooth(rate, bounds, new Interval(low, high, rate), steadiness.Spread);
        return !((firingsAtStake <= steadiness.NegligibleFirings) | isSmooth);
    }
}
