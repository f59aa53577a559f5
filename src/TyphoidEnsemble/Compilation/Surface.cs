using TyphoidEnsemble.Expressions;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation;

/// <summary>
/// A place in the space of states where a rate or a condition changes abruptly: where its two sides are equal.
/// </summary>
internal sealed record Surface(Expr Left, Expr Right)
{
    public Expr Gap { get; } = Left - Right;

    /// <summary>Whether a node compares values that depend on the state.</summary>
    public static bool IsComparison(Expr node) =>
        node is { Op: Op.Less or Op.LessOrEqual or Op.Equal, UsesState: true, IsNaNTest: false }
        && !Algebra.IsSeriesTest(node);

    /// <summary>Whether a node's value jumps somewhere as the state changes.</summary>
    public static bool IsDiscontinuity(Expr node) => IsComparison(node) || node is { Op: Op.Floor, UsesState: true };

    /// <summary>The comparisons in some expressions. I &gt; 5 and I ≤ 5 are one surface.</summary>
    public static Surface[] OfComparisons(IEnumerable<Expr> roots) =>
        Distinct(Walk.Nodes(roots).Where(IsComparison).Select(node => new Surface(node[1], node[0])));

    /// <summary>The comparisons, the corners of min, max and abs, and the nearest step of each floor.</summary>
    public static Surface[] OfAllKinds(IEnumerable<Expr> roots) =>
        Distinct(Walk.Nodes(roots).Where(node => node.UsesState).Select(Of).OfType<Surface>());

    private static Surface? Of(Expr node) =>
        node.Op switch
        {
            _ when IsComparison(node) => new Surface(node[1], node[0]),
            Op.Min or Op.Max => new Surface(node[0], node[1]),
            Op.Abs => new Surface(node[0], 0),

            // Beyond a hundred, the steps of a floor are too small to matter.
            Op.Floor => new Surface(node[0], Select(Abs(node[0]) < 100, Floor(node[0] + 0.5), 0)),
            _ => null,
        };

    private static Surface[] Distinct(IEnumerable<Surface> surfaces)
    {
        var tape = new Tape();
        return [.. surfaces.DistinctBy(surface => surface.Key(tape))];
    }

    /// <summary>A comparison of this surface's sides, as it comes out where the gap has the sign of <paramref name="side"/>.</summary>
    public Expr OnSide(Expr comparison, Expr side, Tape tape) =>
        tape.Add(Left) == tape.Add(comparison[1]) ? Make(comparison.Op, 0, side) : Make(comparison.Op, side, 0);

    /// <summary>The same for all surfaces with these two sides, in either order.</summary>
    public (int, int) Key(Tape tape) =>
        (Math.Min(tape.Add(Left), tape.Add(Right)), Math.Max(tape.Add(Left), tape.Add(Right)));
}
