using TyphoidEnsemble.Expressions;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation;

/// <summary>
/// A part of a rate that is large only where some difference of the state is near zero, as exp(−(X − 5)²) and
/// 1 / (1 + (X − 5)²) are. A solver that takes no slope there would never notice it.
/// </summary>
/// <param name="Offset">That difference.</param>
/// <param name="IsOffTop">Whether the state is well away from the top.</param>
internal sealed record Hump(Expr Offset, Expr IsOffTop)
{
    /// <summary>A part with more squares than this is a sum over strata, and no narrow hump.</summary>
    private const int MostOffsets = 4;

    public static IEnumerable<Hump> In(IEnumerable<Expr> values)
    {
        var hasDifference = new Fold<bool>(
            (node, operands) =>
                node.UsesState
                && (
                    node.Op == Op.Subtract
                    || (node.Op == Op.Add && node.Operands.Any(term => term.IsConstant))
                    || operands.Contains(true)
                )
        );
        var offsets = new Fold<Expr[]>(
            (node, operands) =>
                IsEven(node) && hasDifference.Of(node[0])
                    ? [node[0]]
                    : [.. operands.SelectMany(found => found).Distinct().Take(MostOffsets + 1)]
        );
        foreach (Expr node in Walk.Nodes(values).Where(node => node.UsesState))
        {
            Expr? inner = node.Op switch
            {
                Op.Exp or Op.Power => node[0],
                Op.Divide or Op.RateDivide => node[1],
                _ => null,
            };
            if (inner is null || offsets.Of(inner).Length > MostOffsets)
            {
                continue;
            }

            foreach (Expr offset in offsets.Of(inner))
            {
                Expr top = new Fold<Expr>((part, operands) => part == offset ? 0 : part.With(operands)).Of(inner);
                yield return new Hump(offset, Abs(inner - top) > 0.5 * (node.Op == Op.Exp ? 1 : Abs(top)));
            }
        }
    }

    /// <summary>Whether a step has gone over it without either end near its top.</summary>
    public Expr IsSkipped(Func<Expr, Expr> atStart, Func<Expr, Expr> atEnd) =>
        (atStart(Offset) * atEnd(Offset) < 0) & atStart(IsOffTop) & atEnd(IsOffTop);

    private static bool IsEven(Expr node) =>
        node.Op is Op.Abs or Op.Power || (node.Op == Op.Multiply && node[0] == node[1]);
}
