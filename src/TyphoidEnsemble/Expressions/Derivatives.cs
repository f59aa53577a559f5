using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Expressions;

/// <summary>
/// Symbolic derivatives by the states, in which jumps count as flat. One instance shares its work among many.
/// </summary>
internal sealed class Derivatives
{
    private readonly Fold<int[]> support = new(
        (node, operands) =>
            node.Op == Op.State ? [node.Index]
            : node.IsTruth || node.IsOfPath || node.IsClock || node.Op == Op.Floor ? []
            : operands.Aggregate([], (Func<int[], int[], int[]>)Union)
    );

    private readonly Dictionary<int, Fold<Expr>> byState = [];

    /// <summary>A rewriter from expressions to their rates of change, given those of the leaves.</summary>
    public static Fold<Expr> Along(Func<Expr, Expr> ofLeaf, Func<Expr, bool>? isLeaf = null) =>
        Propagate(ofLeaf, (partial, change) => partial * change, Op.Add, isLeaf);

    /// <summary>A rewriter from expressions to their rates of change with time alone.</summary>
    public static Fold<Expr> ByTime() => Along(leaf => leaf.Op == Op.Time ? 1 : 0);

    /// <summary>
    /// The chain rule for any measure of change: each operand's is weighted by its partial derivative, and they are
    /// joined.
    /// </summary>
    public static Fold<Expr> Propagate(
        Func<Expr, Expr> ofLeaf,
        Func<Expr, Expr, Expr> weigh,
        Op join,
        Func<Expr, bool>? isLeaf = null
    ) =>
        new(
            (node, changes) =>
                node.Op switch
                {
                    _ when changes.Length == 0 => ofLeaf(node),
                    _ when node.IsTruth
                            || node.IsOfPath
                            || node.IsClock
                            || node.Op == Op.Floor
                            || changes.All(change => change.Is(0)) => 0,
                    Op.Min => Select(node[0] < node[1], changes[0], changes[1]),
                    Op.Max => Select(node[0] > node[1], changes[0], changes[1]),
                    Op.Select => Select(node[0], changes[1], changes[2]),
                    _ => Combine(
                        join,
                        changes
                            .Index()
                            .Where(pair => !pair.Item.Is(0))
                            .Select(pair => weigh(Partial(node, pair.Index), pair.Item)),
                        0
                    ),
                },
            isLeaf
        );

    /// <summary>The states by which the expression has a derivative, in order.</summary>
    public int[] Support(Expr expression) => support.Of(expression);

    public Expr Of(Expr expression, int state)
    {
        if (!byState.TryGetValue(state, out Fold<Expr>? derivative))
        {
            bool IsFlat(Expr node) => Array.BinarySearch(Support(node), state) < 0;
            byState[state] = derivative = Along(leaf => IsFlat(leaf) ? 0 : 1, IsFlat);
        }

        return derivative.Of(expression);
    }

    private static Expr Partial(Expr node, int operand) =>
        (node.Op, operand) switch
        {
            (Op.Add, _) or (Op.Subtract, 0) or (Op.Fma, 2) => 1,
            (Op.Subtract, _) => -1,
            (Op.Multiply or Op.Fma, _) => node[1 - operand],
            (Op.Divide or Op.RateDivide, 0) => 1 / node[1],
            (Op.Divide or Op.RateDivide, _) => -node / node[1],
            // A quotient costs far less than another power.
            (Op.Power, 0) when node[1].IsConstant => node[1]
                * Select(Equal(node[0], 0), Make(Op.Power, 0, node[1] - 1), node / node[0]),
            (Op.Power, 0) => node[1] * Make(Op.Power, node[0], node[1] - 1),
            (Op.Power, _) => node * Make(Op.Log, node[0]),
            (Op.Abs, _) => Select(node[0] < 0, -1, 1),
            (Op.Sqrt, _) => 0.5 / node,
            (Op.Exp, _) => node,
            (Op.Log, _) => 1 / node[0],
            (Op.Log10, _) => 1 / (Math.Log(10) * node[0]),
            (Op.Sin, _) => Make(Op.Cos, node[0]),
            (Op.Cos, _) => -Make(Op.Sin, node[0]),
            (Op.Tanh, _) => 1 - (node * node),
            _ => throw new ArgumentOutOfRangeException(nameof(node)),
        };

    /// <summary>
    /// A set that holds the other is used again, so that all the rates that read one large sum share its set.
    /// </summary>
    private static int[] Union(int[] a, int[] b)
    {
        (int[] large, int[] small) = a.Length < b.Length ? (b, a) : (a, b);
        int[] added = large == small ? [] : Array.FindAll(small, state => Array.BinarySearch(large, state) < 0);
        if (added.Length == 0)
        {
            return large;
        }

        int[] union = [.. large, .. added];
        Array.Sort(union);
        return union;
    }
}
