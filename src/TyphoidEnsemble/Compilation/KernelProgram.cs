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
        CommonRoutines.AddTo(routines, path);
        Expr[] flows = AddMethodRoutines(routines, path);

        var hoister = new ConstantHoister(path.Layout);
        Routines = routines.ToDictionary(pair => pair.Key, pair => pair.Value.Map(hoister.Hoist));

        (int Slot, SlotKind Kind, Expr Start)[] slots = path.Layout.Arrange();
        positions = new int[slots.Length];
        foreach ((int position, (int slot, _, _)) in slots.Index())
        {
            positions[slot] = position;
        }

        Start = new Evaluator(slots.Where(slot => slot.Kind != SlotKind.Scratch).Select(slot => slot.Start));
        StateReader = new Evaluator(Enumerable.Range(0, spec.Model.StateCount).Select(i => Walk.Substitution(leaf =>
            leaf.Op == Op.Slot ? Expr.Slot(PositionOf(leaf.Index)) : null).Of(path.IsKept(i) ? path.Now(Expr.State(i)) : 0)));
        FirstFlow = flows.Length > 0 ? PositionOf(flows[0].Index) : 0;
        FlowCount = flows.Length;
    }

    public KernelSpec Spec { get; }

    public bool Single { get; }

    /// <summary>The routines, by the names of the members that they implement.</summary>
    public IReadOnlyDictionary<string, Routine> Routines { get; }

    /// <summary>The first values of all slots but the scratch ones, from the parameters, the method's setting and the initial counts.</summary>
    public Evaluator Start { get; }

    /// <summary>The model's state, from those slots.</summary>
    public Evaluator StateReader { get; }

    public int SlotCount => positions.Length;

    /// <summary>The outputs are the first slots.</summary>
    public int OutputCount { get; }

    public bool UsesTime => Routines["SetTime"].Stores.Count > 0;

    public int FirstFlow { get; }

    public int FlowCount { get; }

    /// <summary>The answers to the static questions that the kernels ask of a model.</summary>
    public IReadOnlyDictionary<string, int> Traits => new Dictionary<string, int>
    {
        ["Watches"] = Spec.Condition is null ? 0 : 1,
        ["Observes"] = Routines["Observe"].Stores.Count > 0 ? 1 : 0,
        ["Transitions"] = Spec.Model.Transitions.Count,
    };

    /// <summary>A double as a kernel holds it. What is finite stays finite, so that it times zero is still zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float ToSingle(double value) =>
        Math.Abs(value) is > float.MaxValue and < double.PositiveInfinity ? float.CopySign(float.MaxValue, (float)value) : (float)value;

    public int PositionOf(int slot) => positions[slot];

    private Expr[] AddMethodRoutines(Dictionary<string, Routine> routines, PathVariables path)
    {
        if (Spec.Scheme == Scheme.Direct)
        {
            new JumpRoutines(path).AddTo(routines);
            return [];
        }

        if (Spec.Scheme == Scheme.Deterministic)
        {
            new OdeRoutines(path).AddTo(routines);
            return [];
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

        return flows.Flows;
    }
}
