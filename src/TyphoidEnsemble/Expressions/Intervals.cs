using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Expressions;

/// <summary>
/// Bounds on a value. For a truth value, <see cref="Low"/> is "surely" and <see cref="High"/> is "possibly".
/// </summary>
/// <param name="Low">The lower bound.</param>
/// <param name="High">The upper bound.</param>
/// <param name="Sample">
/// The value at one point of the range, which lets a bound share work with the value itself.
/// </param>
internal readonly record struct Interval(Expr Low, Expr High, Expr Sample)
{
    public bool IsPoint => Low == High;

    public static Interval Point(Expr value) => new(value, value, value);
}

/// <summary>Interval arithmetic, done symbolically: the bounds are expressions, compiled like any other.</summary>
internal static class Intervals
{
    private static readonly Expr Infinite = double.PositiveInfinity;

    /// <summary>A rewriter from expressions to their bounds, given the range of each leaf that has one.</summary>
    /// <param name="rangeOfLeaf">Those ranges.</param>
    /// <param name="compartments">How many of the first states are never negative. An incidence may be.</param>
    public static Fold<Interval> Over(Func<Expr, Interval?> rangeOfLeaf, int compartments = 0) =>
        new(
            (node, x) =>
            {
                if (x.Length == 0)
                {
                    return rangeOfLeaf(node) ?? Interval.Point(node);
                }

                Expr sample = node.With([.. x.Select(operand => operand.Sample)]);
                if (node.IsClock || x.All(operand => operand.IsPoint))
                {
                    return Interval.Point(sample);
                }

                (Expr low, Expr high) = Bound(node, x[0], x[Math.Min(1, x.Length - 1)], x[^1], sample, compartments);
                return new Interval(low, high, sample);
            }
        );

    /// <summary>Bounds over a span of time.</summary>
    public static Fold<Interval> OverTime(Expr from, Expr to, int compartments) =>
        Over(leaf => leaf.Op == Op.Time ? new Interval(from, to, from) : null, compartments);

    /// <summary>Whether a comparison or a floor within the expressions may jump over a span of time.</summary>
    public static Expr MaySwitch(Fold<Interval> bounds, params IEnumerable<Expr> roots) =>
        Any(
            from node in Walk.Nodes(roots)
            where node is { UsesTime: true, IsNaNTest: false, Op: Op.Less or Op.LessOrEqual or Op.Equal or Op.Floor }
            let range = bounds.Of(node)
            select node.IsTruth ? range.High & !range.Low : range.Low < range.High
        );

    private static (Expr Low, Expr High) Bound(
        Expr node,
        Interval a,
        Interval b,
        Interval c,
        Expr sample,
        int compartments
    ) =>
        node.Op switch
        {
            Op.Add or Op.Min or Op.Max or Op.And or Op.Or => (
                Make(node.Op, a.Low, b.Low),
                Make(node.Op, a.High, b.High)
            ),
            Op.Subtract => (a.Low - b.High, a.High - b.Low),
            Op.Multiply when node[0] == node[1] => (Nearest(a) * Nearest(a), Farthest(a) * Farthest(a)),
            Op.Multiply => Product(a, b, compartments),
            Op.Divide or Op.RateDivide => Quotient(node.Op, a, b),
            Op.Power => Power(a, b),
            Op.Abs => (Nearest(a), Farthest(a)),
            Op.Exp or Op.Tanh or Op.Floor => (Make(node.Op, a.Low), Make(node.Op, a.High)),
            Op.Sqrt or Op.Log or Op.Log10 => (Make(node.Op, Max(a.Low, 0)), Make(node.Op, a.High)),
            Op.Sin or Op.Cos => Wave(a, sample),
            Op.Less or Op.LessOrEqual => (Make(node.Op, a.High, b.Low), Make(node.Op, a.Low, b.High)),
            Op.Equal when node.IsNaNTest => (sample, sample),
            Op.Equal => ((a.High <= b.Low) & (b.High <= a.Low), (a.Low <= b.High) & (b.Low <= a.High)),
            Op.Not => (!a.High, !a.Low),
            Op.Select when a.IsPoint => (Select(a.Low, b.Low, c.Low), Select(a.Low, b.High, c.High)),
            Op.Select => (
                Select(a.Low, b.Low, Select(a.High, Min(b.Low, c.Low), c.Low)),
                Select(a.Low, b.High, Select(a.High, Max(b.High, c.High), c.High))
            ),
            _ => throw new ArgumentOutOfRangeException(nameof(node)),
        };

    private static Expr Nearest(Interval a) => Max(Max(a.Low, -a.High), 0);

    private static Expr Farthest(Interval a) => Max(a.High, -a.Low);

    /// <summary>The range of an operation that is monotone in each operand.</summary>
    private static (Expr Low, Expr High) Corners(Op op, Interval a, Interval b)
    {
        Expr[] corners =
        [
            .. from x in new[] { a.Low, a.High }.Distinct()
            from y in new[] { b.Low, b.High }.Distinct()
            select Make(op, x, y),
        ];

        return (Combine(Op.Min, corners, 0), Combine(Op.Max, corners, 0));
    }

    /// <summary>Where one factor is fixed and has a known sign, the ends of the product need no sorting.</summary>
    private static (Expr Low, Expr High) Product(Interval a, Interval b, int compartments) =>
        (
            a.IsPoint ? a.Low
            : b.IsPoint ? b.Low
            : null
        ) switch
        {
            { Op: Op.State } count when count.Index < compartments => (a.Low * b.Low, a.High * b.High),
            { Op: Op.Number, Value: >= 0 } => (a.Low * b.Low, a.High * b.High),
            { Op: Op.Number } => (a.High * b.High, a.Low * b.Low),
            _ => Corners(Op.Multiply, a, b),
        };

    private static (Expr Low, Expr High) Quotient(Op op, Interval a, Interval b)
    {
        (Expr low, Expr high) = Corners(op, a, b);
        Expr pole = b.IsPoint ? 0 : (b.Low < 0) & (b.High >= 0);
        return (Select(pole, -Infinite, low), Select(pole, Infinite, high));
    }

    private static (Expr Low, Expr High) Power(Interval a, Interval b)
    {
        (Expr low, Expr high) = Corners(Op.Power, a with { Low = Nearest(a), High = Farthest(a) }, b);
        Expr isEven = b.IsPoint ? Equal(b.Low, 2 * Floor(b.Low / 2)) : 0,
            isWhole = b.IsPoint ? Equal(b.Low, Floor(b.Low)) : 0;

        // An odd power is monotone, except across the pole of a negative one.
        (Expr oddLow, Expr oddHigh) = Corners(Op.Power, a, b);
        Expr monotone = isWhole & !isEven & ((b.Low > 0) | (a.High < 0));
        return (Select(monotone, oddLow, Select((a.Low < 0) & !isEven, -high, low)), Select(monotone, oddHigh, high));
    }

    /// <summary>
    /// By Taylor's theorem about the sampled value, where a sine's slope is √(1 − sine²). It is never above 1.
    /// </summary>
    private static (Expr Low, Expr High) Wave(Interval a, Expr sample)
    {
        Expr width = a.High - a.Low,
            reach = width * Min(Make(Op.Sqrt, 1 - (sample * sample)) + width, 1);
        return (Max(sample - reach, -1), Min(sample + reach, 1));
    }
}
