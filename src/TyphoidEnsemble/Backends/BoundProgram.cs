using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Backends;

/// <summary>One of a structure's programs, with the values, horizon, series and seed of one run.</summary>
internal sealed class BoundProgram
{
    public BoundProgram(RunPlan plan, KernelVariant variant)
    {
        (Plan, Variant, Program) = (plan, variant, plan.Structure.Lower(variant));
        Series = new SeriesTable(Program.Series, plan.Until);
    }

    public RunPlan Plan { get; }

    public KernelVariant Variant { get; }

    public KernelProgram Program { get; }

    public SeriesTable Series { get; }

    /// <summary>The number of slots that outlast a step.</summary>
    public int LastingSlots => Program.LastingSlots.Count;

    /// <summary>Gives those slots their first values.</summary>
    public void Begin(Span<double> slots, PathStart start)
    {
        Program.Start.Evaluate(slots, start.Parameters, start.State);
        Series.PointCursors(slots);
    }

    /// <summary>The first values of a path's slots.</summary>
    public double[] SlotsFor(PathStart start)
    {
        var slots = new double[LastingSlots];
        Begin(slots, start);
        return slots;
    }

    /// <summary>The compartments that a path's slots hold.</summary>
    public double[] CountsIn(ReadOnlySpan<double> slots) =>
        Program.StateReader.Evaluate([], slots)[..Plan.Model.Compartments.Count];

    /// <summary>Some of a path's parameters as events have left them, with NaN for one that is as it started.</summary>
    public double[] Changed(int[] indices, double[] parameters, ReadOnlySpan<double> slots)
    {
        double[] now = indices.Length == 0 ? [] : Program.ParameterReader.Evaluate(parameters, slots);
        return Array.ConvertAll(indices, i => now[i] == Rounded(parameters[i]) ? double.NaN : now[i]);
    }

    /// <summary>A value rounded to the kernel's precision.</summary>
    public double Rounded(double value) => Program.Single ? KernelProgram.ToSingle(value) : value;
}
