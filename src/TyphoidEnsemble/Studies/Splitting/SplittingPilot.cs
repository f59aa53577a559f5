using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Transforms;

namespace TyphoidEnsemble.Studies.Splitting;

/// <summary>Places a point's levels and sizes its replicates, on paths that stay out of the estimate.</summary>
/// <param name="point">The point.</param>
/// <param name="kind">How its paths treat any <see cref="ForcedJumps"/>.</param>
/// <param name="cpu">It always runs on the CPU, so that the ladder does not depend on the back end.</param>
/// <param name="bound">The program.</param>
/// <param name="starts">Where paths begin.</param>
/// <param name="cancellation">Stops the work.</param>
internal sealed class SplittingPilot(
    int point,
    int kind,
    CpuProcessor cpu,
    BoundProgram bound,
    IStarts starts,
    CancellationToken cancellation
)
{
    /// <summary>About this share of paths passes each level.</summary>
    private const double Share = 0.3;

    /// <summary>A replicate's sd over its mean. The aim leaves room for the error of the trials.</summary>
    private const double AimedSpread = 0.33,
        AllowedSpread = 0.42;

    /// <summary>A search that has come to a probability this small has lost its way.</summary>
    private const double SmallestProbability = 1e-36;
    private const int FirstCrowd = 1000,
        LargestCrowd = 16_000,
        FewestPassing = 10,
        LeastEffort = 256,
        MostEffort = 1 << 17,
        Trials = 16;

    /// <summary>Far above the number of any replicate that counts.</summary>
    private const long FirstReplicate = 1L << 40;

    public Ladder Plan(Action<string> status)
    {
        if (Climb(status) is not var (levels, variance))
        {
            return new Ladder([], LeastEffort) { Kind = kind };
        }
        var ladder = new Ladder(
            levels,
            (int)Math.Clamp(2 * variance / (AimedSpread * AimedSpread), LeastEffort, MostEffort)
        )
        {
            Kind = kind,
        };
        for (
            int round = 1;
            round <= 2 && ladder.Effort < MostEffort && Spread(ladder, round) is > AllowedSpread and var spread;
            round++
        )
        {
            ladder = ladder with
            {
                Effort = (int)Math.Min(ladder.Effort * Math.Min(Math.Pow(spread / AimedSpread, 2), 8), MostEffort),
            };
        }
        return ladder;
    }

    /// <summary>
    /// The levels, and the relative variance of one path's way through them if they were independent. Null if the event
    /// is not reached.
    /// </summary>
    private (double[] Levels, double Variance)? Climb(Action<string> status)
    {
        using IStarter starter = starts.OpenOn(cpu, bound.Variant);
        using Crowds crowd = new(bound, cpu.NewPopulation(bound, LargestCrowd)),
            scouts = new(bound, cpu.NewPopulation(bound, LargestCrowd));
        crowd.Start(point, FirstReplicate, crowds: 1, FirstCrowd, kind, starter, cancellation);
        (List<double> levels, double probability, double variance) = ([], 1, 0);
        for (int stage = 0; probability > SmallestProbability; stage++)
        {
            status($"placing level {levels.Count + 1}, at a probability of {probability.Brief(2)}");
            // Copies of the crowd go as far as they can, to show where the next level should be.
            crowd.CopyTo(scouts);
            scouts.Advance(double.PositiveInfinity, stage, cancellation);
            double[] heights = [.. scouts.Heights().OrderDescending()];

            // Where levels tie, the next is the lowest that some paths fail to reach.
            double level = heights
                .Take((int)(Share * heights.Length))
                .LastOrDefault(height => height > heights[^1], heights[0]);
            int passing =
                heights[0] > heights[^1] || double.IsPositiveInfinity(level)
                    ? heights.Count(height => height >= level)
                    : 0;
            if (passing < FewestPassing && heights.Length < LargestCrowd)
            {
                if (levels.Count == 0)
                {
                    crowd.Start(point, FirstReplicate, crowds: 1, 4 * heights.Length, kind, starter, cancellation);
                }
                else
                {
                    crowd.Resize([.. Enumerable.Range(0, heights.Length)], 4 * heights.Length, stage);
                }

                continue;
            }
            if (passing == 0 || levels.Count == 200)
            {
                return null;
            }
            (probability, variance) = (
                probability * passing / heights.Length,
                variance + ((double)(heights.Length - passing) / passing)
            );
            if (double.IsPositiveInfinity(level))
            {
                return ([.. levels], variance);
            }
            levels.Add(level);
            crowd.Advance(level, stage, cancellation);
            int[] passed = [.. crowd.Heights().Index().Where(path => path.Item >= level).Select(path => path.Index)];
            if (passed.Length == 0)
            {
                return null;
            }

            crowd.Resize(passed, FirstCrowd, stage);
        }
        return null;
    }

    private double Spread(Ladder ladder, int round)
    {
        (var estimates, int next) = (new double[Trials], -1);
        cpu.Workspace.Workers.RunAll(
            [.. cpu.Parts.Take(Trials)],
            (IProcessor thread, CancellationToken stop) =>
            {
                using var splitter = new Splitter(thread, bound, starts);
                for (int trial; (trial = Interlocked.Increment(ref next)) < Trials; )
                {
                    var replicate = new Batch(point, FirstReplicate + (round * Trials) + trial, 1);
                    estimates[trial] = splitter.Run(replicate, ladder, null, stop).Estimates[0][^1];
                }
            },
            cancellation
        );
        return MathNet.Numerics.Statistics.Statistics.StandardDeviation(estimates) / estimates.Average();
    }
}
