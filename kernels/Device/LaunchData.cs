using ILGPU;

namespace TyphoidEnsemble.Kernels;

/// <summary>
/// The shape of one batch on a device. A batch is some segments with equally many paths, each segment of one point. A
/// path's place is its index in the whole batch. In every buffer, neighbouring threads use neighbouring values, so that
/// access is coalesced.
/// </summary>
internal struct BatchShape
{
    public ulong Seed;

    /// <summary>Tells apart the random streams of a path's legs. It is zero in an ordinary run.</summary>
    public uint Leg;

    public int Threads,
        Segments,
        SegmentPaths,
        Cells,
        Stops;

    /// <summary>The threads that share the aggregation of one cell of one segment.</summary>
    public int Stripes;

    /// <summary>The distances in the outputs from one cell to the next, and from one place to the next.</summary>
    public int CellStride,
        PlaceStride;

    /// <summary>
    /// The cells whose histograms one group of threads fills. It is 1 unless a path's outputs lie side by side.
    /// </summary>
    public int TileCells;

    /// <summary>The groups that share the places of one such tile.</summary>
    public int Chunks;

    /// <summary>The bursts of steps in this launch.</summary>
    public int Bursts;

    /// <summary>
    /// The steps of each burst that this launch takes. A burst of a very large model is spread over several launches.
    /// </summary>
    public int FirstStep,
        EndStep;

    /// <summary>All the slots of the model, scratch included.</summary>
    public int Slots;

    /// <summary>The bursts after which a particle of a filter fails. Its age counts them.</summary>
    public int MostBursts;

    /// <summary>How far the segments' first paths for one stop of a filter are from those for the next. Mostly they are the same.</summary>
    public int KeyStride;

    /// <summary>1 if each path has its own start, and 0 if each segment has.</summary>
    public int StartsByPath;

    /// <summary>1 if a path ends once its condition holds.</summary>
    public int EndsAtHit;

    public readonly int Places => Segments * SegmentPaths;

    public readonly int TilesInSegment => (Cells + TileCells - 1) / TileCells;

    /// <summary>Where the output of a segment's first path is, in one cell.</summary>
    public readonly int FirstOutput(int segment, int cell) =>
        (cell * CellStride) + (segment * SegmentPaths * PlaceStride);
}

/// <summary>Positions in the array of counters.</summary>
internal static class Counters
{
    public const int NextPlace = 0,
        Finished = 1;

    /// <summary>The first thread whose path failed, counted back from the end, so that zero means none.</summary>
    public const int FaultyThread = 2;

    /// <summary>The stop that filters are heading for, and the one that they have just been weighed at, or −1.</summary>
    public const int Stop = 3,
        Weighed = 4;

    /// <summary>The particles that have failed since the host last took any, and those that are ready for it.</summary>
    public const int Failed = 5,
        KeptFailures = 6;

    /// <summary>From here on come each segment's hits, by output time.</summary>
    public const int Hits = 7;
}

/// <summary>
/// What a population holds of a path after its slots. Stop is the one that the path is heading for while Left is
/// positive, and otherwise the one that it has reached, or −1 at first. A path with any of its Signals set stays where
/// it is.
/// </summary>
internal static class ProgressRows
{
    public const int Stop = 0,
        Left = 1,
        Carry = 2,
        Signals = 3,
        All = 4;
}

/// <summary>The rows of what a thread saves between launches. Its model's slots follow the reals.</summary>
internal static class Saved
{
    public const int Left = 0,
        Carry = 1,
        Gap = 2,
        StopTime = 3,
        ExactStepsLeft = 4,
        Window = 5,
        WindowEnd = 6,
        Instants = 7,
        SlowAudits = 8,
        Reals = 9;
    public const int Watching = 4,
        Signals = 5,
        Words = 6;

    /// <summary>The place is held plus one, so that zeroed memory means a thread that wants a path.</summary>
    public const int Place = 0,
        Stop = 1,
        Age = 2,
        Cursors = 3;
}

internal static partial class Kernel<L, V, W>
{
    /// <summary>How a GPU thread reaches a model's slots, which are in registers if they fit.</summary>
    internal interface IDeviceModel
    {
        /// <summary>The slots that outlast a step. Outputs are the first of them.</summary>
        static abstract int LastingSlots { get; }

        static abstract int Outputs { get; }

        /// <summary>Whether a team keeps its slots in shared memory during a launch.</summary>
        static abstract bool IsOnChip { get; }

        /// <summary>Gives a model that is not in registers its memory: slot i is at i × stride.</summary>
        void Attach(ArrayView<V> memory, int stride);

        void AttachTables(ArrayView<V> numbers, ArrayView<int> indices);

        V Slot(int slot);

        [Divided]
        void SetSlot(int slot, V value);

        [Unrolled(typeof(Kernel<,,>.SlotCopies<>), nameof(SlotCopies<>.LoadOne), nameof(LastingSlots))]
        void LoadEachSlot(ArrayView<V> source, int first, int stride);

        [Unrolled(typeof(Kernel<,,>.SlotCopies<>), nameof(SlotCopies<>.StoreOne), nameof(LastingSlots))]
        void StoreEachSlot(ArrayView<V> target, int first, int stride);

        [Unrolled(typeof(Kernel<,,>.SlotCopies<>), nameof(SlotCopies<>.StoreOne), nameof(Outputs))]
        void StoreEachOutput(ArrayView<V> target, int first, int stride);
    }
}
