using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Sampling;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>A filter to run, or to run again, and the draws that take a path from it.</summary>
/// <param name="Trial">Its parameters and its random numbers.</param>
/// <param name="Draws">The indices of those draws in their chain.</param>
/// <param name="Expected">The estimate that it gave before, if it has run.</param>
/// <param name="Digest">Collects what the draws of its chain give.</param>
internal sealed record Replay(Trial Trial, int[] Draws, double? Expected, ChainDigest Digest)
{
    /// <summary>
    /// A filter's random numbers are keyed, so it repeats itself. A path drawn from an accepted filter is a draw from
    /// the exact posterior of paths (Andrieu, Doucet and Holenstein 2010).
    /// </summary>
    public static FilterOutcome[] Run(
        Replay[] group,
        FilterWorker worker,
        KernelVariant variant,
        CancellationToken cancellation
    )
    {
        (BoundProgram bound, IParticles particles) = worker.Open(variant);

        Trial[] trials = Array.ConvertAll(group, replay => replay.Trial);
        int[] sizes = Array.ConvertAll(trials, trial => trial.Particles);
        var history = new FilterHistory(bound.Plan.Fit!.Schedule, sizes);
        FilterOutcome[] outcomes = worker.Run(variant, trials, history, cancellation);
        FilterLog log = particles.Log();
        List<(ChainDigest Digest, int Draw, int Place)> ends = [];
        foreach ((int filter, Replay replay) in group.Index())
        {
            double estimate = outcomes[filter].LogLikelihood,
                offset = new ParameterStream(bound.Plan.Seed, "#path").From(replay.Trial.Key).NextDouble();
            int count = double.IsFinite(estimate) ? replay.Draws.Length : 0;
            for (int k = 0; k < count; k++)
            {
                ends.Add(
                    (
                        replay.Digest,
                        replay.Draws[k],
                        worker.Batch.Firsts[filter] + (int)((k + offset) * sizes[filter] / count)
                    )
                );
            }

            bool isUnrepeated =
                replay.Expected is { } expected
                && !(Math.Abs(estimate - expected) <= 1e-3 + (1e-6 * Math.Abs(expected)));
            lock (replay.Digest)
            {
                replay.Digest.Unrepeated += isUnrepeated ? replay.Draws.Length : 0;
                replay.Digest.AddRows(replay.Draws.Length, row => history.Of(row, filter, log));
            }
        }

        List<(Trajectories Paths, int[] Places)> chains = [];
        List<Filter> lineages = [];
        foreach (var chain in ends.GroupBy(end => end.Digest))
        {
            int[][] lines = history.Of([.. chain.Select(end => end.Place)]);
            chain.Key.DistinctEnds = Weights.EffectiveNumber([
                .. lines[^1].CountBy(place => place).Select(copies => (double)copies.Value),
            ]);
            SmoothedPath[] paths =
            [
                .. chain.Zip(lines[0], (end, founder) =>
                    new SmoothedPath(end.Draw, worker.Batch.StartAt(founder)!.Parameters)
                ),
            ];
            Dictionary<int, int> retraced = [];
            foreach ((int k, _) in lines[^1].Index().Where(line => retraced.TryAdd(line.Item, lineages.Count)))
            {
                lineages.Add(worker.Batch.Lineage(Array.ConvertAll(lines, places => places[k])));
            }

            chains.Add(
                (new Trajectories(bound, chain.Key, paths), Array.ConvertAll(lines[^1], last => retraced[last]))
            );
        }

        // Following only the chosen lines again costs far less than keeping the states of all particles.
        Range rows = Trajectories.RowsOf(bound);
        void Read(int stop, IParticles again)
        {
            ISnapshot state = again.Snapshot(rows);
            chains.ForEach(chain => chain.Paths.Add(stop, state, chain.Places));
        }

        if (lineages.Count > 0)
        {
            worker.Run(variant, new FilterBatch([.. lineages]), new OnArrival(rows, Read), cancellation);
        }

        return outcomes;
    }
}

/// <summary>Looks at the particles at each stop, before they are weighed.</summary>
internal sealed class OnArrival(Range rows, Action<int, IParticles> look) : IFilterWatcher
{
    public Range Rows => rows;

    public void Arrived(int stop, IParticles particles, IReadOnlyList<PathFault> failures) => look(stop, particles);

    public void Weighed(int stop, IParticles particles) { }
}
