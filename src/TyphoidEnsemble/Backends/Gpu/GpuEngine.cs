using System.Diagnostics;
using System.Numerics;
using ILGPU;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Backends.Splitting;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Planning;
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

            return DeviceException.Guard<IEngine>(session.Device, DeviceTask.Loading, () => plan.Options.Rare
                    ? new SplittingEngine(plan, program, session)
                : program.Single
                    ? new GpuEngine<float, uint>(session, plan, program)
                    {
                        Devices = devices,
                        OwnsSession = ownsSession,
                    }
                : new GpuEngine<double, ulong>(session, plan, program)
                {
                    Devices = devices,
                    OwnsSession = ownsSession,
                });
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
    private readonly PathLauncher<V, W> launcher;
    private readonly PathLauncher<V, W>? burnInLauncher;
    private readonly BurnInStage? burnIn;
    private readonly DeviceAggregator<V>? aggregator;
    private readonly PathBuffers<V, W> buffers;

    public GpuEngine(DeviceSession session, RunPlan plan, KernelProgram program)
    {
        (this.session, this.plan, this.program) = (session, plan, program);
        var kernels = new DeviceKernels(program);
        KernelProgram? earlier = BurnInStage.ProgramFor(plan, program);
        burnInLauncher = earlier is null
            ? null
            : new PathLauncher<V, W>(session, plan.BurnIn!.Paths!, earlier, new DeviceKernels(earlier));
        burnIn = BurnInStage.For(plan, earlier, burnInLauncher);
        aggregator = plan.CellCount > 0 ? new DeviceAggregator<V>(session, kernels) : null;
        launcher = new PathLauncher<V, W>(session, plan, program, kernels);
        buffers = launcher.Buffers;
    }

    public required int Devices { get; init; }

    public required bool OwnsSession { get; init; }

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
                Totals[] totals = DeviceException.Guard(session.Device, DeviceTask.Running, () =>
                    Simulate(batch, queue, cancellation)
                );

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
        if (OwnsSession)
        {
            session.Dispose();
            return;
        }

        aggregator?.Dispose();
        burnInLauncher?.Dispose();
        launcher.Dispose();
    }

    /// <summary>Near the end, batches shrink so that several devices finish together.</summary>
    private Task<DeviceBatch<V>?> Prepare(WorkQueue queue, int size, CancellationToken cancellation)
    {
        long share = Math.Max(
            queue.Untaken / (2 * Devices),
            Math.Min(buffers.Threads, (queue.Requested / (2 * Devices)) + 1)
        );
        var preparing = new Task<DeviceBatch<V>?>(() =>
            DeviceBatch<V>.Take(queue, Devices == 1 ? size : (int)Math.Min(size, share), plan, program, batch =>
                burnIn?.Ends(batch, cancellation)
            )
        );

        // A burn-in by chance needs the device itself.
        if (burnInLauncher is null)
        {
            preparing.Start(TaskScheduler.Default);
        }
        else
        {
            preparing.RunSynchronously(TaskScheduler.Default);
        }
        return preparing;
    }

    /// <summary>Returns the totals of each segment.</summary>
    private Totals[] Simulate(DeviceBatch<V> batch, WorkQueue queue, CancellationToken cancellation)
    {
        BatchShape shape = buffers.Begin(batch);
        launcher.Run(
            shape,
            batch.Segments,
            (finished, underWay) => queue.CountFinished(this, batch.Segments[0].Point, finished, underWay),
            cancellation
        );
        return Aggregate(batch, shape);
    }

    private Totals[] Aggregate(DeviceBatch<V> batch, BatchShape shape)
    {
        Totals[] totals = [.. batch.Segments.Select(_ => plan.NewTotals())];
        aggregator?.Fill([.. totals.SelectMany(part => part.Cells)], shape, buffers.Outputs.View);
        int[] hits = buffers.Counters.Download(Counters.Hits, (long)shape.Segments * shape.Stops);
        foreach ((int s, Batch segment) in batch.Segments.Index())
        {
            totals[s].Paths.Add(segment.Range);
            totals[s].LostInBurnIn = batch.Lost[s];
            for (int time = 0; time < shape.Stops; time++)
            {
                totals[s].Hits[time] = hits[(s * shape.Stops) + time];
            }

            if (plan.Options.PerPath)
            {
                int[] columns = [.. plan.Outputs.Finals.Select(final => final.Output)];
                ArrayView<V> atHorizon = buffers.Outputs.View.SubView(
                    (long)(shape.Cells - plan.Outputs.All.Length) * shape.CellStride
                );
                IEnumerable<double[]> rows = aggregator!.Kept(
                    shape with
                    {
                        Cells = plan.Outputs.All.Length,
                    },
                    atHorizon,
                    s * shape.SegmentPaths,
                    segment.Count
                );
                totals[s]
                    .Finals.Add(
                        new FinalBlock(
                            segment.Range,
                            [.. rows.SelectMany(row => columns.Select(column => row[column]))]
                        )
                    );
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
}
