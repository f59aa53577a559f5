using TyphoidEnsemble.Compilation.Routines;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Compilation;

/// <summary>
/// A model lowered for one method and precision: its code, how a path's slots start, and how the host reads them. It
/// never changes, so runs and threads may share it.
/// </summary>
internal sealed class KernelProgram
{
    public KernelProgram(KernelSpec spec, bool single)
    {
        (Spec, Single) = (spec, single);
        var path = new PathVariables(spec, single);
        var clock = new ConditionClock(path);
        var events = new EventRoutines(path, clock);
        ModelMembers members = MembersOf(path, clock, events);
        spec.Scheme.AddRoutines(members, path, events);
        UsesTime = path.Time is not null || clock.IsNeeded || spec.Scheme.ReadsClock;

        Slot[] slots = path.Layout.Arrange();
        var positions = new int[slots.Length];
        foreach ((int position, Slot slot) in slots.Index())
        {
            positions[slot.Number] = position;
        }

        LastingSlots = Array.FindAll(slots, slot => slot.Kind != SlotKind.Scratch);
        members.Traits[nameof(Kernel<,,>.IDeviceModel.LastingSlots)] = LastingSlots.Count;
        members.Traits[nameof(Kernel<,,>.IDeviceModel.Outputs)] = OutputCount;
        Code = new KernelCode
        {
            Method = spec.Scheme.Kernel,
            Single = single,
            IsScalar = spec.Scheme.IsScalar,
            NeedsMemory = NeedsMemory(spec),
            SlotCount = slots.Length + path.Layout.BlockLength,
            Positions = positions,
            Routines = members.Routines,

            Choices = members.Choices,
            CpuVersions = members.CpuVersions,
            Indices = members.Indices,
            Arrays = members.Arrays.ToDictionary(
                pair => pair.Key,
                pair => pair.Value is [var first, ..] ? (positions[first.Index], pair.Value.Length) : (0, 0)
            ),
            Traits = members.Traits,
        };

        Fold<Expr> placed = Walk.Substitution(leaf => leaf.Op == Op.Slot ? Expr.Slot(positions[leaf.Index]) : null);
        IEnumerable<Expr> states = Enumerable
            .Range(0, spec.Model.StateCount)
            .Select(i => path.IsKept(i) ? path.Now(Expr.State(i)) : 0);
        Start = new Evaluator(LastingSlots.Select(slot => slot.Start));
        StateReader = new Evaluator(states.Select(placed.Of));
        ParameterReader = new Evaluator(spec.Model.ParameterValues.Select(value => placed.Of(path.Now(value.Value))));
        EventReader = new Evaluator([placed.Of(events.Chosen)]);
        Series = [.. path.Series.Cursors.Select(held => new SeriesCursor(held.Variants, positions[held.Cursor.Index]))];
        LevelSlots = spec.Level is null ? default : (positions[path.Goal.Index], positions[path.Closest.Index]);
    }

    public KernelSpec Spec { get; }

    public bool Single { get; }

    public KernelCode Code { get; }

    /// <summary>All slots but the scratch ones, by position.</summary>
    public IReadOnlyList<Slot> LastingSlots { get; }

    /// <summary>
    /// The first values of those slots, from the parameters, the method's setting and the initial counts. A series'
    /// cursor comes out as the number of its variant, for <see cref="SeriesTable.PointCursors"/>.
    /// </summary>
    public Evaluator Start { get; }

    /// <summary>The model's state, from those slots.</summary>
    public Evaluator StateReader { get; }

    /// <summary>The parameters as events have left them, from the first ones and those slots.</summary>
    public Evaluator ParameterReader { get; }

    /// <summary>The index of the last event to be chosen, from those slots.</summary>
    public Evaluator EventReader { get; }

    public IReadOnlyList<SeriesCursor> Series { get; }

    /// <summary>Where <see cref="PathVariables.Goal"/> and <see cref="PathVariables.Closest"/> are.</summary>
    public (int Goal, int Closest) LevelSlots { get; }

    /// <summary>The outputs are the first slots.</summary>
    public int OutputCount => Spec.Weighing?.Rows ?? Spec.Outputs.Count;

    /// <summary>The constants are the last of the lasting slots.</summary>
    public int FirstConstant => LastingSlots.Count(slot => slot.Kind < SlotKind.Constant);

    public bool UsesTime { get; }

    /// <summary>
    /// A double as a kernel holds it. What is finite stays finite, so that it times zero is still zero.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float ToSingle(double value) =>
        Math.Abs(value) is > float.MaxValue and < double.PositiveInfinity
            ? float.CopySign(float.MaxValue, (float)value)
            : (float)value;

    /// <summary>The members that every method needs.</summary>
    private static ModelMembers MembersOf(PathVariables path, ConditionClock clock, EventRoutines events)
    {
        var members = new ModelMembers(path.Layout, path.Spec.LongestStraightCode);
        CommonRoutines.AddTo(members, path, clock);
        TimeRoutines.AddTo(members, path, path.Rates.Select(rate => rate.Value));
        events.AddTo(members);

        // Bounds on rates that depend on time are renewed at a knot in any case.
        path.Series.AddTo(members, path.RatesUseTime ? null : path.Disturbed);
        path.Outcomes.AddTo(members, path, clock);
        members.AddFlag(nameof(Kernel<,,>.IModel.IsPair), path.Spec.Model.IsPair);
        members.AddFlag(nameof(Kernel<,,>.IModel.Weighs), path.ReadWithRates.Any());
        members.AddFlag(nameof(Kernel<,,>.IModel.InPopulation), path.Spec.InPopulation);
        members.AddFlag(nameof(Kernel<,,>.IModel.IsFiltered), path.Spec.Weighing is not null);
        return members;
    }

    /// <summary>These index their slots in loops that are too long to unroll.</summary>
    private static bool NeedsMemory(KernelSpec spec) => spec.Scheme.IndexesSlots || spec.LongestStraightCode == 0;
}
