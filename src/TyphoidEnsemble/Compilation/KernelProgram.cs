using System.Runtime.InteropServices;
using TyphoidEnsemble.Compilation.Routines;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Compilation;

/// <summary>
/// A model lowered for one method and precision: its slots, its routines over them, and how a path starts.
/// </summary>
internal sealed class KernelProgram
{
    private readonly int[] positions;

    public KernelProgram(KernelSpec spec, bool single)
    {
        Spec = spec;
        Single = single;
        OutputCount = spec.Outputs.Count;
        var path = new PathVariables(spec, single);
        var members = new ModelMembers();
        var clock = new ConditionClock(path);
        var events = new EventRoutines(path, clock);
        CommonRoutines.AddTo(members, path, clock);
        TimeRoutines.AddTo(members, path, path.Rates.Select(rate => rate.Value));
        events.AddTo(members);

        // Bounds on rates that depend on time are renewed at a knot in any case.
        path.Series.AddTo(members, path.RatesUseTime ? null : path.Disturbed);
        path.Outcomes.AddTo(members, path, clock);
        members.AddFlag(nameof(Kernel<,,>.IModel.IsPair), spec.Model.IsPair);
        members.AddFlag(nameof(Kernel<,,>.IModel.Weighs), path.ReadWithRates.Any());
        members.AddFlag(nameof(Kernel<,,>.IModel.InPopulation), spec.InPopulation);
        // The lanes that hold no path walk through the table, and must find an end.
        Table = GC.AllocateArray<double>(path.Series.Table.Count + 1, pinned: true);
        path.Series.Table.CopyTo(Table);
        Table[^1] = double.PositiveInfinity;
        spec.Scheme.AddRoutines(members, path, events);

        UsesTime = path.Time is not null || clock.IsNeeded || spec.Scheme.ReadsClock;

        var hoister = new ConstantHoister(path.Layout);
        bool IsLarge(Routine routine) =>
            routine.Result?.Op != Op.Number
            && Walk.Nodes(routine.Values)
                .Where(node => !node.IsConstant && node.Operands.Length > 0)
                .Concat(routine.Values)
                .Skip(spec.LongestStraightCode)
                .Any();
        Looped = members.Routines.Where(pair => IsLarge(pair.Value)).Select(pair => pair.Key).ToHashSet();
        Routines = members.Routines.ToDictionary(
            pair => pair.Key,
            pair => hoister.Hoist(pair.Value, Looped.Contains(pair.Key))
        );
        Choices = members.Choices.ToDictionary(
            pair => pair.Key,
            pair => Array.ConvertAll(pair.Value, routine => hoister.Hoist(routine, withNumbers: true))
        );

        (int Slot, SlotKind Kind, Expr Start)[] slots = path.Layout.Arrange();
        (positions, SlotCount) = (new int[slots.Length], slots.Length + path.Layout.BlockLength);
        foreach ((int position, (int slot, _, _)) in slots.Index())
        {
            positions[slot] = position;
        }

        Start = new Evaluator(slots.Where(slot => slot.Kind != SlotKind.Scratch).Select(slot => slot.Start));
        Fold<Expr> placed = Walk.Substitution(leaf => leaf.Op == Op.Slot ? Expr.Slot(PositionOf(leaf.Index)) : null);
        StateReader = new Evaluator(
            Enumerable
                .Range(0, spec.Model.StateCount)
                .Select(i => placed.Of(path.IsKept(i) ? path.Now(Expr.State(i)) : 0))
        );
        ParameterReader = new Evaluator(
            spec.Model.ParameterValues.Select(parameter => placed.Of(path.Now(parameter.Value)))
        );
        EventReader = new Evaluator([placed.Of(events.Chosen)]);
        members.Traits[nameof(Kernel<,,>.IDeviceModel.LastingSlots)] = Start.Count;
        members.Traits[nameof(Kernel<,,>.IDeviceModel.Outputs)] = OutputCount;
        Traits = members.Traits;
        LevelSlots = spec.Level is null ? default : (PositionOf(path.Goal.Index), PositionOf(path.Closest.Index));
        (Indices, CpuVersions) = (Placed(members.Indices), members.CpuVersions);
        Arrays = members.Arrays.ToDictionary(pair => pair.Key, pair => Extent(pair.Value));
    }

    public KernelSpec Spec { get; }

    public bool Single { get; }

    /// <summary>The routines, by the names of the members that they implement.</summary>
    public IReadOnlyDictionary<string, Routine> Routines { get; }

    /// <summary>
    /// The first values of all slots but the scratch ones, from the parameters, the method's setting and the initial
    /// counts.
    /// </summary>
    public Evaluator Start { get; }

    /// <summary>The model's state, from those slots.</summary>
    public Evaluator StateReader { get; }

    /// <summary>The parameters as they now are, from the first ones and those slots.</summary>
    public Evaluator ParameterReader { get; }

    /// <summary>The index of the last event to be chosen, from those slots.</summary>
    public Evaluator EventReader { get; }

    /// <summary>The numbers that all paths share, and look up by index.</summary>
    public double[] Table { get; }

    /// <summary>Its address, which holds for as long as this program does.</summary>
    public nint PinnedTable => Marshal.UnsafeAddrOfPinnedArrayElement(Table, 0);

    /// <summary>The routines that are emitted as loops, wherever slots have addresses.</summary>
    public IReadOnlySet<string> Looped { get; }

    /// <inheritdoc cref="ModelMembers.Choices"/>
    public IReadOnlyDictionary<string, Routine[]> Choices { get; }

    /// <inheritdoc cref="ModelMembers.CpuVersions"/>
    public IReadOnlyDictionary<string, CpuVersion> CpuVersions { get; }

    /// <summary>The start of the table of indices.</summary>
    public int[] Indices { get; }

    /// <summary>Whether its slots must have addresses, however few they are.</summary>
    public bool NeedsMemory => Spec.Scheme.IsScalar || Spec.Model.IsPair || Spec.LongestStraightCode == 0;

    /// <summary>Where <see cref="PathVariables.Goal"/> and <see cref="PathVariables.Closest"/> are.</summary>
    public (int Goal, int Closest) LevelSlots { get; }

    public int SlotCount { get; }

    /// <summary>The outputs are the first slots.</summary>
    public int OutputCount { get; }

    public bool UsesTime { get; }

    /// <summary>
    /// The runs of slots that a kernel reaches by index, by the names of the members that reach them.
    /// </summary>
    public IReadOnlyDictionary<string, (int First, int Count)> Arrays { get; }

    /// <summary>The answers to the static questions that the kernels ask of a model.</summary>
    public IReadOnlyDictionary<string, int> Traits { get; }

    /// <summary>
    /// A double as a kernel holds it. What is finite stays finite, so that it times zero is still zero.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float ToSingle(double value) =>
        Math.Abs(value) is > float.MaxValue and < double.PositiveInfinity
            ? float.CopySign(float.MaxValue, (float)value)
            : (float)value;

    public int PositionOf(int slot) => positions[slot];

    public int[] Placed(IEnumerable<IndexEntry> entries) =>
        [.. entries.Select(entry => entry.IsSlot ? PositionOf(entry.Value) : entry.Value)];

    private (int, int) Extent(Expr[] slots) =>
        slots is [var first, ..] ? (PositionOf(first.Index), slots.Length) : (0, 0);
}
