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

    /// <summary>A value rounded to the kernel's precision.</summary>
    public double Rounded(double value) => Program.Single ? KernelProgram.ToSingle(value) : value;
}
