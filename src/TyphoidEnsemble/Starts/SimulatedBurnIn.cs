using System.Collections.Concurrent;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Populations;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Planning;

namespace TyphoidEnsemble.Starts;

/// <summary>
/// Each path begins where a stochastic burn-in of its own ends. That is simulated where the path will run.
/// </summary>
/// <param name="plan">The run.</param>
/// <param name="burnIn">The plan of its burn-in.</param>
internal sealed class SimulatedBurnIn(RunPlan plan, RunPlan burnIn) : IStarts
{
    /// <summary>Sets the burn-in's random streams apart from those of the paths that follow it.</summary>
    private const uint Leg = 1;

    private readonly ConcurrentDictionary<KernelVariant, BoundProgram> programs = [];

    /// <summary>
    /// The burn-in follows the run in its precision, and in whether paths may slide along a threshold.
    /// </summary>
    public IStarter OpenOn(IProcessor processor, KernelVariant variant)
    {
        var own = new KernelVariant(variant.Single) { Features = variant.Features & KernelFeatures.Sliding };
        BoundProgram bound = programs.GetOrAdd(own, _ => new BoundProgram(burnIn, own));
        return new Starter(
            plan,
            burnIn,
            processor.NewPopulation(bound, plan.Study.PathsToCost(plan.Options) * plan.Points.Length)
        );
    }

    private sealed class Starter(RunPlan plan, RunPlan burnIn, Population population) : IStarter
    {
        public bool OccupiesProcessor => true;

        public Beginnings Of(IEnumerable<PathKey> paths, CancellationToken cancellation) =>
            new BurntIn(plan.Model, [.. paths.Chunk(population.Capacity).SelectMany(part => Ends(part, cancellation))]);

        public void Dispose() => population.Dispose();

        private double[][] Ends(PathKey[] paths, CancellationToken cancellation)
        {
            population.Start(paths, new Beginnings());
            population.AdvanceAllTo(burnIn.Until, new RandomStreams(Leg, place => paths[place].Path), cancellation);
            double[][] ends = population.Counts();
            return burnIn.Method.WholeCounts
                ? ends
                : [.. ends.Zip(paths, (end, path) => plan.Structure.Rounding.Of(end, plan.Seed, path.Path))];
        }
    }
}
