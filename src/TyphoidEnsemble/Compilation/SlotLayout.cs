using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Compilation;

/// <summary>Slots are laid out in this order.</summary>
internal enum SlotKind
{
    /// <summary>Read by the back end at each output time.</summary>
    Output,

    /// <summary>Carried from step to step.</summary>
    State,

    /// <summary>Fixed along a path.</summary>
    Constant,

    /// <summary>Written before it is read in each step.</summary>
    Scratch,
}

/// <summary>The variables of a compiled model.</summary>
internal sealed class SlotLayout
{
    private readonly List<(SlotKind Kind, int Rank, Expr Start)> slots = [];

    /// <summary>Adds a slot. Its start is an expression of parameters and initial counts.</summary>
    public Expr Add(SlotKind kind, Expr? start = null)
    {
        start =
            start?.Uses.HasFlag(Uses.Variables) == true
                ? Walk.Substitution(leaf => leaf.Op == Op.Slot ? slots[leaf.Index].Start : null).Of(start)
                : start;
        slots.Add((kind, slots.Count, start ?? 0));
        return Expr.Slot(slots.Count - 1);
    }

    public Expr[] Scratch(int count) => [.. Enumerable.Range(0, count).Select(_ => Add(SlotKind.Scratch))];

    /// <summary>The slots in the one block that comes after all others.</summary>
    public int BlockLength { get; private set; }

    /// <summary>Adds that block, which no routine names, and returns its first slot.</summary>
    public Expr Block(int length)
    {
        BlockLength = length;
        slots.Add((SlotKind.Scratch, int.MaxValue, 0));
        return Expr.Slot(slots.Count - 1);
    }

    /// <summary>Makes an existing slot an output, which saves copying it to one.</summary>
    public void Report(Expr slot, int output) => slots[slot.Index] = (SlotKind.Output, output, slots[slot.Index].Start);

    /// <summary>The slots in their final order.</summary>
    public (int Slot, SlotKind Kind, Expr Start)[] Arrange() =>
        [
            .. slots
                .Index()
                .OrderBy(pair => (pair.Item.Kind, pair.Item.Rank))
                .Select(pair => (pair.Index, pair.Item.Kind, pair.Item.Start)),
        ];
}
