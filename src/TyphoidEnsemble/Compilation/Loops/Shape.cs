using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Compilation.Loops;

/// <summary>
/// One operation of a shape. A slot is a leaf that holds a number, and a mask argument is one that holds a truth.
/// </summary>
internal readonly record struct Step(Op Op, double Value);

/// <summary>
/// A small tree of operations, in postfix order, whose leaves are slots that a table names. One loop serves all trees
/// like it.
/// </summary>
internal sealed class Shape(int number, Step[] steps)
{
    public int Number => number;

    public Step[] Steps => steps;

    /// <summary>The entries of a row of the table: the target, and then the leaves.</summary>
    public int Width { get; } = 1 + Array.FindAll(steps, step => step.Op is Op.Slot or Op.MaskArgument).Length;
}

/// <summary>The distinct shapes of a model's routines.</summary>
internal sealed class Shapes
{
    private readonly Dictionary<int, Shape> byHash = [];

    public List<Shape> All { get; } = [];

    public Shape Of(ReadOnlySpan<Step> steps)
    {
        int hash = 0;
        foreach (Step step in steps)
        {
            hash = (31 * hash) + (int)step.Op + step.Value.GetHashCode();
        }

        for (; byHash.TryGetValue(hash, out Shape? known); hash++)
        {
            if (steps.SequenceEqual(known.Steps))
            {
                return known;
            }
        }

        All.Add(byHash[hash] = new Shape(All.Count, [.. steps]));
        return All[^1];
    }
}

/// <summary>
/// Some statements of one shape, to be run in order. Their rows of slot positions follow one another.
/// </summary>
internal sealed record Loop(Shape Shape, List<int> Rows);
