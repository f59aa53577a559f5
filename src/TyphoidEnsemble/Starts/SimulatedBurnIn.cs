using System.Collections.Concurrent;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Populations;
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
    /// The burn-in follows the run in its precision and features. If it needs more, the run is given them too.
    /// </summary>
    public IStarter OpenOn(IProcessor processor, KernelVariant variant)
    {
        var own = variant with { Algorithm = default };
        return new Starter(plan, burnIn, algorithm =>
            processor.NewPopulation(
                programs.GetOrAdd(own with { Algorithm = algorithm }, used => new BoundProgram(burnIn, used)),
                plan.Study.PathsToCost(plan.Options) * plan.Points.Length
            )
        );
    }

    private sealed class Starter(RunPlan plan, RunPlan burnIn, Func<Algorithm, Population> open) : IStarter
    {
        private (Algorithm Algorithm, Population Population) held = (
            burnIn.AlgorithmOf(0),
            open(burnIn.AlgorithmOf(0))
        );

        public bool OccupiesProcessor => true;

        public Beginnings Of(IEnumerable<PathKey> paths, CancellationToken cancellation)
        {
            PathKey[] all = [.. paths];
            var ends = new double[all.Length][];
            foreach (
                IGrouping<Algorithm, int> alike in Enumerable
                    .Range(0, all.Length)
                    .GroupBy(place => burnIn.AlgorithmOf(all[place].Point))
            )
            {
                Population population = PopulationFor(alike.Key);
                foreach (int[] places in alike.Chunk(population.Capacity))
                {
                    foreach (
                        (int place, double[] end) in places.Zip(
                            Ends(population, Array.ConvertAll(places, place => all[place]), cancellation)
                        )
                    )
                    {
                        ends[place] = end;
                    }
                }
            }

            return new BurntIn(plan.Model, ends);
        }

        public void Dispose() => held.Population.Dispose();

        private Population PopulationFor(Algorithm algorithm)
        {
            if (held.Algorithm != algorithm)
            {
                Population last = held.Population;
                held = (algorithm, open(algorithm));
                last.Dispose();
            }

            return held.Population;
        }

        private double[][] Ends(Population population, PathKey[] paths, CancellationToken cancellation)
        {
            population.Start(paths, new Beginnings());
            population.AdvanceAllTo(burnIn.Until, new RandomStreams(Leg, place => paths[place].Path), cancellation);
            (double[][] ends, double[][] carried) = (
                population.Counts(),
                population.ChangedParameters(plan.Model.CarriedOver)
            );
            double[] Whole(int place) =>
                burnIn.Method.WholeCounts
                    ? ends[place]
                    : plan.Structure.Rounding.Of(ends[place], plan.Seed, paths[place].Path);
            return [.. carried.Select((values, place) => (double[])[.. Whole(place), .. values])];
        }
    }
}
