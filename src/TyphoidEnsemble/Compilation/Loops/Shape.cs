using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Compilation.Loops;

/// <summary>
/// A small tree of operations, in postfix order, whose leaves are slots that a table names. One loop serves all trees
/// like it.
/// </summary>
/// <param name="Steps">A slot is a leaf that holds a number, and a mask argument is one that holds a truth.</param>
internal sealed record Shape((Op Op, double Value)[] Steps)
{
    /// <summary>The entries of a row of the table: the target, and then the leaves.</summary>
    public int Width { get; } = 1 + Steps.Count(step => step.Op is Op.Slot or Op.MaskArgument);

    public bool Equals(Shape? other) => other is not null && Steps.AsSpan().SequenceEqual(other.Steps);

    public override int GetHashCode() => Steps.Aggregate(0, HashCode.Combine);
}

/// <summary>Some statements of one shape, to be run in order. Each is a row of slot positions.</summary>
internal sealed record Loop(Shape Shape, List<int[]> Rows);
