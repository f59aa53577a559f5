using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Models.Transforms;

namespace TyphoidEnsemble.Studies.Splitting;

/// <summary>The levels of a point, and the paths that a replicate takes from each to the next.</summary>
internal sealed record Ladder(double[] Levels, int Effort)
{
    /// <summary>How its paths treat any <see cref="ForcedJumps"/>.</summary>
    public int Kind { get; init; }
}

/// <summary>Some replicates that are done.</summary>
/// <param name="Estimates">For each, its estimate of the probability by each output time.</param>
/// <param name="Beginnings">Where their paths began.</param>
internal sealed record Replicates(double[][] Estimates, Beginnings Beginnings);

/// <summary>
/// Multilevel splitting with fixed effort. At each level, the paths that reach it are cloned back up to their number. A
/// path that is already past a level passes it as it is, so ties and long jumps leave the product of the shares
/// unbiased.
/// </summary>
internal sealed class Splitter(IProcessor processor, BoundProgram bound, IStarts starts) : IDisposable
{
    private readonly Crowds crowds = new(bound, processor.NewPopulation(bound, processor.PathsToFill));
    private readonly IStarter starter = starts.OpenOn(processor, bound.Variant);

    /// <summary>How many replicates to run at once. A GPU needs several to fill it.</summary>
    public int ReplicatesAtOnce(int effort) => Math.Max(1, Math.Min(processor.PathsToFill, crowds.Capacity) / effort);

    /// <param name="replicates">Which to run.</param>
    /// <param name="ladder">Their levels and size.</param>
    /// <param name="reached">Told the number of levels that are behind.</param>
    /// <param name="cancellation">Stops the work with an exception.</param>
    public Replicates Run(Batch replicates, Ladder ladder, Action<int>? reached, CancellationToken cancellation)
    {
        (int point, long first, int count) = replicates;
        Beginnings beginnings = crowds.Start(point, first, count, ladder.Effort, ladder.Kind, starter, cancellation);
        double[] weights = [.. Enumerable.Repeat(1 / ForcedJumps.BoostOf(ladder.Kind), count)];

        foreach ((int stage, double level) in ladder.Levels.Append(double.PositiveInfinity).Index())
        {
            int[] passed = crowds.Advance(level, stage, cancellation);
            for (int k = 0; k < count; k++)
            {
                weights[k] *= (double)passed[k] / ladder.Effort;
            }

            if (stage < ladder.Levels.Length)
            {
                crowds.Refill(passed, stage);
            }

            reached?.Invoke(stage + 1);
        }

        return new Replicates([.. crowds.Hits().Zip(weights, ByTime)], beginnings);
    }

    public void Dispose()
    {
        crowds.Dispose();
        starter.Dispose();
    }

    private static double[] ByTime(int[] hits, double weight)
    {
        (int all, int soFar) = (hits.Sum(), 0);
        return Array.ConvertAll(hits, count => all == 0 ? 0 : weight * (soFar += count) / all);
    }
}
