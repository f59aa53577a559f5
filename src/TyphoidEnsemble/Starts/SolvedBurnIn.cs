using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;

namespace TyphoidEnsemble.Starts;

/// <summary>Paths begin where the equations of their burn-in end.</summary>
internal sealed class SolvedBurnIn(RunPlan plan) : IStarts
{
    private readonly BurnInSolver solver = new(plan.BurnIn!.Equations, plan.BurnIn.FirstEnds!)
    {
        Carried = plan.Model.CarriedOver,
    };

    public Warning? Warning => plan.BurnIn!.Warning is null ? solver.Warning : null;

    public IStarter OpenOn(IProcessor processor, KernelVariant variant) => new Starter(plan, solver, processor);

    private sealed class Starter(RunPlan plan, BurnInSolver solver, IProcessor processor) : IStarter
    {
        public bool OccupiesProcessor =>
            plan.BurnIn!.Equations.VariesByPath && processor.ForEquations(int.MaxValue) != processor.Host;

        public Beginnings Of(IEnumerable<PathKey> paths, CancellationToken cancellation)
        {
            // Where the paths of a point have the same equations, or the same start, its first stands for the others.
            PathKey OfEquations(PathKey path) => plan.BurnIn!.Equations.VariesByPath ? path : path with { Path = 0 };
            PathKey[] standIns = [.. paths.Select(path => plan.VariesByPath ? path : path with { Path = 0 })];
            PathKey[] toSolve = [.. standIns.Select(OfEquations).Distinct()];
            Dictionary<PathKey, BurnInEnd> ends = toSolve
                .Zip(solver.Solve(toSolve, processor, cancellation))
                .ToDictionary();
            Dictionary<PathKey, double[]> rounded = standIns
                .Distinct()
                .ToDictionary(
                    path => path,
                    path =>
                        (double[])
                            [
                                .. plan.Structure.Rounding.Of(ends[OfEquations(path)].Counts, plan.Seed, path.Path),
                                .. ends[OfEquations(path)].Carried,
                            ]
                );
            return new BurntIn(plan.Model, Array.ConvertAll(standIns, path => rounded[path]));
        }

        public void Dispose()
        {
            // It holds only managed memory.
        }
    }
}
