using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Planning;

namespace TyphoidEnsemble.Starts;

/// <summary>Paths begin where the equations of their burn-in end. Those are solved on the CPU.</summary>
internal sealed class SolvedBurnIn(RunPlan plan) : IStarts
{
    private readonly BurnInSolver solver = new(plan.BurnIn!.Equations, plan.BurnIn.FirstEnds!);

    public IStarter OpenOn(IProcessor processor, KernelVariant variant) => new Starter(plan, solver, processor.Host);

    private sealed class Starter(RunPlan plan, BurnInSolver solver, CpuProcessor cpu) : IStarter
    {
        public bool OccupiesProcessor => false;

        public Beginnings Of(IEnumerable<PathKey> paths, CancellationToken cancellation)
        {
            // Where the paths of a point all start alike, its first stands for the others.
            PathKey[] standIns = [.. paths.Select(path => plan.VariesByPath ? path : path with { Path = 0 })];
            PathKey[] distinct = [.. standIns.Distinct()];
            Dictionary<PathKey, double[]> ends = distinct
                .Zip(solver.Solve(distinct, cpu, cancellation))
                .ToDictionary(pair => pair.First, pair => plan.Structure.Rounding.Of(pair.Second.Counts));
            return new BurntIn(plan.Model, Array.ConvertAll(standIns, path => ends[path]));
        }

        public void Dispose()
        {
            // It holds only managed memory.
        }
    }
}
