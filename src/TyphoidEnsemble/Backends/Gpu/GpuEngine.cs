using System.Diagnostics;
using System.Numerics;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Backends.Gpu;

internal static class GpuEngine
{
    /// <summary>Compiles a run for a session, which the engine then owns.</summary>
    public static IEngine Compile(DeviceSession session, RunPlan plan, KernelProgram program)
    {
        try
        {
            return DeviceSession.Guard<IEngine>(session.Device, () => program.Single
                    ? new GpuEngine<float, uint>(session, plan, program)
                : session.Device.HasDoubles ? new GpuEngine<double, ulong>(session, plan, program)
                : throw new InputException(
                    $"This run needs double precision, which the GPU '{session.Device.Name}' lacks. "
                        + "Use --backend cpu, or another --device."
                ));
        }
        catch
        {
            session.Dispose();
            throw;
        }
    }
}

/// <summary>Runs batches on a GPU: many short launches of the path kernel, then aggregation.</summary>
internal sealed class GpuEngine<V, W> : IEngine
    where V : unmanaged, IFloatingPointIeee754<V>
    where W : unmanaged, IBinaryInteger<W>
{
    /// <summary>Indices are 32-bit, and aggregating this many values is still a short launch.</summary>
    private const long MostValues = 1 << 29;
    private const int MostCellsInBatch = 1 << 15;
    private static readonly TimeSpan BatchTime = TimeSpan.FromSeconds(2);

    private readonly DeviceSession session;
    private readonly RunPlan plan;
    private readonly KernelProgram program;
    private readonly Launch runPaths;
    private readonly LaunchSizer sizer;
    private readonly DeviceAggregator<V>? aggregator;
    private readonly DeviceArray<V> reals,
        starts,
        stopTimes,
        outputs;
    private readonly DeviceArray<W> words;
    private readonly DeviceArray<int> cursors,
        counters;
    private readonly DeviceArray<long> firstPaths;
    private readonly int realsPerThread,
        threads,
        capacity;

    public GpuEngine(DeviceSession session, RunPlan plan, KernelProgram program)
    {
        (this.session, this.plan, this.program, sizer) = (session, plan, program, new LaunchSizer(session.LaunchTime));
        var kernels = new DeviceKernels(program);
        runPaths = session.Load(kernels.Paths);
        aggregator = plan.CellCount > 0 ? new DeviceAggregator<V>(session, kernels) : null;
        (reals, starts, stopTimes, outputs, words) = (
            new(session),
            new(session),
            new(session),
            new(session),
            new(session)
        );
        (cursors, counters, firstPaths) = (new(session), new(session), new(session));

        // A quarter of the memory is the most that OpenCL promises in one buffer.
        long budget = Math.Min(MostValues, session.Device.MemoryBytes / 4 / Unsafe.SizeOf<V>());
        realsPerThread = Saved.Reals + kernels.Slots;
        threads = (int)Math.Min(session.Threads, budget / 2 / realsPerThread);
        capacity = (int)Math.Min(budget / (plan.CellCount + program.Start.Count), 1 << 22);
        if (threads < 1 || capacity < 1)
        {
            throw new InputException(
                $"One path's outputs do not fit in the memory of the GPU '{session.Device.Name}'. "
                    + "Raise --every, or name fewer variables with --record."
            );
        }

        Stop[] stops = [.. plan.Timeline.Stops, default];
        stopTimes.Upload([.. stops.SelectMany(stop => new[] { stop.Gap, stop.Time }).Select(V.CreateTruncating)]);
    }

    public Backend Backend => session.Device.Backend;

    public string Device => session.Device.Name;

    public void Run(WorkQueue queue, CancellationToken cancellation) => DeviceSession.Guard(session.Device, () =>
        {
            for (int size = Math.Min(capacity, 2 * threads); Take(queue, size) is [_, ..] segments; )
            {
                long started = Stopwatch.GetTimestamp();
                if (!Simulate(segments, queue, cancellation))
                {
                    return false;
                }

                // Long batches idle less at their ends, and short ones lose less to an interruption.
                size = Stopwatch.GetElapsedTime(started) < BatchTime ? (int)Math.Min(4L * size, capacity) : size;
            }

            return true;
        });

    public void Dispose() => session.Dispose();

    /// <summary>Small ensembles, such as a sweep's, share a batch so that together they fill the device.</summary>
    private List<Batch> Take(WorkQueue queue, int size)
    {
        List<Batch> segments = queue.TryTake(size, out Batch first) ? [first] : [];
        while (
            segments.Count > 0
            && (segments.Count + 1L) * first.Count <= size
            && (segments.Count + 1L) * Math.Max(plan.CellCount, plan.Timeline.OutputTimes.Length) <= MostCellsInBatch
            && queue.TryTake(first.Count, out Batch next, leastPaths: first.Count)
        )
        {
            segments.Add(next);
        }

        return segments;
    }

    private bool Simulate(List<Batch> segments, WorkQueue queue, CancellationToken cancellation)
    {
        BatchShape shape = Prepare(segments);
        for (int finished = 0; finished < shape.Places; )
        {
            if (cancellation.IsCancellationRequested)
            {
                return false;
            }

            shape.Bursts = sizer.Next(Math.Min(shape.Threads, shape.Places - finished));
            long started = Stopwatch.GetTimestamp();
            runPaths(
                shape.Threads,
                shape,
                reals.View,
                words.View,
                cursors.View,
                firstPaths.View,
                starts.View,
                stopTimes.View,
                outputs.View,
                counters.View
            );
            sizer.Took(Stopwatch.GetElapsedTime(started));
            int[] status = counters.Download(0, Counters.Hits);
            if (status[Counters.FaultyThread] > 0)
            {
                throw Fault(status[Counters.FaultyThread] - 1, shape, segments).Explain(plan, program);
            }

            int underWay = Math.Min(shape.Threads, shape.Places - status[Counters.Finished]);
            queue.CountFinished(
                this,
                segments[0].Point,
                status[Counters.Finished] - finished,
                finished == 0 ? underWay * ShareOfFirstPath(shape) : 0
            );
            finished = status[Counters.Finished];
        }

        Deposit(segments, shape, queue);
        return true;
    }

    /// <summary>How far one thread has got, which stands for all until a path ends.</summary>
    private double ShareOfFirstPath(BatchShape shape)
    {
        Stop[] stops = plan.Timeline.Stops;
        Stop stop = stops[Math.Min(cursors.Download((long)Saved.Stop * shape.Threads, 1)[0], stops.Length - 1)];
        double left = double.CreateTruncating(reals.Download((long)Saved.Left * shape.Threads, 1)[0]);
        return plan.Cost.ShareBy(Math.Max(stop.Time - (left > 0 ? left : stop.Gap), 0));
    }

    private BatchShape Prepare(List<Batch> segments)
    {
        int paths = segments[0].Count;
        var shape = new BatchShape
        {
            Seed = plan.Seed,
            Threads = Math.Min(threads, segments.Count * paths),
            Segments = segments.Count,
            SegmentPaths = paths,
            Cells = plan.CellCount,
            Stops = plan.Timeline.Stops.Length,
            Stripes = Math.Min(
                paths,
                Math.Clamp(paths / 4096 * 32, 32, Math.Max(32, (1 << 16) / Math.Max(1, plan.CellCount) / 32 * 32))
            ),
            StartsByPath = plan.VariesByPath ? 1 : 0,
            EndsAtHit = plan.EndsAtHit ? 1 : 0,
        };
        reals.Zeroed((long)realsPerThread * shape.Threads);
        words.Zeroed((long)Saved.Words * shape.Threads);
        cursors.Zeroed((long)Saved.Cursors * shape.Threads);
        counters.Zeroed(Counters.Hits + ((long)shape.Segments * shape.Stops));
        outputs.Resize((long)shape.Cells * shape.Places);
        firstPaths.Upload([.. segments.Select(segment => segment.FirstPath)]);
        starts.Upload(StartRows(segments, plan.VariesByPath ? paths : 1));
        return shape;
    }

    private V[] StartRows(List<Batch> segments, int rowsEach)
    {
        int rows = segments.Count * rowsEach;
        var table = new V[(long)rows * program.Start.Count];
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = plan.Options.ThreadCount() };
        Parallel.For(
            0,
            rows,
            parallel,
            () => new double[program.Start.Count],
            (row, _, values) =>
            {
                Batch segment = segments[row / rowsEach];
                plan.StartRow(program, segment.Point, segment.FirstPath + (row % rowsEach), values);
                for (int slot = 0; slot < values.Length; slot++)
                {
                    table[((long)slot * rows) + row] = V.CreateTruncating(
                        program.Single ? KernelProgram.ToSingle(values[slot]) : values[slot]
                    );
                }

                return values;
            },
            _ => { }
        );
        return table;
    }

    private void Deposit(List<Batch> segments, BatchShape shape, WorkQueue queue)
    {
        Totals[] totals = [.. segments.Select(_ => plan.NewTotals())];
        aggregator?.Fill([.. totals.SelectMany(part => part.Cells)], shape, outputs.View);
        int[] hits = counters.Download(Counters.Hits, (long)shape.Segments * shape.Stops);
        foreach ((int s, Batch segment) in segments.Index())
        {
            totals[s].Paths.Add(segment.Range);
            for (int time = 0; time < shape.Stops; time++)
            {
                totals[s].Hits[time] = hits[(s * shape.Stops) + time];
            }

            int kept = (int)Math.Clamp(plan.Options.KeepPaths - segment.FirstPath, 0, segment.Count);
            foreach (
                (int i, double[] values) in kept > 0 && aggregator is not null
                    ? aggregator.Kept(shape, outputs.View, s * shape.SegmentPaths, kept).Index()
                    : []
            )
            {
                totals[s].Kept[segment.FirstPath + i] = values;
            }

            queue.Deposit(segment.Point, totals[s]);
        }
    }

    private PathFault Fault(int thread, BatchShape shape, List<Batch> segments)
    {
        T Read<T>(DeviceArray<T> array, int row)
            where T : unmanaged => array.Download(((long)row * shape.Threads) + thread, 1)[0];

        int place = Read(cursors, Saved.Place) - 1;
        Batch segment = segments[place / shape.SegmentPaths];
        double stopTime = plan.Timeline.Stops[Read(cursors, Saved.Stop)].Time;
        return new PathFault(
            (PathSignal)uint.CreateTruncating(Read(words, Saved.Signals)),
            segment.Point,
            segment.FirstPath + (place % shape.SegmentPaths),
            Math.Max(stopTime - double.CreateTruncating(Read(reals, Saved.Left)), 0),
            stopTime,
            [
                .. Enumerable
                    .Range(Saved.Reals, program.Start.Count)
                    .Select(row => double.CreateTruncating(Read(reals, row))),
            ]
        );
    }
}
