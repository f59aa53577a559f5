using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Thresholds;

/// <summary>
/// Lets a diffusion answer questions about whole counts. H &gt; 1070 means H ≥ 1071, so it first holds when the
/// diffusion reaches 1071, and at any one time it holds above 1070.5. Read literally, its probability would be off by
/// several points at counts of a thousand.
/// </summary>
internal sealed class ContinuityCorrection : ThresholdReading
{
    /// <summary>
    /// A path that is looked at only between steps overshoots a threshold by about this share of a jump.
    /// </summary>
    public const double Overshoot = 1.0 / 16;

    /// <summary>A threshold this close to a point of the lattice, in spacings, is on it.</summary>
    private const double Rounding = 1e-6;

    private readonly Fold<Lattice?> overCounts,
        inFileUnits;

    public ContinuityCorrection(KernelSpec spec)
    {
        // A compartment that only events change has no noise, and may hold a fraction for good.
        ModelDefinition model = spec.Model;
        var moved = new Lazy<HashSet<int>>(() =>
            [.. model.Transitions.SelectMany(transition => transition.Changes).Select(term => term.Compartment)]
        );
        bool IsCount(int state) =>
            state < model.Compartments.Count
                ? moved.Value.Contains(state)
                : model.IsCounted(state) && model.Incidence[model.IncidenceOf(state)].Transitions.Length > 0;
        (overCounts, inFileUnits) = (Lattice.Finder(IsCount, 1), Lattice.Finder(IsCount, 1 / spec.Scale));
    }

    protected override Expr Read(Expr written, Expr left, Expr right, Asked asked, bool inFileUnits)
    {
        if ((inFileUnits ? this.inFileUnits : overCounts).Of(written[1] - written[0]) is not var (spacing, offset))
        {
            return written.With([left, right]);
        }

        // In spacings, right − left can be the fraction plus any whole number.
        Expr fraction = (offset / spacing) - Floor((offset / spacing) + Rounding),
            canBeZero = fraction < Rounding;
        if (written.Op == Op.Equal)
        {
            return Abs(right - left) <= Select(canBeZero, 0.5 * spacing, 0);
        }

        Expr firstTrue = Select(canBeZero, written.Op == Op.Less ? 1 : 0, fraction),
            lastFalse = firstTrue - 1;
        Expr shift = asked switch
        {
            Asked.TurnsTrue => Max(firstTrue - Overshoot, 0),
            Asked.TurnsFalse => Min(lastFalse + Overshoot, 0),
            _ => firstTrue - 0.5,
        };

        // An infinite threshold has no fraction, and needs no shift.
        shift = Select(Abs(fraction) <= 1, spacing * shift, 0);
        return left.UsesState ? Make(written.Op, left, right - shift) : Make(written.Op, left + shift, right);
    }
}
