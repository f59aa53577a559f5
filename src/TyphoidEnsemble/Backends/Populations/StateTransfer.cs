using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Events;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Backends.Populations;

/// <summary>The states of some paths at one time, in simulated counts, apart from any kernel.</summary>
/// <param name="Time">When they are.</param>
/// <param name="Names">What they hold.</param>
/// <param name="ByPath">For each path, a value for each name.</param>
internal sealed record NamedStates(double Time, IReadOnlyList<StateName> Names, double[][] ByPath);

/// <summary>Carries one path's state out of a program's slots, into them, or over to other parameters.</summary>
internal sealed class StateTransfer
{
    private readonly BoundProgram bound;
    private readonly Dictionary<StateName, int> positions;
    private readonly Evaluator dependents;

    public StateTransfer(BoundProgram bound)
    {
        this.bound = bound;
        positions = bound
            .Program.LastingSlots.Index()
            .Where(slot => slot.Item.Name is not null)
            .ToDictionary(slot => slot.Item.Name!.Value, slot => slot.Index);
        Names = [.. positions.Keys.Where(name => name.Kind != StateKind.Clock).OrderBy(name => name.Kind)];
        dependents = new Evaluator(Model.DependentParameters.Select(dependent => dependent.Value));
    }

    /// <summary>Puts stored values into the slots of a path that has just been started.</summary>
    public delegate void Importer(Span<double> slots, double[] parameters, double[] stored);

    public IReadOnlyList<StateName> Names { get; }

    private ModelDefinition Model => bound.Plan.Model;

    public double[] Export(ReadOnlySpan<double> slots)
    {
        var values = new double[Names.Count];
        for (int k = 0; k < values.Length; k++)
        {
            values[k] = slots[positions[Names[k]]];
        }

        return values;
    }

    /// <exception cref="InputException">The model has no place for part of the states.</exception>
    public Importer ImporterOf(NamedStates stored)
    {
        // A total that nothing reads, or a parameter that no event sets any more, has no slot and needs none.
        bool IsLost(StateName name) =>
            name.Kind is StateKind.Compartment or StateKind.Event && !positions.ContainsKey(name);
        if (stored.Names.Where(IsLost).ToArray() is [var lost, ..])
        {
            throw new InputException($"{Model.Origin} has no place for '{lost.Name}' of the stored states.");
        }

        (int Position, int Column)[] copies =
        [
            .. stored
                .Names.Index()
                .Where(name => positions.ContainsKey(name.Item))
                .Select(name => (positions[name.Item], name.Index)),
            .. positions.Where(slot => slot.Key.Kind == StateKind.Clock).Select(slot => (slot.Value, -1)),
        ];
        void Copy(Span<double> slots, double[] values)
        {
            foreach ((int position, int column) in copies)
            {
                slots[position] = column >= 0 ? values[column] : stored.Time;
            }
        }

        return (slots, parameters, values) =>
        {
            // A method's own slots, such as sums of compartments, must start from the stored counts.
            Copy(slots, values);
            bound.Begin(slots, new PathStart(parameters, bound.Program.StateReader.Evaluate([], slots)));
            Copy(slots, values);
            UpdateDependents(slots, parameters);
        };
    }

    /// <summary>
    /// Works out again all that follows from the parameters. A parameter that events set, or the time of an event,
    /// changes only if it still has the value that it started with.
    /// </summary>
    public void ChangeParameters(Span<double> slots, double[] before, double[] after)
    {
        double[] state = bound.Program.StateReader.Evaluate([], slots);
        (var oldStart, var newStart) = (new double[slots.Length], new double[slots.Length]);
        bound.Begin(oldStart, new PathStart(before, state));
        bound.Begin(newStart, new PathStart(after, state));
        for (int position = 0; position < slots.Length; position++)
        {
            Slot slot = bound.Program.LastingSlots[position];
            bool isUntouched =
                slot is { Name.Kind: StateKind.Parameter or StateKind.Event, Start: { IsConstant: true } }
                && slots[position] == bound.Rounded(oldStart[position]);
            if (isUntouched || slot.Kind is SlotKind.Constant or SlotKind.Series)
            {
                slots[position] = newStart[position];
            }
        }

        UpdateDependents(slots, after);
    }

    private void UpdateDependents(Span<double> slots, double[] parameters)
    {
        if (dependents.Count == 0)
        {
            return;
        }

        double[] present = [.. parameters];
        bound.Program.ParameterReader.Evaluate(parameters, slots).CopyTo(present, 0);
        foreach ((Assignment dependent, double value) in Model.DependentParameters.Zip(dependents.Evaluate(present)))
        {
            slots[positions[new StateName(StateKind.Parameter, Model.Parameters[dependent.Target.Index].Name)]] = value;
        }
    }
}
