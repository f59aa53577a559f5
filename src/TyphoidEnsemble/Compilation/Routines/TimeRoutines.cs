using TyphoidEnsemble.Expressions;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>The member that keeps a step short enough for the rates to be steady over it.</summary>
internal static class TimeRoutines
{
    /// <summary>The share by which a rate's bounds may differ within a step, and the number of firings that need no care.</summary>
    private const double Spread = 0.2, Negligible = 1e-6, OdeSpread = 0.01, OdeNegligible = 1e-12;

    /// <summary>The share of a compartment that may leave in a step that we chose, since the pilot may have missed a pulse.</summary>
    private const double Outflow = 0.04;

    public static void AddTo(Dictionary<string, Routine> routines, PathVariables path)
    {
        Fold<Interval> bounds = Intervals.OverTime(Argument(0), Argument(1));

        // An empty compartment may fill during the step, and would hide a pulse.
        Fold<Expr> occupied = path.At([.. path.Compartments.Select(compartment => Select(compartment.Slot > 0, compartment.Slot, 1))]);
        routines["IsUnsteady"] = Routine.Returning(occupied.Of(Any(path.Rates.Zip(path.Spec.Model.Transitions)
            .Where(pair => pair.First.Value.UsesTime)
            .Select(pair => IsUnsteady(pair.First.Value, pair.Second.Sources.Select(source => State(source.Compartment)), bounds, path)))));
    }

    private static Expr IsUnsteady(Expr rate, IEnumerable<Expr> sources, Fold<Interval> bounds, PathVariables path)
    {
        (Expr low, Expr high, _) = bounds.Of(rate);
        Expr step = Argument(2);
        (Expr spread, Expr negligible) = path.Spec.Scheme switch
        {
            Scheme.Deterministic => (OdeSpread, OdeNegligible),
            Scheme.AdaptiveLeap => (2 * path.Setting, Negligible),
            _ => ((Expr)Spread, (Expr)Negligible),
        };
        Expr steady = ((high - low) * step <= negligible) | ((high - low <= spread * low) & !Intervals.MaySwitch(bounds, rate));
        return !steady | (path.Spec.StepIsOurs ? Any(sources.Select(source => high * step > Outflow * Max(source, 1))) : 0);
    }
}
