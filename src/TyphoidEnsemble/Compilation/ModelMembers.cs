using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Compilation;

/// <summary>The members of a compiled model, by their names in the kernels' interfaces.</summary>
internal sealed class ModelMembers
{
    public Dictionary<string, Routine> Routines { get; } = [];

    /// <summary>The runs of slots that a kernel reaches by index, by the members that read and write them.</summary>
    public Dictionary<string, Expr[]> Arrays { get; } = [];

    /// <summary>The answers to the static questions that the kernels ask of a model.</summary>
    public Dictionary<string, int> Traits { get; } = [];

    /// <summary>The members whose argument chooses among routines.</summary>
    public Dictionary<string, Routine[]> Choices { get; } = [];

    /// <summary>The start of the table of indices. </summary>
    public List<IndexEntry> Indices { get; } = [];

    /// <summary>The members that a CPU leaves to code for its vectors, which a GPU's compiler must not see.</summary>
    public Dictionary<string, CpuVersion> CpuVersions { get; } = [];

    public Routine this[string name]
    {
        get => Routines[name];
        set => Routines[name] = value;
    }

    public void AddArray(string reader, string writer, Expr[] slots) => Arrays[reader] = Arrays[writer] = slots;

    public void AddFlag(string name, bool value) => Traits[name] = value ? 1 : 0;
}

/// <summary>A method of the kernels that gives the same results as a member.</summary>
/// <param name="Owner">Its class, still open.</param>
/// <param name="Method">It takes the member's arguments, and the addresses of the slots and of the table.</param>
/// <param name="Table">What it needs to know of the model.</param>
internal sealed record CpuVersion(Type Owner, string Method, IReadOnlyList<IndexEntry> Table);

/// <summary>A whole number, or a slot that stands for its position.</summary>
internal readonly record struct IndexEntry(int Value, bool IsSlot)
{
    public static implicit operator IndexEntry(int value) => new(value, IsSlot: false);

    public static implicit operator IndexEntry(Expr slot) => new(slot.Index, IsSlot: true);
}
