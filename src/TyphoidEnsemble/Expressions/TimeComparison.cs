namespace TyphoidEnsemble.Expressions;

/// <summary>How a condition depends on time.</summary>
internal static class TimeComparison
{
    /// <summary>What t itself is compared with, if the node is such a comparison.</summary>
    public static Expr? Moment(Expr node) =>
        node.Op is not (Op.Less or Op.LessOrEqual or Op.Equal) ? null
        : node[0] == Expr.Time && !node[1].UsesTime ? node[1]
        : node[1] == Expr.Time && !node[0].UsesTime ? node[0]
        : null;

    /// <summary>
    /// For a comparison whose sides differ by a straight line in time, when they meet and how fast the right gains on the
    /// left. They never meet if the line is flat.
    /// </summary>
    public static (Expr Time, Expr Slope)? Crossing(Expr node)
    {
        if (node is not { Op: Op.Less or Op.LessOrEqual, UsesTime: true } || !IsStraight(node[1] - node[0]))
        {
            return null;
        }

        Expr slope = Derivatives.ByTime().Of(node[1] - node[0]),
            time = Walk.Substitution(leaf => leaf.Op == Op.Time ? 0 : null).Of(node[0] - node[1]) / slope;
        return (Expr.Select(Expr.Abs(time) < double.PositiveInfinity, time, double.PositiveInfinity), slope);
    }

    private static bool IsStraight(Expr value) =>
        (value.Uses & ~(Uses.Time | Uses.Parameters)) == Uses.Nothing
        && Walk.Nodes(value)
            .All(node =>
                !node.UsesTime
                || node.Op is Op.Time or Op.Add or Op.Subtract
                || (node.Op == Op.Multiply && !(node[0].UsesTime && node[1].UsesTime))
                || (node.Op is Op.Divide or Op.RateDivide && !node[1].UsesTime)
            );

    /// <summary>
    /// Says why a condition cannot be watched, if it cannot: one such as mod(t, 7) == 3 holds only at instants that no
    /// search lands on.
    /// </summary>
    public static string? Fault(Expr condition)
    {
        var flows = new Fold<bool>(
            (node, operands) =>
                node.Op == Op.Time
                || (
                    node is { IsTruth: false, Op: not Op.Floor }
                    && node.Variants?.Any(series => series.IsLinear) != false
                    && operands.Contains(true)
                )
        );
        return Walk.Nodes(condition)
            .Any(node =>
                node is { Op: Op.Equal, IsNaNTest: false } && Moment(node) is null && node.Operands.Any(flows.Of)
            )
            ? "tests a changing function of t for equality, which holds only for an instant. "
                + "Use >= in place of ==, or an event with 'at' and 'every'."
            : null;
    }
}
