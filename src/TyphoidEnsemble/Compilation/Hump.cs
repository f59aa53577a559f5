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
        Fold<bool> hasDifference = DifferenceFinder();
        var offsets = new Fold<Expr[]>(
            (node, operands) =>
                IsEven(node) && hasDifference.Of(node[0])
                    ? [node[0]]
                    : [.. operands.SelectMany(found => found).Distinct().Take(MostOffsets + 1)]
        );
        foreach (Expr node in Walk.Nodes(values).Where(node => node.UsesState))
        {
            if (node.Op == Op.Tanh && hasDifference.Of(node[0]))
            {
                yield return new Hump(node[0], Abs(node[0]) > 1);
            }

            bool isCorner = node.Op is Op.Min or Op.Max || Surface.IsComparison(node);
            Expr? inner = node.Op switch
            {
                Op.Exp or Op.Power => node[0],
                Op.Divide or Op.RateDivide => node[1],
                _ => isCorner ? node[0] - node[1] : null,
            };
            if (inner is null || offsets.Of(inner).Length > MostOffsets)
            {
                continue;
            }

            foreach (Expr offset in offsets.Of(inner))
            {
                Expr top = new Fold<Expr>((part, operands) => part == offset ? 0 : part.With(operands)).Of(inner);
                Expr isOffTop = isCorner
                    ? inner * top < 0
                    : Abs(inner - top) > 0.5 * (node.Op == Op.Exp ? 1 : Abs(top));
                yield return new Hump(offset, isOffTop);
            }
        }
    }

    /// <summary>
    /// The differences that are raised to a power above 2, with that power. Near zero it has neither slope nor curvature.
    /// </summary>
    public static IEnumerable<(Expr Offset, Expr Power)> FlatTopsIn(IEnumerable<Expr> values)
    {
        static Expr? RootOf(Expr node) => node.Op == Op.Multiply && node[0] == node[1] ? node[0] : null;
        static (Expr? Offset, Expr Power) AsPower(Expr node) =>
            node.Op switch
            {
                Op.Power when !node[1].UsesState && node[1] is not { Op: Op.Number, Value: <= 2 } => (node[0], node[1]),
                Op.Multiply when RootOf(node[0]) is { } root && (RootOf(node[1]) ?? node[1]) == root => (root, 4),
                _ => (null, 0),
            };
        Fold<bool> hasDifference = DifferenceFinder();
        return from node in Walk.Nodes(values)
            where node.UsesState
            let raised = AsPower(node)
            where raised.Offset is not null && hasDifference.Of(raised.Offset)
            select (raised.Offset, raised.Power);
    }

    /// <summary>Whether a step has gone over it without either end near its top.</summary>
    public Expr IsSkipped(Func<Expr, Expr> atStart, Func<Expr, Expr> atEnd) =>
        (atStart(Offset) * atEnd(Offset) < 0) & atStart(IsOffTop) & atEnd(IsOffTop);

    /// <summary>Tells whether a value has a difference of the state in it, and so may pass through zero.</summary>
    private static Fold<bool> DifferenceFinder() =>
        new(
            (node, operands) =>
                node.UsesState
                && (
                    node.Op == Op.Subtract
                    || (node.Op == Op.Add && node.Operands.Any(term => term.IsConstant))
                    || operands.Contains(true)
                )
        );

    private static bool IsEven(Expr node) =>
        node.Op is Op.Abs or Op.Power || (node.Op == Op.Multiply && node[0] == node[1]);
}
