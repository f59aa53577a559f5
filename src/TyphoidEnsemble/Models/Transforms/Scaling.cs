using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Models.Transforms;

internal static class Scaling
{
    /// <summary>
    /// A rewriter from expressions in the file's units to the same values over counts that are K times as large.
    /// </summary>
    /// <param name="scale">K.</param>
    /// <param name="counts">For an expression whose names are still unresolved, those that are counts.</param>
    public static Fold<Expr> OverCounts(double scale, IReadOnlySet<string>? counts = null)
    {
        Expr k = scale;
        bool IsScaled(Expr value) => value.Op == Op.Divide && value[1] == k;

        return new Fold<Expr>(
            (node, x) =>
                node.Op switch
                {
                    Op.State => node / k,
                    Op.Name when counts?.Contains(node.Name) == true => node / k,

                    // What is asked of a whole path is over counts already.
                    _ when node.IsOfPath && counts is null => node,

                    // A sum of counts is exact, so it is divided once, after adding.
                    Op.Add or Op.Subtract when x.All(IsScaled) => Expr.Make(node.Op, x[0][0], x[1][0]) / k,

                    // Likewise in N - I - R, which rounding would otherwise take below zero when nobody is left.
                    Op.Subtract when x[0].Op == Op.Subtract && IsScaled(x[0][1]) && IsScaled(x[1]) => x[0][0]
                        - ((x[0][1][0] + x[1][0]) / k),
                    _ => node.With(x),
                }
        );
    }

    /// <summary>
    /// K times a value over counts. The factor cancels where it can, so that I + 5 stays a whole number.
    /// </summary>
    public static Expr InCounts(Expr value, double scale) =>
        new Fold<Expr>(
            (node, x) =>
                node.Op switch
                {
                    Op.Divide when node[1].Is(scale) => node[0],
                    Op.Add or Op.Subtract or Op.Min or Op.Max => Expr.Make(node.Op, x),
                    Op.Multiply => node[0].IsConstant ? node[0] * x[1] : x[0] * node[1],
                    Op.Select => Expr.Select(node[0], x[1], x[2]),
                    _ => node * scale,
                }
        ).Of(value);
}
