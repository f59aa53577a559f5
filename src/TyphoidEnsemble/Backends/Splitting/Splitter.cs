using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Planning;

namespace TyphoidEnsemble.Backends.Splitting;

/// <summary>The levels of a point, and the paths that a replicate takes from each to the next.</summary>
internal sealed record Ladder(double[] Levels, int Effort);

/// <summary>A path among those of a replicate.</summary>
/// <param name="Path">Where it is.</param>
/// <param name="Level">The highest level that it has had, or infinity once the event has happened.</param>
/// <param name="HitStop">The output time by which it did.</param>
internal readonly record struct Particle(ParkedPath Path, double Level, int HitStop)
{
    public bool HasHit => double.IsPositiveInfinity(Level);
}

/// <summary>
/// Multilevel splitting with fixed effort. At each level, the paths that reach it are cloned back up to their number. A
/// path that is already past a level passes it as it is, so ties and long jumps leave the product of the shares
/// unbiased.
/// </summary>
internal sealed class Splitter(RunPlan plan, KernelProgram program, IPathMover mover, BurnInStage? burnIn)
{
    /// <summary>A path's index is its replicate's, and then its place in this many bits.</summary>
    public const int PlaceBits = 20;

    private const uint FirstLeg = 1 << 8,
        StartStream = 2,
        CloneStream = 3;
    private readonly PathStarter starter = new(plan, program);

    private int Stops => plan.Timeline.Stops.Length;

    /// <summary>For each replicate, its estimate of the probability by each output time.</summary>
    public double[][] Replicate(
        int point,
        long first,
        int count,
        Ladder ladder,
        Action<int> reached,
        CancellationToken cancellation
    )
    {
        Particle[][] crowds =
        [
            .. Enumerable.Range(0, count).Select(k => Start(point, first + k, ladder.Effort, cancellation)),
        ];
        double[] weights = [.. crowds.Select(_ => 1.0)];
        foreach ((int stage, double level) in ladder.Levels.Append(double.PositiveInfinity).Index())
        {
            Advance(crowds, first, level, stage, cancellation);
            for (int k = 0; k < count; k++)
            {
                Particle[] passed = Array.FindAll(crowds[k], particle => particle.Level >= level);
                weights[k] *= (double)passed.Length / ladder.Effort;
                crowds[k] = stage == ladder.Levels.Length ? passed : Clone(passed, ladder.Effort, first + k, stage);
            }
            reached(stage + 1);
        }
        return [.. crowds.Zip(weights, ByTime)];
    }

    /// <summary>
    /// Each path draws its uncertain values by an index of chance, so that all rows of draws count alike.
    /// </summary>
    public Particle[] Start(int point, long replicate, int count, CancellationToken cancellation)
    {
        (int Point, long Path)[] draws =
        [
            .. Enumerable
                .Range(0, count)
                .Select(place =>
                    (point, (long)(Philox.Block(plan.Seed, (replicate << PlaceBits) + place, 0, StartStream).Low >> 2))
                ),
        ];
        double[][]? burntIn = burnIn?.Ends(draws, cancellation);
        return
        [
            .. draws.Select(
                (draw, place) =>
                    new Particle(
                        new ParkedPath(point, 0, [.. starter.Row(point, draw.Path, burntIn?[place])]),
                        double.NegativeInfinity,
                        0
                    )
            ),
        ];
    }

    /// <summary>Takes every path of some consecutive replicates on to a level, the event or the horizon.</summary>
    public void Advance(Particle[][] crowds, long first, double level, int stage, CancellationToken cancellation)
    {
        (int Crowd, int Place)[] moving =
        [
            .. from crowd in crowds.Index()
            from particle in crowd.Item.Index()
            where particle.Item.Level < level && particle.Item.Path.Stop < Stops
            select (crowd.Index, particle.Index),
        ];
        ParkedPath[] paths = Array.ConvertAll(moving, at =>
        {
            ParkedPath path = crowds[at.Crowd][at.Place].Path;
            double[] slots = [.. path.Slots];
            slots[program.LevelSlots.Goal] = level;
            return path with { Index = ((first + at.Crowd) << PlaceBits) + at.Place, Slots = slots };
        });
        mover.Move(paths, Stops, FirstLeg + (uint)stage, cancellation);
        foreach (((int crowd, int place), ParkedPath path) in moving.Zip(paths))
        {
            double reached = path.Signals.HasFlag(PathSignal.Hit)
                ? double.PositiveInfinity
                : Math.Min(path.Slots[program.LevelSlots.Closest], double.MaxValue);
            crowds[crowd][place] = new Particle(path.Onward, reached, path.Stop);
        }
    }

    /// <summary>Systematic sampling: each path is expected to have just as many clones as any other.</summary>
    public Particle[] Clone(Particle[] passed, int count, long replicate, int stage)
    {
        long offset =
            passed.Length == 0
                ? 0
                : (long)(Philox.Block(plan.Seed, replicate, (uint)stage, CloneStream).Low % (ulong)passed.Length);
        return passed.Length == 0
            ? []
            : [.. Enumerable.Range(0, count).Select(k => passed[(offset + ((long)k * passed.Length)) / count])];
    }

    private double[] ByTime(Particle[] hits, double weight)
    {
        (var counts, int soFar) = (new int[Stops], 0);
        Array.ForEach(hits, hit => counts[hit.HitStop]++);
        return Array.ConvertAll(counts, count => hits.Length == 0 ? 0 : weight * (soFar += count) / hits.Length);
    }
}
