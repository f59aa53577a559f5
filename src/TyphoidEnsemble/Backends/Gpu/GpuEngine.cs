using System.Diagnostics;
using System.Numerics;
using ILGPU;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Backends.Gpu;

/// <summary>
/// Runs batches on a GPU, each by many short launches of the path kernel. Meanwhile other threads prepare the next
/// batch, and aggregate the last.
/// </summary>
internal sealed class GpuEngine<V, W> : IEngine
    where V : unmanaged, IFloatingPointIeee754<V>
    where W : unmanaged, IBinaryInteger<W>
{
    private static readonly TimeSpan BatchTime = TimeSpan.FromSeconds(2);

    private readonly DeviceSession session;
    private readonly RunPlan plan;
    private readonly BoundProgram bound;
    private readonly int devices;
    private readonly PathLauncher<V, W> launcher;
    private readonly IStarter starter;
    private readonly DeviceAggregator<V>? aggregator;
    private readonly PathBuffers<V, W> buffers;

    public GpuEngine(GpuProcessor gpu, BoundProgram bound, IStarts starts)
    {
        (session, devices, this.bound, plan) = (gpu.Session, gpu.Devices, bound, bound.Plan);
        DeviceKernels kernels = session.KernelsOf(bound.Program.Code);
        session.LoadSideBySide(plan.CellCount > 0 ? kernels.OfEnsemble : [kernels.Paths]);
        aggregator = plan.CellCount > 0 ? new DeviceAggregator<V>(session, kernels) : null;
        starter = starts.OpenOn(gpu, bound.Variant);
        launcher = new PathLauncher<V, W>(session, bound, (double)plan.Paths * plan.Points.Length);
        buffers = launcher.Buffers;
    }

    public Backend Backend => session.Device.Backend;

    public string Device => session.Device.Name;

    public IEnumerable<string> Notes => buffers.Note is { } note ? [note] : [];

    public void Run(WorkQueue queue, CancellationToken cancellation)
    {
        int size = Math.Min(buffers.Capacity, 2 * buffers.Threads);
        Task<DeviceBatch<V>?> next = Prepare(queue, size, cancellation);
        Task merging = Task.CompletedTask;
        try
        {
            while (next.GetAwaiter().GetResult() is { } batch)
            {
                next = Prepare(queue, size, cancellation);
                long started = Stopwatch.GetTimestamp();
                Func<Totals[]> aggregate = session.Guarded(() => Simulate(batch, queue, cancellation));

                merging.GetAwaiter().GetResult();
                merging = Task.Run(
                    () =>
                        batch
                            .Segments.Zip(session.Guarded(aggregate))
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
        catch (OperationCanceledException)
        {
            // The batch under way is dropped.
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
        aggregator?.Dispose();
        starter.Dispose();
        launcher.Dispose();
    }

    /// <summary>Near the end, batches shrink so that several devices finish together.</summary>
    private Task<DeviceBatch<V>?> Prepare(WorkQueue queue, int size, CancellationToken cancellation)
    {
        long share = Math.Max(
            queue.Untaken / (2 * devices),
            Math.Min(buffers.Threads, (queue.Requested / (2 * devices)) + 1)
        );
        var preparing = new Task<DeviceBatch<V>?>(() =>
            DeviceBatch<V>.Take(queue, devices == 1 ? size : (int)Math.Min(size, share), bound, batch =>
                starter.Of(batch.Paths, cancellation)
            )
        );
        if (!starter.OccupiesProcessor)
        {
            preparing.Start(TaskScheduler.Default);
        }
        else
        {
            preparing.RunSynchronously(TaskScheduler.Default);
        }
        return preparing;
    }

    /// <summary>Returns what makes the totals of each segment, which may run while the next batch does.</summary>
    private Func<Totals[]> Simulate(DeviceBatch<V> batch, WorkQueue queue, CancellationToken cancellation)
    {
        IReadOnlyList<Batch> segments = batch.Segments;
        BatchShape shape = buffers.Begin([.. segments.Select(segment => segment.FirstPath)], segments[0].Count);
        void Report(int finished, double underWay) => queue.CountFinished(this, segments[0].Point, finished, underWay);
        ArrayView<V> starts = buffers.Starts.Upload(batch.Starts);
        if (launcher.Run(shape, starts, segments[^1].Point, endsAtFailure: true, Report, cancellation) is { } thread)
        {
            throw launcher.FaultOf(thread, shape, segments).Explain(bound);
        }

        int[] hits = buffers.Counters.Download(Counters.Hits, (long)shape.Segments * shape.Stops);
        ArrayView<V> outputs = buffers.TakeOutputs();
        return () => Aggregate(batch, shape, outputs, hits);
    }

    private Totals[] Aggregate(DeviceBatch<V> batch, BatchShape shape, ArrayView<V> outputs, int[] hits)
    {
        Totals[] totals = [.. batch.Segments.Select(_ => plan.NewTotals())];
        aggregator?.Fill([.. totals.SelectMany(part => part.Cells)], shape, outputs);
        foreach ((int s, Batch segment) in batch.Segments.Index())
        {
            totals[s].Paths.Add(segment.Range);
            batch.Beginnings[s].AddTo(totals[s]);
            for (int time = 0; time < shape.Stops; time++)
            {
                totals[s].Hits[time] = hits[(s * shape.Stops) + time];
            }

            if (segment.Range.Before(plan.PathsWithFinals) is { Count: > 0 } listed)
            {
                int[] columns = [.. plan.Outputs.Finals.Select(final => final.Output)];
                ArrayView<V> atHorizon = outputs.SubView(
                    (long)(shape.Cells - plan.Outputs.All.Length) * shape.CellStride
                );
                IEnumerable<double[]> rows = aggregator!.Kept(
                    shape with
                    {
                        Cells = plan.Outputs.All.Length,
                    },
                    atHorizon,
                    s * shape.SegmentPaths,
                    (int)listed.Count
                );
                totals[s]
                    .Finals.Add(
                        new FinalBlock(listed, [.. rows.SelectMany(row => columns.Select(column => row[column]))])
                    );
            }
            int kept = (int)Math.Clamp(plan.Options.KeepPaths - segment.FirstPath, 0, segment.Count);
            IEnumerable<double[]>? paths =
                kept > 0 ? aggregator?.Kept(shape, outputs, s * shape.SegmentPaths, kept) : null;
            foreach ((int i, double[] values) in (paths ?? []).Index())
            {
                totals[s].Kept[segment.FirstPath + i] = values;
            }
        }

        return totals;
    }
}
