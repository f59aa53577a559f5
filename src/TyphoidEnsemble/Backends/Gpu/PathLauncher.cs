using System.Diagnostics;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Backends.Gpu;

/// <summary>Takes a batch through as many short launches of the path kernel as it needs.</summary>
internal sealed class PathLauncher<V, W>(
    DeviceSession session,
    RunPlan plan,
    KernelProgram program,
    DeviceKernels kernels
) : IPathMover
    where V : unmanaged, System.Numerics.IFloatingPointIeee754<V>
    where W : unmanaged, System.Numerics.IBinaryInteger<W>
{
    private readonly Launch runPaths = session.Load(kernels.Paths);
    private readonly LaunchSizer sizer = new(session.LaunchTime);

    public PathBuffers<V, W> Buffers { get; } = new(session, plan, program, kernels);

    /// <summary>
    /// Runs the batch that the buffers hold, and tells of the paths that each launch ends and leaves under way.
    /// </summary>
    public void Run(
        BatchShape shape,
        IReadOnlyList<Batch> segments,
        Action<int, double> report,
        CancellationToken cancellation
    )
    {
        sizer.Begin(segments[^1].Point);
        for (int finished = 0; finished < shape.Places; )
        {
            cancellation.ThrowIfCancellationRequested();
            shape.Bursts = sizer.Next(Math.Min(shape.Threads, shape.Places - finished));
            long started = Stopwatch.GetTimestamp();
            runPaths(
                shape.Threads,
                shape,
                Buffers.Reals.View,
                Buffers.Words.View,
                Buffers.Cursors.View,
                Buffers.FirstPaths.View,
                Buffers.Starts.View,
                Buffers.StopTimes.View,
                Buffers.Outputs.View,
                Buffers.Counters.View,
                Buffers.Numbers.View,
                Buffers.Indices.View
            );
            TimeSpan time = Stopwatch.GetElapsedTime(started);
            int[] status = Buffers.Counters.Download(0, Counters.Hits);
            if (status[Counters.FaultyThread] > 0)
            {
                throw Fault(shape.Threads - status[Counters.FaultyThread], shape, segments).Explain(plan, program);
            }
            int underWay = Math.Min(shape.Threads, shape.Places - status[Counters.Finished]);
            sizer.Took(time, underWay);
            report(status[Counters.Finished] - finished, finished == 0 ? underWay * ShareOfFirstPath(shape) : 0);
            finished = status[Counters.Finished];
        }
    }

    public void Move(ParkedPath[] paths, int stops, uint leg, CancellationToken cancellation)
    {
        for (int first = 0; first < paths.Length; first += Buffers.Capacity)
        {
            var part = new ArraySegment<ParkedPath>(paths, first, Math.Min(Buffers.Capacity, paths.Length - first));
            DeviceException.Guard(session.Device, DeviceTask.Running, () => Move(part, stops, leg, cancellation));
        }
    }

    public void Dispose() => Buffers.Dispose();

    private static T SavedBy<T>(int thread, BatchShape shape, DeviceArray<T> array, int row)
        where T : unmanaged => array.Download(((long)row * shape.Threads) + thread, 1)[0];

    private ArraySegment<ParkedPath> Move(
        ArraySegment<ParkedPath> paths,
        int stops,
        uint leg,
        CancellationToken cancellation
    )
    {
        (int count, int slots) = (paths.Count, program.Start.Count);
        var rows = new V[(long)count * (slots + HandedRows.All)];
        for (int place = 0; place < count; place++)
        {
            double[] values = [.. paths[place].Slots, paths[place].Stop, paths[place].Left, paths[place].Carry];
            for (int row = 0; row < values.Length; row++)
            {
                rows[(row * count) + place] = V.CreateTruncating(
                    program.Single ? KernelProgram.ToSingle(values[row]) : values[row]
                );
            }
        }
        Batch[] segments = [.. paths.Select(path => new Batch(path.Point, path.Index, 1))];
        Run(
            Buffers.Begin(new DeviceBatch<V>(segments, rows)) with
            {
                Stops = stops,
                Leg = leg,
            },
            segments,
            (_, _) => { },
            cancellation
        );
        rows = Buffers.Starts.Download();
        for (int place = 0; place < count; place++)
        {
            double Row(int row) => double.CreateTruncating(rows[(row * count) + place]);
            paths[place] = paths[place] with
            {
                Slots = [.. Enumerable.Range(0, slots).Select(Row)],
                Stop = (int)Row(slots + HandedRows.Stop),
                Left = Row(slots + HandedRows.Left),
                Carry = Row(slots + HandedRows.Carry),
                Signals = (PathSignal)Row(slots + HandedRows.Signals),
            };
        }
        return paths;
    }

    /// <summary>How far one thread has got, which stands for all until a path ends.</summary>
    private double ShareOfFirstPath(BatchShape shape)
    {
        Stop[] stops = plan.Timeline.Stops;
        Stop stop = stops[Math.Min(SavedBy(0, shape, Buffers.Cursors, Saved.Stop), stops.Length - 1)];
        double left = double.CreateTruncating(SavedBy(0, shape, Buffers.Reals, Saved.Left));
        return plan.Cost.ShareBy(Math.Max(stop.Time - (left > 0 ? left : stop.Gap), 0));
    }

    private PathFault Fault(int thread, BatchShape shape, IReadOnlyList<Batch> segments)
    {
        double Real(int row) => double.CreateTruncating(SavedBy(thread, shape, Buffers.Reals, row));
        int place = SavedBy(thread, shape, Buffers.Cursors, Saved.Place) - 1;
        Batch segment = segments[place / shape.SegmentPaths];
        double stopTime = plan.Timeline.Stops[SavedBy(thread, shape, Buffers.Cursors, Saved.Stop)].Time;
        return new PathFault(
            (PathSignal)uint.CreateTruncating(SavedBy(thread, shape, Buffers.Words, Saved.Signals)),
            segment.Point,
            segment.FirstPath + (place % shape.SegmentPaths),
            Math.Max(stopTime - Real(Saved.Left), 0),
            stopTime,
            [.. Enumerable.Range(Saved.Reals, program.Start.Count).Select(Real)]
        );
    }
}
