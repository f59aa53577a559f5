using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Populations;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Planning;

namespace TyphoidEnsemble.Studies.Splitting;

/// <summary>
/// The paths of some consecutive replicates, side by side in one population. A replicate's paths are its crowd.
/// </summary>
internal sealed class Crowds(BoundProgram bound, Population population) : IDisposable
{
    /// <summary>
    /// The index of a path's random stream is its replicate's, followed by its place in this many bits.
    /// </summary>
    private const int PlaceBits = 20;

    private const uint FirstLeg = 1 << 8,
        StartStream = 2,
        CloneStream = 3;

    private readonly Population population = population;
    private readonly ISieve sieve = population.NewSieve();
    private long firstReplicate;

    /// <summary>The paths of each crowd. In one that has died out, they all stand at the horizon.</summary>
    private int size;

    public int Capacity => population.Capacity;

    private RunPlan Plan => bound.Plan;

    /// <summary>
    /// Each path draws its uncertain values by a random index, so that all rows of draws count alike.
    /// </summary>
    public Beginnings Start(
        int point,
        long first,
        int crowds,
        int size,
        int kind,
        IStarter starter,
        CancellationToken cancellation
    )
    {
        (firstReplicate, this.size) = (first, size);
        long RandomIndex(long stream) =>
            (long)(Philox.Block(Plan.Seed, stream, 0, StartStream).Low >> 2) is var index
            && Plan.Model.Forced is not null
                ? ForcedJumps.IndexOf(index, kind)
                : index;

        // Where starts are few, each replicate has one block of them. The replicates' spread then shows that of the blocks.
        long InBlock(long index, long replicate) =>
            Plan.SharesStarts ? index - (index % SharedStarts.Blocks) + (replicate & (SharedStarts.Blocks - 1)) : index;
        PathKey[] paths =
        [
            .. Enumerable
                .Range(0, crowds * size)
                .Select(StreamAt)
                .Select(stream => new PathKey(point, InBlock(RandomIndex(stream), stream >> PlaceBits))),
        ];
        Beginnings beginnings = starter.Of(paths, cancellation);
        population.Start(paths, beginnings);
        return beginnings;
    }

    /// <summary>
    /// Takes every path on to a level, the event or the horizon. Returns, by crowd, how many have got to one of the
    /// first two.
    /// </summary>
    public int[] Advance(double level, int stage, CancellationToken cancellation)
    {
        sieve.SetGoal(level);
        population.AdvanceAllTo(Plan.Until, new RandomStreams(FirstLeg + (uint)stage, StreamAt, size), cancellation);
        return sieve.CountPassed(size);
    }

    /// <inheritdoc cref="Population.Heights"/>
    public double[] Heights() => population.Heights();

    /// <summary>By crowd and then by stop, the paths on which the event has happened.</summary>
    public int[][] Hits() => [.. sieve.CountHits(size).Chunk(Plan.Timeline.Stops.Length)];

    /// <summary>
    /// Refills each crowd with clones of the paths that have just passed. By systematic sampling, each of those is
    /// expected to have as many clones as any other.
    /// </summary>
    public void Refill(int[] passed, int stage) =>
        sieve.Refill(size, [.. passed.Select((count, crowd) => Offset(crowd, count, stage))]);

    /// <summary>Makes a single crowd one of another size, from clones of the paths at some places.</summary>
    public void Resize(int[] places, int newSize, int stage)
    {
        long offset = Offset(0, places.Length, stage);
        size = newSize;
        population.Reorder([
            .. Enumerable.Range(0, size).Select(k => places[(offset + ((long)k * places.Length)) / size]),
        ]);
    }

    public void CopyTo(Crowds other)
    {
        (other.firstReplicate, other.size) = (firstReplicate, size);
        population.CopyTo(other.population);
    }

    public void Dispose() => population.Dispose();

    private int Offset(int crowd, int passed, int stage) =>
        (int)(
            Philox.Block(Plan.Seed, firstReplicate + crowd, (uint)stage, CloneStream).Low % (ulong)Math.Max(passed, 1)
        );

    private long StreamAt(int place) => ((firstReplicate + (place / size)) << PlaceBits) + (place % size);
}
