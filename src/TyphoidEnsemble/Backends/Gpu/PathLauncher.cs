using System.Diagnostics;
using System.Numerics;
using ILGPU;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Backends.Gpu;

/// <summary>Takes a batch through as many short launches of the path kernel as it needs.</summary>
internal sealed class PathLauncher<V, W>(DeviceSession session, BoundProgram bound, double expectedPaths) : IDisposable
    where V : unmanaged, IFloatingPointIeee754<V>
    where W : unmanaged, IBinaryInteger<W>
{
    private readonly Launch runPaths = session.Load(session.KernelsOf(bound.Program.Code).Paths);
    private readonly DeviceKernels kernels = session.KernelsOf(bound.Program.Code);

    public LaunchSizer Sizer { get; } =
        new(session.LaunchTime, session.KernelsOf(bound.Program.Code).InRegisters ? KernelLimits.BurstSteps : 1);

    public PathBuffers<V, W> Buffers { get; } = new(session, bound, expectedPaths);

    /// <summary>
    /// Runs the batch that the buffers are ready for. Returns a thread whose path failed, if any did.
    /// </summary>
    /// <param name="shape">The batch.</param>
    /// <param name="starts">The first values of its paths' slots.</param>
    /// <param name="point">The point of its last path.</param>
    /// <param name="endsAtFailure">Whether to return as soon as a path has failed.</param>
    /// <param name="report">Told of the paths that each launch ends, and of those that it leaves under way.</param>
    /// <param name="cancellation">Stops the work with an exception.</param>
    public int? Run(
        BatchShape shape,
        ArrayView<V> starts,
        int point,
        bool endsAtFailure,
        Action<int, double>? report,
        CancellationToken cancellation
    )
    {
        Sizer.Begin(point);
        int? faultyThread = null;
        for (int finished = 0; finished < shape.Places; )
        {
            cancellation.ThrowIfCancellationRequested();
            int steps = Sizer.Next(Math.Min(shape.Threads, shape.Places - finished));
            long started = Stopwatch.GetTimestamp();
            Enqueue(ref shape, starts, steps);
            int[] status = Buffers.Counters.Download(0, Counters.Hits);
            TimeSpan time = Stopwatch.GetElapsedTime(started);
            faultyThread = status[Counters.FaultyThread] > 0 ? shape.Threads - status[Counters.FaultyThread] : null;
            if (faultyThread is not null && endsAtFailure)
            {
                break;
            }

            int underWay = Math.Min(shape.Threads, shape.Places - status[Counters.Finished]);
            Sizer.Took(time * steps / (shape.Bursts * (shape.EndStep - shape.FirstStep)), underWay);
            report?.Invoke(
                status[Counters.Finished] - finished,
                finished == 0 ? underWay * ShareOfFirstPath(shape) : 0
            );
            finished = status[Counters.Finished];
        }

        return faultyThread;
    }

    /// <summary>Queues one launch of about so many steps, which goes on from the last that the shape has had.</summary>
    public void Enqueue(ref BatchShape shape, ArrayView<V> starts, int steps)
    {
        shape.FirstStep = shape.EndStep % KernelLimits.BurstSteps;
        shape.EndStep = Math.Min(shape.FirstStep + steps, KernelLimits.BurstSteps);
        shape.Bursts = shape.FirstStep > 0 ? 1 : Math.Max(steps / KernelLimits.BurstSteps, 1);
        runPaths(
            shape.Threads,
            shape,
            Buffers.Reals.View,
            Buffers.Words.View,
            Buffers.Cursors.View,
            Buffers.FirstPaths.View,
            starts,
            Buffers.StopTimes.View,
            Buffers.Outputs.View,
            Buffers.Counters.View,
            Buffers.Numbers.View,
            Buffers.Indices.View
        );
    }

    /// <summary>The path that a thread holds, as it failed.</summary>
    public PathFault FaultOf(int thread, BatchShape shape, IReadOnlyList<Batch> segments)
    {
        double Real(int row) => double.CreateTruncating(SavedBy(thread, shape, Buffers.Reals, row));
        int place = SavedBy(thread, shape, Buffers.Cursors, Saved.Place) - 1;
        (int point, long path) = segments[place / shape.SegmentPaths][place % shape.SegmentPaths];
        double stopTime = bound.Plan.Timeline.Stops[SavedBy(thread, shape, Buffers.Cursors, Saved.Stop)].Time;
        return new PathFault(
            (PathSignal)uint.CreateTruncating(SavedBy(thread, shape, Buffers.Words, Saved.Signals)),
            point,
            path,
            Math.Max(stopTime - Real(Saved.Left), 0),
            stopTime,
            kernels.InTeams
                ? Array.ConvertAll(
                    Buffers.Reals.Download(
                        ((long)Saved.Reals * shape.Threads) + ((long)thread * shape.Slots),
                        bound.LastingSlots
                    ),
                    double.CreateTruncating
                )
                : [.. Enumerable.Range(Saved.Reals, bound.LastingSlots).Select(Real)]
        );
    }

    public void Dispose() => Buffers.Dispose();

    private static T SavedBy<T>(int thread, BatchShape shape, DeviceArray<T> array, int row)
        where T : unmanaged => array.Download(((long)row * shape.Threads) + thread, 1)[0];

    /// <summary>How far one thread has got, which stands for all until a path ends.</summary>
    private double ShareOfFirstPath(BatchShape shape)
    {
        Stop[] stops = bound.Plan.Timeline.Stops;
        Stop stop = stops[Math.Min(SavedBy(0, shape, Buffers.Cursors, Saved.Stop), stops.Length - 1)];
        double left = double.CreateTruncating(SavedBy(0, shape, Buffers.Reals, Saved.Left));
        return bound.Plan.Cost.ShareBy(Math.Max(stop.Time - (left > 0 ? left : stop.Gap), 0));
    }
}
