using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Requests.Fitting;
using TyphoidEnsemble.Sampling;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>A filter to run, or to run again, and the draws that take a path from it.</summary>
/// <param name="Trial">Its parameters and its random numbers.</param>
/// <param name="Draws">The indices of those draws in their chain.</param>
/// <param name="Expected">The estimate that it gave before, if it has run.</param>
/// <param name="Digest">Collects what the draws of its chain give.</param>
internal sealed record Replay(Trial Trial, int[] Draws, double? Expected, ChainDigest Digest)
{
    /// <summary>The most values of states that are kept. Larger filters are run a second time instead.</summary>
    private const long MostKept = 1 << 25;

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
        (DataSchedule schedule, Range rows) = (bound.Plan.Fit!.Schedule, Trajectories.RowsOf(bound));
        Trial[] trials = Array.ConvertAll(group, replay => replay.Trial);
        int[] sizes = Array.ConvertAll(trials, trial => trial.Particles);
        bool keepsStates = (long)sizes.Sum() * (rows.End.Value - rows.Start.Value) * schedule.Data.Length <= MostKept;
        var history = new FilterHistory(schedule, sizes, keepsStates ? rows : null);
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

        List<(Trajectories Paths, int[][] Lines)> chains = [];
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
            chains.Add((new Trajectories(bound, chain.Key, paths), lines));
        }

        void Read(int stop, ISnapshot state)
        {
            foreach ((Trajectories paths, int[][] lines) in chains)
            {
                paths.Add(stop, state, lines[stop]);
            }

            state.Release();
        }

        foreach ((int stop, ISnapshot state) in history.States.Index())
        {
            Read(stop, state);
        }

        if (!keepsStates && chains.Count > 0)
        {
            worker.Run(
                variant,
                trials,
                new OnArrival(rows, (stop, again) => Read(stop, again.Snapshot(rows))),
                cancellation
            );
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
