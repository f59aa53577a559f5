using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Compilation;

/// <summary>The members of a compiled model, by their names in the kernels' interfaces.</summary>
/// <param name="layout">The model's slots.</param>
/// <param name="longestStraightCode">A routine of more operations than this becomes loops.</param>
internal sealed class ModelMembers(SlotLayout layout, int longestStraightCode)
{
    private readonly ConstantHoister hoister = new(layout);

    public Dictionary<string, RoutineCode> Routines { get; } = [];

    /// <summary>The runs of slots that a kernel reaches by index, by the members that read and write them.</summary>
    public Dictionary<string, Expr[]> Arrays { get; } = [];

    /// <summary>The answers to the static questions that the kernels ask of a model.</summary>
    public Dictionary<string, int> Traits { get; } = [];

    /// <summary>The members whose argument chooses among routines.</summary>
    public Dictionary<string, RoutineCode[]> Choices { get; } = [];

    /// <summary>The start of the table of indices. </summary>
    public List<IndexEntry> Indices { get; } = [];

    /// <summary>The members that a CPU leaves to code for its vectors, which a GPU's compiler must not see.</summary>
    public Dictionary<string, CpuVersion> CpuVersions { get; } = [];

    /// <summary>Each routine becomes code at once, so that a large model's expressions need not all be kept.</summary>
    public void Add(string name, Routine routine) => Routines[name] = hoister.Lower(routine, IsLarge(routine));

    public void AddChoice(string name, IEnumerable<Routine> routines) =>
        Choices[name] = [.. routines.Select(routine => hoister.Lower(routine, isLooped: true))];

    public void AddArray(string reader, string writer, Expr[] slots) => Arrays[reader] = Arrays[writer] = slots;

    public void AddFlag(string name, bool value) => Traits[name] = value ? 1 : 0;

    private bool IsLarge(Routine routine) =>
        (routine.Result?.Op != Op.Number || routine.Values.Skip(longestStraightCode).Any())
        && Walk.Nodes(routine.Values)
            .Where(node => !node.IsConstant && node.Operands.Length > 0)
            .Concat(routine.Values)
            .Skip(longestStraightCode)
            .Any();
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
