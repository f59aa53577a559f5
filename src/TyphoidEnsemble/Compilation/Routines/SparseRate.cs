using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>
/// A rate as coefficient × first × second × factor, where the middle two are counts if they are anything.
/// </summary>
/// <param name="Coefficient">Depends on parameters alone.</param>
/// <param name="Counts">Up to two compartments.</param>
/// <param name="Factor">The rest, if there is any.</param>
internal sealed record SparseRate(Expr Coefficient, int[] Counts, Expr? Factor)
{
    private const int Deepest = 8;

    public static SparseRate Of(RateForm rate, Transition transition, int compartments)
    {
        if (rate.IsMassAction && rate.Factors.Length <= 2 && rate.Supplied.Is(1))
        {
            return new SparseRate(rate.Coefficient, [.. rate.Factors.Select(factor => factor.Index)], null);
        }
        List<int> counts = [];
        Expr Without(Expr node, int depth)
        {
            if (node.Op == Op.State && node.Index < compartments && counts.Count < 2)
            {
                counts.Add(node.Index);
                return 1;
            }
            return depth == Deepest || !node.UsesState ? node
                : node.Op == Op.Multiply ? Without(node[0], depth + 1) * Without(node[1], depth + 1)
                : node.Op is Op.Divide or Op.RateDivide ? Expr.Make(node.Op, Without(node[0], depth + 1), node[1])
                : node;
        }
        Expr rest = Without(rate.Value, 0);
        IEnumerable<Expr> supplies = transition
            .Sources.Where(source => source.Count > 1 || !counts.Contains(source.Compartment))
            .Select(source => Expr.State(source.Compartment) > source.Count - 1);
        return new SparseRate(1, [.. counts], Expr.Select(Expr.Combine(Op.And, supplies, 1), rest, 0));
    }
}
