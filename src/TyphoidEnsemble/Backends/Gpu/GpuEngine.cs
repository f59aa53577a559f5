using System.Diagnostics;
using System.Numerics;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Backends.Gpu;

internal static class GpuEngine
{
    /// <summary>Compiles a run for a session, which the engine then owns.</summary>
    /// <param name="session">The device.</param>
    /// <param name="plan">The run.</param>
    /// <param name="program">Its kernel.</param>
    /// <param name="devices">The number of devices that share the run.</param>
    /// <param name="ownsSession">False if the session is to outlast the engine.</param>
    public static IEngine Compile(
        DeviceSession session,
        RunPlan plan,
        KernelProgram program,
        int devices = 1,
        bool ownsSession = true
    )
    {
        try
        {
            if (!program.Single && !session.Device.HasDoubles)
            {
                throw new InputException(
                    $"This run needs double precision, which the GPU '{session.Device.Name}' lacks. "
                        + "Use --backend cpu, or another --device."
                );
            }

            return DeviceException.Guard<IEngine>(session.Device, DeviceTask.Loading, () =>
                program.Single
                    ? new GpuEngine<float, uint>(session, plan, program)
                    {
                        Devices = devices,
                        OwnsSession = ownsSession,
                    }
                    : new GpuEngine<double, ulong>(session, plan, program)
                    {
                        Devices = devices,
                        OwnsSession = ownsSession,
                    }
            );
        }
        catch when (ownsSession)
        {
            session.Dispose();
            throw;
        }
    }
}

/// <summary>
/// Runs batches on a GPU: many short launches of the path kernel, then aggregation. Meanwhile the host prepares the
/// next batch, and merges the last.
/// </summary>
internal sealed class GpuEngine<V, W> : IEngine
    where V : unmanaged, IFloatingPointIeee754<V>
    where W : unmanaged, IBinaryInteger<W>
{
    private static readonly TimeSpan BatchTime = TimeSpan.FromSeconds(2);

    private readonly DeviceSession session;
    private readonly RunPlan plan;
    private readonly KernelProgram program;
    private readonly Launch runPaths;
    private readonly LaunchSizer sizer;
    private readonly DeviceAggregator<V>? aggregator;
    private readonly PathBuffers<V, W> buffers;

    public GpuEngine(DeviceSession session, RunPlan plan, KernelProgram program)
    {
        (this.session, this.plan, this.program, sizer) = (session, plan, program, new LaunchSizer(session.LaunchTime));
        var kernels = new DeviceKernels(program);
        runPaths = session.Load(kernels.Paths);
        aggregator = plan.CellCount > 0 ? new DeviceAggregator<V>(session, kernels) : null;
        buffers = new PathBuffers<V, W>(session, plan, program, kernels.Slots);
    }

    public required int Devices { get; init; }

    public required bool OwnsSession { get; init; }

    public Backend Backend => session.Device.Backend;

    public string Device => session.Device.Name;

    public IEnumerable<string> Notes => buffers.Note is { } note ? [note] : [];

    public void Run(WorkQueue queue, CancellationToken cancellation)
    {
        int size = Math.Min(buffers.Capacity, 2 * buffers.Threads);
        Task<DeviceBatch<V>?> next = Prepare(queue, size);
        Task merging = Task.CompletedTask;
        try
        {
            while (next.GetAwaiter().GetResult() is { } batch)
            {
                next = Prepare(queue, size);
                long started = Stopwatch.GetTimestamp();
                if (
                    DeviceException.Guard(session.Device, DeviceTask.Running, () =>
                        Simulate(batch, queue, cancellation)
                    )
                    is not { } totals
                )
                {
                    return;
                }

                merging.GetAwaiter().GetResult();
                merging = Task.Run(
                    () =>
                        batch
                            .Segments.Zip(totals)
                            .ToList()
                            .ForEach(done => queue.Deposit(done.First.Point, done.Second)),
                    CancellationToken.None
                );

                // Long batches idle less at their ends, and short ones lose less to an interruption.
                bool wasFull = 2 * batch.Segments.Sum(segment => segment.Count) > size;
                size =
                    wasFull && Stopwatch.GetElapsedTime(started) < BatchTime
                        ? (int)Math.Min(4L * size, buffers.Capacity)
                        : size;
            }
        }
        finally
        {
            // Whatever has happened, the batches that are done count, and nothing is left working on the queue.
            Task.WaitAny([next], CancellationToken.None);
            merging.GetAwaiter().GetResult();
        }
    }

    public void Dispose()
    {
        if (OwnsSession)
        {
            session.Dispose();
            return;
        }

        aggregator?.Dispose();
        buffers.Dispose();
    }

    /// <summary>Near the end, batches shrink so that several devices finish together.</summary>
    private Task<DeviceBatch<V>?> Prepare(WorkQueue queue, int size)
    {
        long share = Math.Max(
            queue.Untaken / (2 * Devices),
            Math.Min(buffers.Threads, (queue.Requested / (2 * Devices)) + 1)
        );
        return Task.Run(() =>
            DeviceBatch<V>.Take(queue, Devices == 1 ? size : (int)Math.Min(size, share), plan, program)
        );
    }

    /// <summary>Returns the totals of each segment, unless it is cancelled.</summary>
    private Totals[]? Simulate(DeviceBatch<V> batch, WorkQueue queue, CancellationToken cancellation)
    {
        BatchShape shape = buffers.Begin(batch);
        sizer.Begin(batch.Segments[^1].Point);
        for (int finished = 0; finished < shape.Places; )
        {
            if (cancellation.IsCancellationRequested)
            {
                return null;
            }

            shape.Bursts = sizer.Next(Math.Min(shape.Threads, shape.Places - finished));
            long started = Stopwatch.GetTimestamp();
            runPaths(
                shape.Threads,
                shape,
                buffers.Reals.View,
                buffers.Words.View,
                buffers.Cursors.View,
                buffers.FirstPaths.View,
                buffers.Starts.View,
                buffers.StopTimes.View,
                buffers.Outputs.View,
                buffers.Counters.View
            );
            TimeSpan time = Stopwatch.GetElapsedTime(started);

            int[] status = buffers.Counters.Download(0, Counters.Hits);
            if (status[Counters.FaultyThread] > 0)
            {
                throw Fault(shape.Threads - status[Counters.FaultyThread], shape, batch).Explain(plan, program);
            }

            int underWay = Math.Min(shape.Threads, shape.Places - status[Counters.Finished]);
            sizer.Took(time, underWay);
            queue.CountFinished(
                this,
                batch.Segments[0].Point,
                status[Counters.Finished] - finished,
                finished == 0 ? underWay * ShareOfFirstPath(shape) : 0
            );
            finished = status[Counters.Finished];
        }

        return Aggregate(batch, shape);
    }

    /// <summary>How far one thread has got, which stands for all until a path ends.</summary>
    private double ShareOfFirstPath(BatchShape shape)
    {
        Stop[] stops = plan.Timeline.Stops;
        Stop stop = stops[Math.Min(SavedBy(0, shape, buffers.Cursors, Saved.Stop), stops.Length - 1)];
        double left = double.CreateTruncating(SavedBy(0, shape, buffers.Reals, Saved.Left));
        return plan.Cost.ShareBy(Math.Max(stop.Time - (left > 0 ? left : stop.Gap), 0));
    }

    private static T SavedBy<T>(int thread, BatchShape shape, DeviceArray<T> array, int row)
        where T : unmanaged => array.Download(((long)row * shape.Threads) + thread, 1)[0];

    private Totals[] Aggregate(DeviceBatch<V> batch, BatchShape shape)
    {
        Totals[] totals = [.. batch.Segments.Select(_ => plan.NewTotals())];
        aggregator?.Fill([.. totals.SelectMany(part => part.Cells)], shape, buffers.Outputs.View);
        int[] hits = buffers.Counters.Download(Counters.Hits, (long)shape.Segments * shape.Stops);
        foreach ((int s, Batch segment) in batch.Segments.Index())
        {
            totals[s].Paths.Add(segment.Range);
            for (int time = 0; time < shape.Stops; time++)
            {
                totals[s].Hits[time] = hits[(s * shape.Stops) + time];
            }

            int kept = (int)Math.Clamp(plan.Options.KeepPaths - segment.FirstPath, 0, segment.Count);
            IEnumerable<double[]>? paths =
                kept > 0 ? aggregator?.Kept(shape, buffers.Outputs.View, s * shape.SegmentPaths, kept) : null;
            foreach ((int i, double[] values) in (paths ?? []).Index())
            {
                totals[s].Kept[segment.FirstPath + i] = values;
            }
        }

        return totals;
    }

    private PathFault Fault(int thread, BatchShape shape, DeviceBatch<V> batch)
    {
        double Real(int row) => double.CreateTruncating(SavedBy(thread, shape, buffers.Reals, row));
        int place = SavedBy(thread, shape, buffers.Cursors, Saved.Place) - 1;
        Batch segment = batch.Segments[place / shape.SegmentPaths];
        double stopTime = plan.Timeline.Stops[SavedBy(thread, shape, buffers.Cursors, Saved.Stop)].Time;
        return new PathFault(
            (PathSignal)uint.CreateTruncating(SavedBy(thread, shape, buffers.Words, Saved.Signals)),
            segment.Point,
            segment.FirstPath + (place % shape.SegmentPaths),
            Math.Max(stopTime - Real(Saved.Left), 0),
            stopTime,
            [.. Enumerable.Range(Saved.Reals, program.Start.Count).Select(Real)]
        );
    }
}
