using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>The member that keeps a step short enough for the rates to be steady over it.</summary>
internal static class TimeRoutines
{
    /// <summary>
    /// The shares of a compartment that may leave, and by which it may change, in a step that we chose: the pilot may
    /// have missed a pulse.
    /// </summary>
    private const double Outflow = 0.04,
        NetChange = 0.005,
        FewPeople = 20;

    public static void AddTo(ModelMembers members, PathVariables path)
    {
        Fold<Interval> bounds = Intervals.OverTime(Argument(0), Argument(1));

        // An empty compartment may fill during the step, and would hide a pulse.
        Fold<Expr> occupied = path.At([
            .. path.Compartments.Select(compartment => Select(compartment.Slot > 0, compartment.Slot, 1)),
        ]);
        Steadiness steadiness = path.Spec.Scheme.Steadiness(path.Setting);
        IEnumerable<Expr> reasons = path
            .Rates.Where(rate => rate.Value.UsesTime)
            .Select(rate => IsUnsteady(rate.Value, bounds, steadiness));
        if (steadiness.LimitsChange && path.RatesUseTime)
        {
            reasons = reasons.Concat(TooFast(bounds, path));
        }

        members[nameof(Kernel<,,>.ITimedModel.IsUnsteady)] = Routine.Returning(occupied.Of(Any(reasons)));
        members.AddFlag(nameof(Kernel<,,>.ITimedModel.RatesUseTime), path.RatesUseTime);
    }

    /// <summary>
    /// For each compartment that a rate reads and that time acts on, whether the step would change it too much for
    /// Euler's method.
    /// </summary>
    private static IEnumerable<Expr> TooFast(Fold<Interval> bounds, PathVariables path)
    {
        Expr[] rates = [.. path.Rates.Select(rate => rate.Value)];
        HashSet<int> read = Walk.Indices(Op.State, rates);
        return from pair in path.Compartments.Index()
            where read.Contains(pair.Index) && pair.Item.Changes.Any(term => rates[term.Transition].UsesTime)
            let net = bounds.Of(pair.Item.NetChange(rates))
            let outflow = bounds.Of(pair.Item.Total(rates, change => -change)).High
            select (Max(net.High, -net.Low) * Argument(2) > NetChange * Max(State(pair.Index), FewPeople))
                | (outflow * Argument(2) > Outflow * Max(State(pair.Index), 1));
    }

    private static Expr IsUnsteady(Expr rate, Fold<Interval> bounds, Steadiness steadiness)
    {
        (Expr low, Expr high, _) = bounds.Of(rate);
        Expr step = Argument(2);

        // Bounds that reach as far below zero as above it are mostly the slack of interval arithmetic, as in t − min(t,
        // 5).
        Expr firingsAtStake = (high - low) * step * Select(high < -2 * low, 1e-3, 1);
        Expr isSmooth = (high - low <= steadiness.Spread * low) & !Intervals.MaySwitch(bounds, rate);
        return !((firingsAtStake <= steadiness.NegligibleFirings) | isSmooth);
    }
}
