using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Expressions;

internal static class Derivatives
{
    /// <summary>A rewriter from expressions to their derivatives by one state. Jumps count as flat.</summary>
    public static Fold<Expr> ByState(int state) =>
        new(
            (node, d) =>
                node.Op switch
                {
                    Op.State => node.Index == state ? 1 : 0,
                    _ when node.IsTruth || d.All(slope => slope.Is(0)) => 0,
                    Op.Add or Op.Subtract => Make(node.Op, d),
                    Op.Multiply => Times(d[0], node[1]) + Times(d[1], node[0]),
                    Op.Divide or Op.RateDivide => Make(node.Op, d[0] - Times(d[1], node), node[1]),
                    Op.Power => Times(d[0], node[1] * Make(Op.Power, node[0], node[1] - 1))
                        + Times(d[1], node * Make(Op.Log, node[0])),
                    Op.Min => Select(node[0] < node[1], d[0], d[1]),
                    Op.Max => Select(node[0] > node[1], d[0], d[1]),
                    Op.Select => Select(node[0], d[1], d[2]),
                    Op.Abs => Select(node[0] < 0, -d[0], d[0]),
                    Op.Sqrt => d[0] / (2 * node),
                    Op.Exp => d[0] * node,
                    Op.Log => d[0] / node[0],
                    Op.Log10 => d[0] / (Math.Log(10) * node[0]),
                    Op.Sin => d[0] * Make(Op.Cos, node[0]),
                    Op.Cos => -d[0] * Make(Op.Sin, node[0]),
                    Op.Tanh => d[0] * (1 - (node * node)),
                    _ => 0,
                }
        );

    private static Expr Times(Expr slope, Expr factor) => slope.Is(0) ? 0 : slope * factor;
}
