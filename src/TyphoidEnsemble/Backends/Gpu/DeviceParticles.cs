using System.Numerics;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Backends.Gpu;

/// <summary>
/// The particles of some filters on a GPU. Between stops only a count of failures comes back, unless more is asked for.
/// </summary>
internal sealed class DeviceParticles<V, W> : IParticles
    where V : unmanaged, IFloatingPointIeee754<V>
    where W : unmanaged, IBinaryInteger<W>
{
    private readonly DeviceSession session;
    private readonly BoundProgram bound;
    private readonly FilterCourse course;
    private readonly PathLauncher<V, W> launcher;
    private readonly Launch weigh,
        resample;
    private readonly DeviceArray<V> slots,
        logWeights,
        log,
        data;

    /// <summary>The tallies are each place's offspring, and then each filter's undefined densities.</summary>
    private readonly DeviceArray<int> parents,
        tallies;
    private FilterShape shape;
    private long[] keys = [];

    public DeviceParticles(DeviceSession session, BoundProgram bound, FilterCourse course, int pathsToFill)
    {
        (this.session, this.bound, this.course) = (session, bound, course);
        DeviceKernels kernels = session.KernelsOf(bound.Program.Code);
        (weigh, resample) = (session.Load(kernels.Weigh), session.Load(kernels.Resample));
        launcher = new PathLauncher<V, W>(session, bound, pathsToFill);
        (slots, logWeights, log, data, parents, tallies) = (
            new(session),
            new(session),
            new(session),
            new(session),
            new(session),
            new(session)
        );
        data.Upload([.. course.Data.SelectMany(values => values).Select(V.CreateTruncating)]);
        Capacity = (int)Math.Clamp(PathBuffers<V, W>.FreeValues(session) / Rows, 1, 4L * pathsToFill);
    }

    public int Capacity { get; }

    private int Rows => bound.LastingSlots + ProgressRows.All;

    public void Start(long[] keys, int particles, Func<int, double[]?> slotsOf)
    {
        this.keys = keys;
        shape = new FilterShape
        {
            Seed = bound.Plan.Seed,
            Filters = keys.Length,
            Particles = particles,
            FirstDataRow = course.Weighing.FirstDataRow,
            DataRows = course.Data[0].Length,
            FirstStateRow = course.Weighing.Rows,
            SignalRow = bound.LastingSlots + ProgressRows.Signals,
        };
        (var values, var column) = (new V[checked(Rows * shape.Places)], new double[Rows]);
        column[bound.LastingSlots + ProgressRows.Stop] = -1;
        for (int place = 0; place < shape.Places; place++)
        {
            double[]? first = slotsOf(place);
            first?.CopyTo(column, 0);
            course.Data[0].CopyTo(column, shape.FirstDataRow);
            column[shape.SignalRow] = (uint)(first is null ? PathSignal.Hit : PathSignal.None);
            for (int row = 0; row < Rows; row++)
            {
                values[(row * shape.Places) + place] = V.CreateTruncating(bound.Rounded(column[row]));
            }
        }

        session.Guarded(() =>
            (
                slots.Upload(values),
                logWeights.Zeroed(shape.Places),
                log.Zeroed(2L * course.Stops * keys.Length),
                parents.Resize(shape.Places),
                tallies.Zeroed(shape.Places + keys.Length)
            )
        );
    }

    public IReadOnlyList<PathFault> Advance(int stop, CancellationToken cancellation) =>
        session.Guarded(() =>
        {
            BatchShape batch = launcher.Buffers.Begin(keys, shape.Particles);
            (batch.Stops, batch.Leg, batch.StartsByPath) = (stop + 1, course.Leg + (uint)stop, 1);
            batch.MostBursts = course.MostSteps / KernelLimits.BurstSteps;
            return launcher.Run(batch, slots.View, 0, endsAtFailure: false, null, cancellation) is null
                ? []
                : Failures();
        });

    public void Weigh(int stop) =>
        session.Guarded(() =>
        {
            (shape.Stop, shape.Leg, shape.IsLast) = (stop, course.Leg + (uint)stop, stop == course.Stops - 1 ? 1 : 0);
            weigh(
                keys.Length,
                shape,
                launcher.Buffers.FirstPaths.View,
                slots.View,
                logWeights.View,
                log.View,
                parents.View,
                tallies.View
            );
            resample(shape.Places, shape, parents.View, data.View, slots.View);
        });

    public int[]? Parents() => session.Guarded(parents.Download);

    public double[] LogWeights() => Array.ConvertAll(session.Guarded(logWeights.Download), double.CreateTruncating);

    public ISnapshot Snapshot(int firstRow, int rows) =>
        new RowsOfValues(
            session.Guarded(() => slots.Download((long)firstRow * shape.Places, (long)rows * shape.Places)),
            firstRow,
            shape.Places
        );

    public FilterLog Log()
    {
        V[] pairs = session.Guarded(log.Download);
        double[] Part(int part) => [.. pairs.Where((_, k) => k % 2 == part).Select(double.CreateTruncating)];
        return new FilterLog(Part(0), Part(1), session.Guarded(() => tallies.Download(shape.Places, keys.Length)));
    }

    public void Dispose() =>
        Array.ForEach<IDisposable>([launcher, slots, logWeights, log, data, parents, tallies], part => part.Dispose());

    private List<PathFault> Failures()
    {
        (ISnapshot all, double[] column, List<PathFault> failures) = (Snapshot(0, Rows), new double[Rows], []);
        for (int place = 0; place < shape.Places; place++)
        {
            all.CopyTo(place, column);
            if (((PathSignal)column[shape.SignalRow] & ~PathSignal.Arrivals) != 0)
            {
                failures.Add(PathFault.In(column, new PathKey(0, place), bound));
            }
        }

        return failures;
    }

    private sealed class RowsOfValues(V[] values, int firstRow, int places) : ISnapshot
    {
        public void CopyTo(int place, Span<double> column)
        {
            for (int row = 0; row * places < values.Length; row++)
            {
                column[firstRow + row] = double.CreateTruncating(values[(row * places) + place]);
            }
        }
    }
}
