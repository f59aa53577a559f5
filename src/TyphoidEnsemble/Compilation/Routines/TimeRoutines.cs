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

        // An empty compartment may fill during the step, and would hide a pulse.
        Fold<Expr> occupied = path.At([
            .. path.Compartments.Select(compartment => Select(compartment.Slot > 0, compartment.Slot, 1)),
        ]);
        Steadiness steadiness = path.Spec.Scheme.Steadiness(path.Setting);
        var isOnRamps = new Fold<bool>(
            (node, x) =>
                !node.UsesTime
                || IsRamp(node)
                || (
                    node.Op is Op.Add or Op.Subtract or Op.Multiply or Op.Select or Op.Divide or Op.RateDivide
                    && !x.Contains(false)
                )
        );
        IEnumerable<Expr> reasons = rates
            .Concat(path.ReadWithRates.Select(Abs))
            .Where(rate => rate.UsesTime)
            .Select(rate =>
                IsUnsteady(
                    rate,
                    bounds,
                    isOnRamps.Of(rate) ? steadiness with { Spread = steadiness.RampSpread } : steadiness
                )
            );
        members[nameof(Kernel<,,>.ITimedModel.IsUnsteady)] = Routine.Returning(occupied.Of(Any(reasons)));
        members.AddFlag(nameof(Kernel<,,>.ITimedModel.RatesUseTime), path.RatesUseTime);
    }

    private static bool IsRamp(Expr node) =>
        node.Op == Op.Max && node[0].Op == Op.Min && node[0][0] is { Op: Op.Multiply } share && share[1].Op == Op.Slot;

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
        Expr isSmooth = (high - low <= steadiness.Spread * low) & !Intervals.MaySwitch(bounds, rate);
        return !((firingsAtStake <= steadiness.NegligibleFirings) | isSmooth);
    }
}
