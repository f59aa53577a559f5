using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Expressions;

/// <summary>What can be told of an expression from its form.</summary>
internal static class Algebra
{
    /// <summary>Shared subexpressions can spell a product of astronomically many factors.</summary>
    private const int MostFactors = 64;

    /// <summary>The parts of a product or quotient that depend on the state, each with whether it divides.</summary>
    public static List<(Expr Factor, bool Divides)> Factors(Expr product) => Factors(product, Uses.State);

    /// <summary>A product or quotient without its factors that time leaves alone.</summary>
    public static Expr PartWithTime(Expr product) =>
        Factors(product, Uses.Time)
            .Aggregate((Expr)1, (rest, part) => part.Divides ? rest / part.Factor : rest * part.Factor);

    private static List<(Expr Factor, bool Divides)> Factors(Expr product, Uses wanted)
    {
        List<(Expr, bool)> factors = [];
        var pending = new Stack<(Expr Node, bool Divides)>([(product, false)]);
        for (int opened = 0; pending.TryPop(out (Expr Node, bool Divides) top); )
        {
            if (!top.Node.Uses.HasFlag(wanted))
            {
                continue;
            }

            if (top.Node.Op is Op.Multiply or Op.Divide or Op.RateDivide && opened++ < MostFactors)
            {
                pending.Push((top.Node[1], top.Divides != (top.Node.Op != Op.Multiply)));
                pending.Push((top.Node[0], top.Divides));
            }
            else
            {
                factors.Add(top);
            }
        }

        return factors;
    }

    /// <summary>
    /// Whether a rate is surely zero while one count is. A count that is only added in, as in a total, does not make it
    /// so.
    /// </summary>
    public static bool VanishesWith(Expr rate, int state) =>
        Factors(rate).Any(part => !part.Divides && part.Factor.Op == Op.State && part.Factor.Index == state)
        || VanishingWith(other => other == state).Of(rate);

    /// <summary>Tells whether a value is surely zero while some counts all are.</summary>
    public static Fold<bool> VanishingWith(Func<int, bool> isEmpty) =>
        new(
            (node, zero) =>
                node.Op switch
                {
                    Op.State => isEmpty(node.Index),
                    Op.Number => node.Is(0),
                    Op.Multiply or Op.Min => zero[0] || zero[1],
                    Op.Divide or Op.RateDivide or Op.Sqrt or Op.Abs or Op.Tanh or Op.Sin or Op.Power => zero[0],
                    Op.Add or Op.Subtract or Op.Max => zero[0] && zero[1],
                    Op.Select => (zero[1] && zero[2]) || (zero[1] && node[0].IsNaNTest),
                    _ => false,
                }
        );

    /// <summary>
    /// A condition that holds if any of the values is negative, huge or undefined, and may hold otherwise. Sums,
    /// products and quotients of compartments need no test, so it looks only at their other parts.
    /// </summary>
    public static Expr HasDoubtfulPart(IEnumerable<Expr> values, int compartments)
    {
        static bool KeepsSign(Expr node) =>
            node is { UsesState: true, Op: Op.Add or Op.Multiply or Op.Divide or Op.RateDivide };
        List<Expr> parts = [];
        var gather = new Fold<bool>(
            (node, _) =>
            {
                parts.AddRange(KeepsSign(node) || (node.Op == Op.State && node.Index < compartments) ? [] : [node]);
                return true;
            },
            node => !KeepsSign(node)
        );
        foreach (Expr value in values)
        {
            gather.Of(value);
        }

        // The constant parts stand together, so that their test is made once for each path.
        return Any(
            parts
                .GroupBy(part => part.IsConstant)
                .Select(alike => Any(alike.Select(part => !((part >= 0) & (part < 1e50)))))
        );
    }

    /// <summary>Whether a value could be infinite or undefined at some state or time.</summary>
    public static bool MayBeUndefined(Expr value) =>
        Walk.Nodes(value)
            .Any(node =>
                node.Op is Op.Divide or Op.RateDivide
                    ? !node[1].IsConstant
                    : !node.IsConstant && node.Op is Op.Log or Op.Log10 or Op.Sqrt or Op.Power
            );

    /// <summary>
    /// A rewriter to the size that a value would have if nothing in it cancelled. Its rounding error is in proportion.
    /// </summary>
    public static Fold<Expr> Magnitude() =>
        new(
            (node, sizes) =>
                node.Op switch
                {
                    _ when node.IsTruth => 0,
                    _ when node.IsConstant => Abs(node),
                    Op.Add or Op.Subtract => sizes[0] + sizes[1],
                    Op.Multiply => sizes[0] * sizes[1],
                    Op.Divide or Op.RateDivide => Make(Op.RateDivide, sizes[0], Abs(node[1])),
                    Op.Min => Select(node[0] < node[1], sizes[0], sizes[1]),
                    Op.Max => Select(node[0] > node[1], sizes[0], sizes[1]),
                    Op.Select => Select(node[0], sizes[1], sizes[2]),
                    Op.Log or Op.Log10 or Op.Sin or Op.Cos => Abs(node) + 1,
                    _ => Abs(node),
                }
        );

    /// <summary>A rewriter that keeps 1 − exp(−k I), 1 − q^I and log(1 + k I) accurate however small I is.</summary>
    public static Fold<Expr> WithoutCancellation() =>
        new(
            (node, x) =>
                node.Op switch
                {
                    Op.Subtract when x[0].Is(1) && Exponent(x[1]) is { } u => Select(
                        IsSmall(u),
                        -ExpMinusOne(u),
                        node.With(x)
                    ),
                    Op.Subtract when x[1].Is(1) && Exponent(x[0]) is { } u => Select(
                        IsSmall(u),
                        ExpMinusOne(u),
                        node.With(x)
                    ),
                    Op.Log when x[0].UsesState => Logarithm(x[0]),
                    _ => node.With(x),
                }
        );

    /// <summary>
    /// Whether a node is the test of <see cref="WithoutCancellation"/>, on whose two sides the value is the same.
    /// </summary>
    public static bool IsSeriesTest(Expr node) => node.Op == Op.Less && node[1].Is(SeriesLimit);

    private static double SeriesLimit => 1.0009765625e-3;

    private static Expr IsSmall(Expr u) => Abs(u) < SeriesLimit;

    private static Expr? Exponent(Expr power) =>
        !power.UsesState ? null
        : power.Op == Op.Exp ? power[0]
        : power.Op == Op.Power ? power[1] * Logarithm(power[0])
        : null;

    private static Expr ExpMinusOne(Expr u) => u * (1 + (u / 2 * (1 + (u / 3 * (1 + (u / 4 * (1 + (u / 5))))))));

    private static Expr Logarithm(Expr argument)
    {
        Expr? u = argument switch
        {
            { Op: Op.Add } when argument[0].Is(1) => argument[1],
            { Op: Op.Add } when argument[1].Is(1) => argument[0],
            { Op: Op.Subtract } when argument[0].Is(1) => -argument[1],
            _ => null,
        };
        Expr plain = Make(Op.Log, argument);
        return u is null
            ? plain
            : Select(IsSmall(u), u * (1 - (u * (0.5 - (u * ((1.0 / 3) - (u * (0.25 - (u / 5)))))))), plain);
    }
}
