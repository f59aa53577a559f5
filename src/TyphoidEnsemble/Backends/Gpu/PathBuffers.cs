using System.Numerics;
using ILGPU;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Backends.Gpu;

/// <summary>The device memory in which batches run, sized to what the device has free.</summary>
internal sealed class PathBuffers<V, W> : IDisposable
    where V : unmanaged, IFloatingPointIeee754<V>
    where W : unmanaged, IBinaryInteger<W>
{
    /// <summary>Aggregating this many values is still a short launch.</summary>
    private const long MostOutputs = 1 << 29;

    private const int MostPaths = 1 << 22;

    private DeviceArray<V> earlierOutputs;
    private readonly RunPlan plan;
    private readonly OutputLayout layout;
    private readonly bool inPopulation;

    private readonly int mostThreads,
        realsPerThread,
        startsPerPath;

    public PathBuffers(DeviceSession session, BoundProgram bound, double expectedPaths)
    {
        DeviceKernels kernels = session.KernelsOf(bound.Program.Code);
        (plan, layout, ExpectedPaths) = (bound.Plan, OutputLayout.For(bound), expectedPaths);
        (realsPerThread, startsPerPath) = (Saved.Reals + kernels.Slots, bound.LastingSlots + ProgressRows.All);
        inPopulation = bound.Program.Spec.InPopulation;
        mostThreads = session.Device.Threads / (kernels.InTeams ? Team.Size : 1);
        (Numbers, Indices) = (new(session), new(session));
        Indices.Upload(kernels.Indices);
        Numbers.Upload([.. bound.Series.Numbers.Select(value => V.CreateTruncating(bound.Rounded(value)))]);
        (Reals, Starts, StopTimes, Outputs, Words) = (
            new(session),
            new(session),
            new(session),
            new(session),
            new(session)
        );
        (Cursors, Counters, FirstPaths, earlierOutputs) = (new(session), new(session), new(session), new(session));
        int wanted = Sizes(AllowedValues(session)).Capacity;
        for (long budget = FreeValues(session); ; budget /= 2)
        {
            (Threads, Capacity) = Sizes(budget);
            if (Threads < 1 || Capacity < 1)
            {
                Dispose();
                throw new DeviceException(
                    session.Device,
                    $"One path's outputs do not fit in the free memory of the GPU '{session.Device.Name}'. "
                        + "Close other programs that use it, raise --every, name fewer variables with --record, "
                        + "or use --backend cpu."
                );
            }

            if (TryReserve(session))
            {
                break;
            }
        }

        Note =
            Capacity < wanted
                ? $"The GPU '{session.Device.Name}' has little free memory, so its batches are of "
                    + $"{Capacity.Grouped()} paths."
                : null;
        Stop[] stops = [.. plan.Timeline.Stops, default];
        StopTimes.Upload([.. stops.SelectMany(stop => new[] { stop.Gap, stop.Time }).Select(V.CreateTruncating)]);
    }

    /// <summary>The most paths at once that it was sized for.</summary>
    public double ExpectedPaths { get; }

    public int Threads { get; }

    /// <summary>The most paths in a batch.</summary>
    public int Capacity { get; }

    /// <summary>Says so if batches are smaller than they would be on an empty device.</summary>
    public string? Note { get; }

    public DeviceArray<V> Reals { get; }

    public DeviceArray<V> Starts { get; }

    public DeviceArray<V> StopTimes { get; }

    public DeviceArray<V> Outputs { get; private set; }

    public DeviceArray<V> Numbers { get; }

    public DeviceArray<int> Indices { get; }

    public DeviceArray<W> Words { get; }

    public DeviceArray<int> Cursors { get; }

    public DeviceArray<int> Counters { get; }

    public DeviceArray<long> FirstPaths { get; }

    /// <summary>The most values that one buffer should hold, beside what other programs have taken.</summary>
    public static long FreeValues(DeviceSession session) =>
        Math.Min(AllowedValues(session), session.FreeBytes / 3 / Unsafe.SizeOf<V>());

    /// <summary>Clears the buffers for a batch, given the first path of each of its segments.</summary>
    public BatchShape Begin(long[] firstPaths, int segmentPaths)
    {
        int places = firstPaths.Length * segmentPaths;
        var shape = new BatchShape
        {
            Seed = plan.Seed,
            Threads = Math.Min(Threads, places),
            Slots = realsPerThread - Saved.Reals,
            Segments = firstPaths.Length,
            SegmentPaths = segmentPaths,
            Cells = layout.Cells,
            Stops = plan.Timeline.Stops.Length,
            StartsByPath = plan.VariesByPath ? 1 : 0,
            EndsAtHit = plan.EndsAtHit ? 1 : 0,
        };
        (shape.CellStride, shape.PlaceStride) = layout.Strides(places);
        Reals.Zeroed((long)realsPerThread * shape.Threads);
        Words.Zeroed((long)Saved.Words * shape.Threads);
        Cursors.Zeroed((long)Saved.Cursors * shape.Threads);
        Counters.Zeroed(Kernels.Counters.Hits + (inPopulation ? 0 : (long)shape.Segments * shape.Stops));
        Outputs.Resize(layout.Length(places));
        FirstPaths.Upload(firstPaths);
        return shape;
    }

    /// <summary>
    /// The outputs of the batch that has just run. They stay as they are until the batch after the next begins.
    /// </summary>
    public ArrayView<V> TakeOutputs()
    {
        (Outputs, earlierOutputs) = (earlierOutputs, Outputs);
        return earlierOutputs.View;
    }

    public void Dispose() =>
        Array.ForEach<IDisposable>(
            [Reals, Starts, StopTimes, Outputs, earlierOutputs, Words, Cursors, Counters, FirstPaths, Numbers, Indices],
            array => array.Dispose()
        );

    /// <summary>
    /// Indices are 32-bit, and a quarter of the memory is the most that OpenCL promises in one buffer.
    /// </summary>
    private static long AllowedValues(DeviceSession session) =>
        Math.Min(int.MaxValue, session.Device.MemoryBytes / 4 / Unsafe.SizeOf<V>());

    private (int Threads, int Capacity) Sizes(long budget)
    {
        // Two batches have outputs at a time, since one is aggregated while the next runs.
        long roomForPaths = Math.Min(budget, 2 * MostOutputs) / ((2 * layout.PathLength) + startsPerPath);
        int capacity = (int)Math.Min(Math.Min(roomForPaths, MostPaths), ExpectedPaths);
        return ((int)Math.Min(Math.Min(mostThreads, capacity), budget / realsPerThread), capacity);
    }

    /// <summary>
    /// OpenCL takes memory only when it is first used, so it is written too. Aggregation needs some beside it.
    /// </summary>
    private bool TryReserve(DeviceSession session)
    {
        try
        {
            return session.Guarded(() =>
            {
                using var spare = new DeviceArray<V>(session);
                Outputs.Zeroed(layout.Length(Capacity));
                earlierOutputs.Zeroed(layout.Length(Capacity));
                Reals.Zeroed((long)realsPerThread * Threads);
                Words.Zeroed((long)Saved.Words * Threads);
                Starts.Zeroed((long)startsPerPath * (plan.VariesByPath && !inPopulation ? Capacity : 1));
                spare.Zeroed(Math.Min(layout.Length(Capacity), 1 << 24));
                session.Synchronize();
                return true;
            });
        }
        catch (DeviceException error) when (error.IsOutOfMemory && Capacity > 1)
        {
            Array.ForEach<IDisposable>([Outputs, earlierOutputs, Reals, Words, Starts], array => array.Dispose());
            return false;
        }
    }
}
