using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Populations;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;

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
    private long firstReplicate;

    /// <summary>By crowd, its number of paths. One that has died out has none.</summary>
    private int[] sizes = [];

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
        IStarter starter,
        CancellationToken cancellation
    )
    {
        (firstReplicate, sizes) = (first, [.. Enumerable.Repeat(size, crowds)]);
        long RandomIndex(long stream) => (long)(Philox.Block(Plan.Seed, stream, 0, StartStream).Low >> 2);

        // Where starts are few, each replicate has one block of them. The replicates' spread then shows that of the blocks.
        long InBlock(long index, long replicate) =>
            Plan.SharesStarts ? index - (index % SharedStarts.Blocks) + (replicate & (SharedStarts.Blocks - 1)) : index;
        PathKey[] paths = Array.ConvertAll(StreamIndices(), stream => new PathKey(
            point,
            InBlock(RandomIndex(stream), stream >> PlaceBits)
        ));
        Beginnings beginnings = starter.Of(paths, cancellation);
        population.Start(paths, beginnings);
        return beginnings;
    }

    /// <summary>
    /// Takes every path on to a level, the event or the horizon. Returns, by crowd, how far each has got.
    /// </summary>
    public Climber[][] Advance(double level, int stage, CancellationToken cancellation)
    {
        long[] indices = StreamIndices();
        population.SetGoal(level);
        population.AdvanceAllTo(
            Plan.Until,
            new RandomStreams(FirstLeg + (uint)stage, place => indices[place]),
            cancellation
        );

        (PathProgress[] progress, double[] levels) = (population.Progress(), population.Levels());
        var crowds = new Climber[sizes.Length][];
        for (int crowd = 0, place = 0; crowd < sizes.Length; crowd++)
        {
            crowds[crowd] = new Climber[sizes[crowd]];
            for (int k = 0; k < sizes[crowd]; k++, place++)
            {
                bool hasHit = progress[place].Status == PathStatus.Hit;
                double reached = hasHit ? double.PositiveInfinity : Math.Min(levels[place], double.MaxValue);
                crowds[crowd][k] = new Climber(place, reached, progress[place].Stop);
            }
        }

        return crowds;
    }

    /// <summary>
    /// Refills each crowd with clones of some of its paths. By systematic sampling, each of those is expected to have
    /// as many clones as any other.
    /// </summary>
    /// <param name="survivors">By crowd, the places of those paths.</param>
    /// <param name="size">The new size of a crowd that has any.</param>
    /// <param name="stage">Keys the random offset.</param>
    public void Clone(int[][] survivors, int size, int stage)
    {
        sizes = Array.ConvertAll(survivors, places => places.Length == 0 ? 0 : size);
        List<int> parents = new(sizes.Sum());
        foreach ((int crowd, int[] places) in survivors.Index().Where(crowd => crowd.Item.Length > 0))
        {
            ulong word = Philox.Block(Plan.Seed, firstReplicate + crowd, (uint)stage, CloneStream).Low;
            long offset = (long)(word % (ulong)places.Length);
            for (long k = 0; k < size; k++)
            {
                parents.Add(places[(offset + (k * places.Length)) / size]);
            }
        }

        population.Reorder([.. parents]);
    }

    public void CopyTo(Crowds other)
    {
        (other.firstReplicate, other.sizes) = (firstReplicate, sizes);
        population.CopyTo(other.population);
    }

    public void Dispose() => population.Dispose();

    private long[] StreamIndices()
    {
        var indices = new long[sizes.Sum()];
        for (int crowd = 0, place = 0; crowd < sizes.Length; crowd++)
        {
            for (int k = 0; k < sizes[crowd]; k++)
            {
                indices[place++] = ((firstReplicate + crowd) << PlaceBits) + k;
            }
        }

        return indices;
    }
}

/// <summary>How far one path of a crowd has got.</summary>
/// <param name="Place">Where it is in the population.</param>
/// <param name="Level">The highest level that it has had, or infinity once the event has happened.</param>
/// <param name="Stop">The output time by which it got there.</param>
internal readonly record struct Climber(int Place, double Level, int Stop);
