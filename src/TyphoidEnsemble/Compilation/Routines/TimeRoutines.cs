using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>The member that keeps a step short enough for the rates to be steady over it.</summary>
internal static class TimeRoutines
{
    public static void AddTo(ModelMembers members, PathVariables path, IEnumerable<Expr> rates)
    {
        Fold<Interval> bounds = path.BoundsOverTime(Argument(0), Argument(1));
        Steadiness steadiness = path.Spec.Scheme.Steadiness(path.Setting);
        Fold<Expr> isTame = Tameness(bounds, steadiness.Reach);
        Expr IsSmooth(Expr value, Interval range) =>
            (
                (steadiness.TameSpread is null ? isTame.Of(value) : 0)
                | (
                    range.High - range.Low
                    <= Select(isTame.Of(value), steadiness.TameSpread ?? steadiness.Spread, steadiness.Spread)
                        * range.Low
                )
            ) & !Intervals.MaySwitch(bounds, value);
        Expr[] timed = [.. rates.Concat(path.ReadWithRates.Select(Abs)).Where(rate => rate.UsesTime)];

        // An empty compartment may fill during the step, and would hide a pulse.
        Fold<Expr> occupied = path.At([
            .. path.Compartments.Select(compartment => Select(compartment.Slot > 0, compartment.Slot, 1)),
        ]);
        members.Add(
            nameof(Kernel<,,>.ITimedModel.IsUnsteady),
            Routine.Returning(
                occupied.Of(
                    Any(timed.Select(rate => IsUnsteady(bounds.Of(rate), steadiness, range => IsSmooth(rate, range))))
                )
            )
        );

        // Many rates share their factors that change with time, and a rate is steady if those are.
        Expr MayBeUnsteady(Expr factor) =>
            steadiness.TameSpread is null
                ? !isTame.Of(factor) | Intervals.MaySwitch(bounds, factor)
                : !IsSmooth(factor, bounds.Of(factor));
        IEnumerable<Expr> factors = timed.Select(Algebra.PartWithTime).DistinctBy(new Tape().Add);
        members.Add(
            nameof(Kernel<,,>.ITimedModel.MayBeUnsteady),
            Routine.Returning(occupied.Of(Any(factors.Select(MayBeUnsteady))))
        );
        members.AddFlag(nameof(Kernel<,,>.ITimedModel.RatesUseTime), path.RatesUseTime);
        members.AddFlag(nameof(Kernel<,,>.ITimedModel.StagesTime), steadiness.IsStaged);
    }

    /// <summary>
    /// Tells whether a value is tame over a step: no function in it turns a corner, and the argument of each moves only a
    /// little. It can then hide nothing between the times at which the step reads it.
    /// </summary>
    private static Fold<Expr> Tameness(Fold<Interval> bounds, Expr reach)
    {
        // A straight line needs no bounds, which cost several times its value.
        var slopes = new Fold<Expr?>(SlopeOfLine, node => !node.UsesTime || IsRamp(node));
        Expr Width(Expr value) =>
            slopes.Of(value) is { } slope
                ? Abs(slope) * (Argument(1) - Argument(0))
                : bounds.Of(value).High - bounds.Of(value).Low;
        Expr StaysNear(Expr value, Expr power) =>
            value.UsesTime ? Width(value) * (2 * power) <= reach * Abs(bounds.Of(value).Sample) : 1;
        Expr StayApart(Expr a, Expr b) =>
            (bounds.Of(a).High <= bounds.Of(b).Low) | (bounds.Of(b).High <= bounds.Of(a).Low);
        Expr OfItself(Expr node) =>
            node.Op switch
            {
                Op.Sin or Op.Cos or Op.Exp or Op.Tanh => Width(node[0]) <= reach,
                Op.Sqrt or Op.Log or Op.Log10 => StaysNear(node[0], 1),
                Op.Divide or Op.RateDivide => StaysNear(node[1], 1),
                Op.Power when node[1].UsesTime => node[0].UsesTime
                    ? 0
                    : Width(node[1]) * Abs(Make(Op.Log, node[0])) <= reach,
                Op.Power => StaysNear(node[0], Max(Abs(node[1]), 1)),
                Op.Min or Op.Max => StayApart(node[0], node[1]),
                Op.Abs => StayApart(node[0], 0),
                _ => 1,
            };
        static bool IsPlain(Expr node) => !node.UsesTime || IsRamp(node);
        return new((node, operands) => IsPlain(node) ? 1 : Combine(Op.And, [.. operands, OfItself(node)], 1), IsPlain);
    }

    private static Expr? SlopeOfLine(Expr node, Expr?[] slopes) =>
        (node.Op, slopes) switch
        {
            _ when !node.UsesTime => 0,
            _ when IsRamp(node) => node[0][0][1],
            (Op.Time, _) => 1,
            (Op.Add or Op.Subtract, [{ } a, { } b]) => Make(node.Op, a, b),
            (Op.Multiply, [{ } a, _]) when !node[1].UsesTime => a * node[1],
            (Op.Multiply, [_, { } b]) when !node[0].UsesTime => node[0] * b,
            (Op.Divide or Op.RateDivide, [{ } a, _]) when !node[1].UsesTime => a / node[1],
            _ => (Expr?)null,
        };

    /// <summary>Whether it is the share of a series' piece that has passed.</summary>
    private static bool IsRamp(Expr node) =>
        node.Op == Op.Max
        && node[0].Op == Op.Min
        && node[0][0] is { Op: Op.Multiply, Operands: [{ Op: Op.Subtract }, { Op: Op.Slot }] };

    private static Expr IsUnsteady(Interval range, Steadiness steadiness, Func<Interval, Expr> isSmooth)
    {
        (Expr low, Expr high, _) = range;
        Expr step = Argument(2);
        if (steadiness.AllowsNegative)
        {
            (low, high) = (Select(high < 0, -high, low), Select(high < 0, -low, high));
        }

        // Interval arithmetic overestimates where t appears twice, as in t − min(t, 5). Bounds that reach about as far
        // below zero as above it are mostly that, and are discounted.
        Expr firingsAtStake = (high - low) * step * Select(high < -2 * low, 1e-3, 1);

        return !((firingsAtStake <= steadiness.NegligibleFirings) | isSmooth(range with { Low = low, High = high }));
    }
}
