using TyphoidEnsemble.Compilation.Thresholds;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Transforms;

namespace TyphoidEnsemble.Compilation;

/// <summary>
/// The sums of counts whose last digits matter: those that are reported, compared or subtracted from. Single precision
/// must hold each exactly, as it must a compartment. A total that only divides a rate need not be exact.
/// </summary>
internal static class ExposedSums
{
    /// <summary>Those that decide something along a path, over simulated counts.</summary>
    public static Expr[] Deciding(KernelSpec spec)
    {
        Fold<Expr> overCounts = Scaling.OverCounts(spec.Scale);
        IEnumerable<Expr> inFileUnits = spec
            .Model.Events.SelectMany(source => source.Reads)
            .Concat(spec.Model.Incidence.SelectMany(counted => counted.AllWeights));
        IEnumerable<Expr> rates = RateForm.Of(spec).Where(rate => !rate.IsMassAction).Select(rate => rate.Value);
        Expr[] others = spec.WatchesExtinction ? [spec.Level ?? 0] : [spec.Level ?? 0, spec.Condition ?? 0];
        IEnumerable<Expr> operands = Walk.Nodes([
                .. inFileUnits.Select(overCounts.Of),
                .. rates,
                .. spec.FirstTimes,
                .. others,
            ])
            .Where(node => node.Op is Op.Subtract or Op.Min or Op.Max || Surface.IsComparison(node))
            .SelectMany(node => node.Operands);
        return LargestIn(
            operands,
            isInScope: node => node.Op is Op.Divide or Op.RateDivide or Op.Multiply or Op.Add or Op.Subtract,
            spec
        );
    }

    /// <summary>Those within the outputs.</summary>
    public static Expr[] Reported(KernelSpec spec) => LargestIn(spec.Outputs, isInScope: _ => true, spec);

    /// <summary>The outermost sums of counts that can be reached from some roots through the nodes in scope.</summary>
    private static Expr[] LargestIn(IEnumerable<Expr> roots, Func<Expr, bool> isInScope, KernelSpec spec)
    {
        Fold<Lattice?> lattices = Lattice.Finder(spec.Model.IsCounted, 1);
        (List<Expr> sums, HashSet<Expr> seen) = ([], []);
        for (var pending = new Stack<Expr>(roots); pending.TryPop(out Expr? node); )
        {
            if (!node.UsesState || !isInScope(node) || !seen.Add(node))
            {
                continue;
            }

            bool isSum =
                node.Op is Op.Add or Op.Subtract && lattices.Of(node) is { Spacing: var spacing } && spacing.Is(1);
            bool hasPath = isSum && Walk.Nodes(node).Any(part => part.IsOfPath);
            if (isSum && !hasPath)
            {
                sums.Add(node);
            }

            // A difference can be small, and still have lost the digits of what it is taken between.
            if (!isSum || hasPath || node.Op == Op.Subtract)
            {
                Array.ForEach(node.Operands, pending.Push);
            }
        }

        return [.. sums];
    }
}
