using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Compilation;

/// <summary>Slots are laid out in this order.</summary>
internal enum SlotKind
{
    /// <summary>Read by the back end at each output time.</summary>
    Output,

    /// <summary>Carried from step to step.</summary>
    State,

    /// <summary>The present piece of a series. If it is reset, the path finds it again from its time.</summary>
    Series,

    /// <summary>Fixed along a path.</summary>
    Constant,

    /// <summary>Written before it is read in each step.</summary>
    Scratch,
}

/// <summary>One variable of a compiled model.</summary>
/// <param name="Number">What routines know it by.</param>
/// <param name="Kind">How long its value lasts.</param>
/// <param name="Start">Its first value, as an expression of parameters and initial counts.</param>
/// <param name="Name">Its name if it is part of the model's state, and null if it is a method's own.</param>
internal sealed record Slot(int Number, SlotKind Kind, Expr Start, StateName? Name)
{
    /// <summary>Orders the slots of one kind.</summary>
    public int Rank { get; init; } = Number;
}

/// <summary>The variables of a compiled model.</summary>
internal sealed class SlotLayout
{
    private readonly List<Slot> slots = [];
    private readonly Dictionary<StateName, int> namesakes = [];

    /// <summary>The slots in the one block that comes after all others.</summary>
    public int BlockLength { get; private set; }

    public Expr Add(SlotKind kind, Expr? start = null, StateName? name = null)
    {
        if (start?.Uses.HasFlag(Uses.Variables) == true)
        {
            start = Walk.Substitution(leaf => leaf.Op == Op.Slot ? slots[leaf.Index].Start : null).Of(start);
        }

        slots.Add(new Slot(slots.Count, kind, start ?? 0, name is { } given ? Unique(given) : null));
        return Expr.Slot(slots.Count - 1);
    }

    public Expr[] Scratch(int count) => [.. Enumerable.Range(0, count).Select(_ => Add(SlotKind.Scratch))];

    /// <summary>Adds that block, which no routine names, and returns its first slot.</summary>
    public Expr Block(int length)
    {
        BlockLength = length;
        slots.Add(new Slot(slots.Count, SlotKind.Scratch, 0, null) { Rank = int.MaxValue });
        return Expr.Slot(slots.Count - 1);
    }

    /// <summary>Makes an existing slot an output, which saves copying it to one.</summary>
    public void Report(Expr slot, int output) =>
        slots[slot.Index] = slots[slot.Index] with { Kind = SlotKind.Output, Rank = output };

    /// <summary>The slots in their final order.</summary>
    public Slot[] Arrange() => [.. slots.OrderBy(slot => (slot.Kind, slot.Rank))];

    /// <summary>Two events may have one name.</summary>
    private StateName Unique(StateName name)
    {
        int count = namesakes[name] = namesakes.GetValueOrDefault(name) + 1;
        return count == 1 ? name : name with { Name = $"{name.Name} ({count})" };
    }
}
