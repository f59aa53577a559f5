using System.Numerics;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Backends.Gpu;

/// <summary>The device memory in which batches run, sized to what the device has free.</summary>
internal sealed class PathBuffers<V, W> : IDisposable
    where V : unmanaged, IFloatingPointIeee754<V>
    where W : unmanaged, IBinaryInteger<W>
{
    /// <summary>Indices are 32-bit, and aggregating this many values is still a short launch.</summary>
    private const long MostValues = 1 << 29;

    private const int MostPaths = 1 << 22;

    private readonly RunPlan plan;
    private readonly OutputLayout layout;
    private readonly bool handsBack;
    private readonly int realsPerThread,
        startsPerPath;

    public PathBuffers(DeviceSession session, RunPlan plan, KernelProgram program, DeviceKernels kernels)
    {
        (this.plan, layout) = (plan, OutputLayout.For(plan, program));
        (realsPerThread, startsPerPath) = (Saved.Reals + kernels.Slots, program.Start.Count + HandedRows.All);
        handsBack = program.Spec.InPopulation;
        (Numbers, Indices) = (new(session), new(session));
        Indices.Upload(kernels.Indices);
        Numbers.Upload([
            .. program.Table.Select(value =>
                V.CreateTruncating(program.Single ? KernelProgram.ToSingle(value) : value)
            ),
        ]);
        (Reals, Starts, StopTimes, Outputs, Words) = (
            new(session),
            new(session),
            new(session),
            new(session),
            new(session)
        );
        (Cursors, Counters, FirstPaths) = (new(session), new(session), new(session));

        // A quarter of the memory is the most that OpenCL promises in one buffer.
        long budget = Math.Min(MostValues, session.Device.MemoryBytes / 4 / Unsafe.SizeOf<V>());
        int wanted = Sizes(session, budget).Capacity;
        for (budget = Math.Min(budget, session.FreeBytes / 3 / Unsafe.SizeOf<V>()); ; budget /= 2)
        {
            (Threads, Capacity) = Sizes(session, budget);
            if (Threads < 1 || Capacity < 1)
            {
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

    public int Threads { get; }

    /// <summary>The most paths in a batch.</summary>
    public int Capacity { get; }

    /// <summary>Says so if batches are smaller than they would be on an empty device.</summary>
    public string? Note { get; }

    public DeviceArray<V> Reals { get; }

    public DeviceArray<V> Starts { get; }

    public DeviceArray<V> StopTimes { get; }

    public DeviceArray<V> Outputs { get; }

    public DeviceArray<V> Numbers { get; }

    public DeviceArray<int> Indices { get; }

    public DeviceArray<W> Words { get; }

    public DeviceArray<int> Cursors { get; }

    public DeviceArray<int> Counters { get; }

    public DeviceArray<long> FirstPaths { get; }

    /// <summary>Clears the buffers for a batch, and uploads its starts.</summary>
    public BatchShape Begin(DeviceBatch<V> batch)
    {
        int paths = batch.Segments[0].Count,
            places = batch.Segments.Count * paths;
        var shape = new BatchShape
        {
            Seed = plan.Seed,
            Threads = Math.Min(Threads, places),
            Segments = batch.Segments.Count,
            SegmentPaths = paths,
            Cells = plan.CellCount,
            Stops = plan.Timeline.Stops.Length,
            StartsByPath = plan.VariesByPath ? 1 : 0,
            EndsAtHit = plan.EndsAtHit ? 1 : 0,
        };
        (shape.CellStride, shape.PlaceStride) = layout.Strides(places);
        Reals.Zeroed((long)realsPerThread * shape.Threads);
        Words.Zeroed((long)Saved.Words * shape.Threads);
        Cursors.Zeroed((long)Saved.Cursors * shape.Threads);
        Counters.Zeroed(Kernels.Counters.Hits + (handsBack ? 0 : (long)shape.Segments * shape.Stops));
        Outputs.Resize(layout.Length(places));
        FirstPaths.Upload([.. batch.Segments.Select(segment => segment.FirstPath)]);
        Starts.Upload(batch.Starts);
        return shape;
    }

    public void Dispose() =>
        Array.ForEach<IDisposable>(
            [Reals, Starts, StopTimes, Outputs, Words, Cursors, Counters, FirstPaths, Numbers, Indices],
            array => array.Dispose()
        );

    private (int Threads, int Capacity) Sizes(DeviceSession session, long budget)
    {
        double allPaths = (double)plan.Paths * plan.Points.Length;
        int capacity = (int)Math.Min(Math.Min(budget / (layout.PathLength + startsPerPath), MostPaths), allPaths);
        return ((int)Math.Min(Math.Min(session.Device.Threads, capacity), budget / 2 / realsPerThread), capacity);
    }

    /// <summary>
    /// OpenCL takes memory only when it is first used, so it is written too. Aggregation needs some beside it.
    /// </summary>
    private bool TryReserve(DeviceSession session)
    {
        try
        {
            return DeviceException.Guard(session.Device, DeviceTask.Running, () =>
            {
                using var spare = new DeviceArray<V>(session);
                Outputs.Zeroed(layout.Length(Capacity));
                Reals.Zeroed((long)realsPerThread * Threads);
                Words.Zeroed((long)Saved.Words * Threads);
                Starts.Zeroed((long)startsPerPath * (plan.VariesByPath ? Capacity : 1));
                spare.Zeroed(Math.Min(layout.Length(Capacity), 1 << 24));
                session.Accelerator.Synchronize();
                return true;
            });
        }
        catch (DeviceException error) when (error.IsOutOfMemory && Capacity > 1)
        {
            Array.ForEach<IDisposable>([Outputs, Reals, Words, Starts], array => array.Dispose());
            return false;
        }
    }
}
