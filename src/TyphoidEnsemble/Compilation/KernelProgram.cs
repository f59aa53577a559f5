using TyphoidEnsemble.Compilation.Routines;
using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Compilation;

/// <summary>A model lowered for one method and precision: its slots, its routines over them, and how a path starts.</summary>
internal sealed class KernelProgram
{
    private readonly int[] positions;

    public KernelProgram(KernelSpec spec, bool single)
    {
        Spec = spec;
        Single = single;
        OutputCount = spec.Outputs.Count;
        var path = new PathVariables(spec);
        Dictionary<string, Routine> routines = [];
        var clock = new ConditionClock(path, single);
        var events = new EventRoutines(path, clock);
        CommonRoutines.AddTo(routines, path, clock);
        TimeRoutines.AddTo(routines, path);
        events.AddTo(routines);
        FlowRoutines? flows = AddMethodRoutines(routines, path, events);
        Traits = new Dictionary<string, int>
        {
            ["Watches"] = Flag(spec.Condition is not null),
            ["Observes"] = Flag(routines["Observe"].Stores.Count > 0),
            ["RatesUseTime"] = Flag(path.RatesUseTime),
            ["SearchesTime"] = Flag(!routines["IsUndecided"].Result!.Is(0)),
            ["Interrupts"] = Flag(clock.IsNeeded),
            ["MovesPeople"] = Flag(spec.WholeCounts && spec.Model.Events.Any(source => source.Move is not null)),
            ["Transitions"] = spec.Model.Transitions.Count,
        };
        UsesTime = path.Time is not null || clock.IsNeeded || spec.Scheme == Scheme.Deterministic;

        var hoister = new ConstantHoister(path.Layout);
        Routines = routines.ToDictionary(pair => pair.Key, pair => pair.Value.Map(hoister.Hoist));

        (int Slot, SlotKind Kind, Expr Start)[] slots = path.Layout.Arrange();
        positions = new int[slots.Length];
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
        Arrays = new Dictionary<string, (int, int)>
        {
            ["Flow"] = Extent(flows?.Flows),
            ["Noise"] = Extent(flows?.Noise),
        };
    }

    public KernelSpec Spec { get; }

    public bool Single { get; }

    /// <summary>The routines, by the names of the members that they implement.</summary>
    public IReadOnlyDictionary<string, Routine> Routines { get; }

    /// <summary>The first values of all slots but the scratch ones, from the parameters, the method's setting and the initial counts.</summary>
    public Evaluator Start { get; }

    /// <summary>The model's state, from those slots.</summary>
    public Evaluator StateReader { get; }

    /// <summary>The parameters as they now are, from the first ones and those slots.</summary>
    public Evaluator ParameterReader { get; }

    /// <summary>The index of the last event to be chosen, from those slots.</summary>
    public Evaluator EventReader { get; }

    public int SlotCount => positions.Length;

    /// <summary>The outputs are the first slots.</summary>
    public int OutputCount { get; }

    public bool UsesTime { get; }

    /// <summary>The runs of slots that a kernel reaches by index, by the names of the members that read them.</summary>
    public IReadOnlyDictionary<string, (int First, int Count)> Arrays { get; }

    /// <summary>The answers to the static questions that the kernels ask of a model.</summary>
    public IReadOnlyDictionary<string, int> Traits { get; }

    /// <summary>A double as a kernel holds it. What is finite stays finite, so that it times zero is still zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float ToSingle(double value) =>
        Math.Abs(value) is > float.MaxValue and < double.PositiveInfinity
            ? float.CopySign(float.MaxValue, (float)value)
            : (float)value;

    public int PositionOf(int slot) => positions[slot];

    private static int Flag(bool value) => value ? 1 : 0;

    private (int, int) Extent(Expr[]? slots) =>
        slots is [var first, ..] ? (PositionOf(first.Index), slots.Length) : (0, 0);

    private FlowRoutines? AddMethodRoutines(
        Dictionary<string, Routine> routines,
        PathVariables path,
        EventRoutines events
    )
    {
        if (Spec.Scheme == Scheme.Direct)
        {
            new JumpRoutines(path).AddTo(routines);
            return null;
        }

        if (Spec.Scheme == Scheme.Deterministic)
        {
            new OdeRoutines(path).AddTo(routines, events);
            return null;
        }

        var flows = new FlowRoutines(path, Single);
        flows.AddTo(routines);
        if (Spec.Scheme == Scheme.FixedLeap)
        {
            new LeapRoutines(path, flows).AddFixedTo(routines);
        }
        else if (Spec.Scheme == Scheme.AdaptiveLeap)
        {
            var jumps = new JumpRoutines(path);
            jumps.AddTo(routines);
            new LeapRoutines(path, flows).AddAdaptiveTo(routines, jumps);
        }

        return flows;
    }
}
