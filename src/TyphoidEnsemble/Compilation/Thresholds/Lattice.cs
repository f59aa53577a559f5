using TyphoidEnsemble.Expressions;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Thresholds;

/// <summary>
/// The values that an expression can take while counts are whole: the offset plus any multiple of the spacing.
/// </summary>
internal sealed record Lattice(Expr Spacing, Expr Offset)
{
    /// <summary>
    /// Finds the lattice of each sum of counts with fixed coefficients, and gives null for any other expression.
    /// </summary>
    /// <param name="isCount">Which states are whole numbers of people.</param>
    /// <param name="person">What one person adds to such a state.</param>
    public static Fold<Lattice?> Finder(Func<int, bool> isCount, double person)
    {
        var tape = new Tape();
        Expr? Common(Expr a, Expr b) =>
            a.Is(0) ? b
            : b.Is(0) || tape.Add(a) == tape.Add(b) ? a
            : a.Op == Op.Number
            && b.Op == Op.Number
            && IsMultiple(Math.Max(a.Value, b.Value), Math.Min(a.Value, b.Value))
                ? Min(a, b)
            : null;

        return new Fold<Lattice?>(
            (node, x) =>
                node.Op switch
                {
                    _ when node is { UsesState: false, UsesTime: false, IsOfPath: false, IsClock: false } =>
                        new Lattice(0, node.AsNumber()),
                    Op.State when isCount(node.Index) => new Lattice(person, 0),
                    _ when x.Length == 0 || x.Contains(null) => null,
                    Op.Peak => x[0],
                    Op.Add or Op.Subtract when Common(x[0]!.Spacing, x[1]!.Spacing) is { } spacing => new Lattice(
                        spacing,
                        Make(node.Op, x[0]!.Offset, x[1]!.Offset)
                    ),
                    Op.Multiply when !node[0].UsesState => x[1]!.Scaled(Op.Multiply, node[0]),
                    Op.Multiply or Op.Divide or Op.RateDivide when !node[1].UsesState => x[0]!.Scaled(node.Op, node[1]),
                    _ => null,
                }
        );
    }

    private static bool IsMultiple(double large, double small) =>
        Math.Abs((large / small) - Math.Round(large / small)) < 1e-9;

    private Lattice Scaled(Op op, Expr factor) => new(Make(op, Spacing, Abs(factor)), Make(op, Offset, factor));
}
