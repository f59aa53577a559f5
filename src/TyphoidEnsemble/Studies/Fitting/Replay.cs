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
internal sealed record Replay(Trial Trial, int[] Draws, double? Expected)
{
    /// <summary>The most values of states that are kept. Larger filters are run a second time instead.</summary>
    private const long MostKept = 1 << 25;

    /// <summary>
    /// A filter's random numbers are keyed, so it repeats itself. A path drawn from an accepted filter is a draw from
    /// the exact posterior of paths (Andrieu, Doucet and Holenstein 2010).
    /// </summary>
    public static FilterOutcome[] Run(
        Replay[] group,
        int size,
        ChainDigest digest,
        FilterWorker worker,
        KernelVariant variant,
        CancellationToken cancellation
    )
    {
        (BoundProgram bound, IParticles particles) = worker.Open(variant);
        (DataSchedule schedule, (int First, int Count) rows) = (bound.Plan.Fit!.Schedule, Trajectories.RowsOf(bound));
        bool keepsStates = (long)group.Length * size * rows.Count * schedule.Data.Length <= MostKept;
        var history = new FilterHistory(schedule, group.Length, size, keepsStates ? rows : null);
        Trial[] trials = Array.ConvertAll(group, replay => replay.Trial);
        FilterOutcome[] outcomes = worker.Run(variant, trials, size, history, cancellation);

        (List<int> places, List<int> draws, FilterLog log) = ([], [], particles.Log());
        foreach ((int filter, Replay replay) in group.Index())
        {
            double estimate = outcomes[filter].LogLikelihood,
                offset = new ParameterStream(bound.Plan.Seed, "#path").From(replay.Trial.Key).NextDouble();
            int count = double.IsFinite(estimate) ? replay.Draws.Length : 0;
            places.AddRange(
                Enumerable.Range(0, count).Select(k => (filter * size) + (int)((k + offset) * size / count))
            );
            draws.AddRange(replay.Draws.Take(count));
            lock (digest)
            {
                digest.Unrepeated +=
                    replay.Expected is { } expected
                    && !(Math.Abs(estimate - expected) <= 1e-3 + (1e-6 * Math.Abs(expected)))
                        ? replay.Draws.Length
                        : 0;
                digest.AddRows(replay.Draws.Length, row => history.Of(row, filter, log));
            }
        }

        if (places.Count == 0)
        {
            return outcomes;
        }

        int[][] lines = history.Of([.. places]);
        digest.DistinctEnds = Weights.EffectiveNumber([
            .. lines[^1].CountBy(place => place).Select(copies => (double)copies.Value),
        ]);
        var trajectories = new Trajectories(
            bound,
            digest,
            [.. draws.Zip(lines[0], (draw, founder) => new SmoothedPath(draw, worker.Starts[founder]!.Parameters))]
        );
        if (keepsStates)
        {
            foreach ((int stop, ISnapshot state) in history.States.Index())
            {
                trajectories.Add(stop, state, lines[stop]);
                state.Release();
            }
        }
        else
        {
            worker.Run(
                variant,
                trials,
                size,
                new OnArrival(
                    (stop, again) => trajectories.Add(stop, again.Snapshot(rows.First, rows.Count), lines[stop])
                ),
                cancellation
            );
        }

        return outcomes;
    }
}

/// <summary>Looks at the particles at each stop, before they are weighed.</summary>
internal sealed class OnArrival(Action<int, IParticles> look) : IFilterWatcher
{
    public void Arrived(int stop, IParticles particles, IReadOnlyList<PathFault> failures) => look(stop, particles);

    public void Weighed(int stop, IParticles particles) { }
}
