using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Planning;

namespace TyphoidEnsemble.Backends.Gpu;

/// <summary>
/// Where a batch's outputs lie, so that stores fill whole sectors of memory. Paths that step together write one cell
/// side by side. Those that reach their stops at different times each write a run of their own.
/// </summary>
internal sealed record OutputLayout(int Cells, bool InStep)
{
    public const int CellsInSector = 8;

    /// <summary>The room that a path's outputs take.</summary>
    public int PathLength => InStep ? Cells : (Cells + CellsInSector - 1) / CellsInSector * CellsInSector;

    public static OutputLayout For(BoundProgram bound)
    {
        (RunPlan plan, KernelProgram program) = (bound.Plan, bound.Program);
        string[] ownSteps =
        [
            nameof(Kernel<,,>.IStepModel.AdaptsStep),
            nameof(Kernel<,,>.IStepModel.HasSwitches),
            nameof(Kernel<,,>.IStepModel.HasCrossings),
        ];
        return new OutputLayout(
            program.Spec.InPopulation ? 0 : plan.CellCount,
            plan.Method.HasStep && ownSteps.All(trait => program.Code.Traits[trait] == 0)
        );
    }

    /// <summary>A multiple of a sector keeps each cell's row aligned.</summary>
    public (int Cell, int Place) Strides(int places) =>
        InStep ? ((places + CellsInSector - 1) / CellsInSector * CellsInSector, 1) : (1, PathLength);

    public long Length(int places) => InStep ? (long)Strides(places).Cell * Cells : (long)places * PathLength;
}
