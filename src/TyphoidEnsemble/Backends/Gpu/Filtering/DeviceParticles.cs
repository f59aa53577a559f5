using System.Diagnostics;
using System.Numerics;
using ILGPU;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Backends.Gpu.Filtering;

/// <summary>
/// The particles of some filters on a GPU. The device runs ahead through a stretch of stops, and the host then reads
/// what it recorded of each.
/// </summary>
internal sealed class DeviceParticles<V, W> : IParticles
    where V : unmanaged, IFloatingPointIeee754<V>
    where W : unmanaged, IBinaryInteger<W>
{
    /// <summary>The launches of the path kernel between two looks. Each is short, so a wish to stop is soon heard.</summary>
    private const int FewestQueued = 4,
        MostQueued = 16;

    private readonly DeviceSession session;
    private readonly BoundProgram bound;
    private readonly FilterCourse course;
    private readonly DeviceKernels kernels;
    private readonly StopRecords<V> records;
    private readonly FailedParticles<V> failed;
    private readonly long freeValues;
    private readonly DeviceArray<V> slots,
        logWeights,
        sums,
        log,
        data;
    private readonly DeviceArray<int> firsts,
        parents,
        spares,
        undefined;

    private PathLauncher<V, W>? launcher;
    private FilterShape shape;
    private BatchShape paths;
    private int threadsOfFilter,
        pauseEvery;

    /// <summary>The stop that the host has come to, and whether it has yet to weigh it.</summary>
    private (int Stop, bool IsArriving) seen;

    public DeviceParticles(DeviceSession session, BoundProgram bound, FilterCourse course, int pathsToFill)
    {
        (this.session, this.bound, this.course) = (session, bound, course);
        kernels = session.KernelsOf(bound.Program.Code);
        session.LoadSideBySide(kernels.OfFilters);
        (records, failed) = (new(session), new(session, bound));
        (slots, logWeights, sums, log, data) = (new(session), new(session), new(session), new(session), new(session));
        (firsts, parents, spares, undefined) = (new(session), new(session), new(session), new(session));
        data.Upload([.. course.Data.SelectMany(values => values).Select(V.CreateTruncating)]);
        freeValues = PathBuffers<V, W>.FreeValues(session);
        Capacity = (int)Math.Clamp(freeValues / (2 * Rows), 1, 4L * pathsToFill);
    }

    public int Capacity { get; }

    private int Rows => bound.LastingSlots + ProgressRows.All;

    public void Start(FilterBatch batch, Range? watchedRows) =>
        session.Guarded(() =>
        {
            int segment = batch.Filters.Aggregate(0, (common, filter) =>
                (int)BigInteger.GreatestCommonDivisor(common, filter.Size)
            );
            BeginPaths(batch, segment);
            pauseEvery = batch.PauseEvery;
            (int firstRecorded, int recorded) = (watchedRows ?? 0..0).GetOffsetAndLength(Rows);
            shape = new FilterShape
            {
                Seed = bound.Plan.Seed,
                Leg = course.Leg,
                Filters = batch.Filters.Length,
                Places = batch.Places,
                Stops = course.Stops,
                SegmentPlaces = segment,
                Threads = paths.Threads,
                IsRecorded = watchedRows is null ? 0 : 1,
                FirstRecordedRow = firstRecorded,
                RecordedRows = recorded,
                FirstDataRow = course.Weighing.FirstDataRow,
                DataRows = course.Data[0].Length,
                FirstStateRow = course.Weighing.Rows,
                SignalRow = bound.LastingSlots + ProgressRows.Signals,
            };
            int largest = batch.Filters.Max(filter => filter.Size);
            threadsOfFilter = Math.Min(
                (int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(largest / 8, Team.Size)),
                session.GroupSize
            );
            BeginSlots(batch, sharing: batch.Filters.All(filter => filter.Starts.Length == 1) ? segment : 1);
            firsts.Upload(batch.Firsts);
            sums.Upload(Array.ConvertAll(batch.Filters, filter => V.CreateTruncating(filter.Size)));
            logWeights.Zeroed(batch.Places);
            log.Resize(2L * course.Stops * shape.Filters);
            parents.Resize(batch.Places);
            spares.Resize(batch.Places);
            undefined.Zeroed(shape.Filters);
            failed.Reset();
        });

    public IReadOnlyList<PathFault> Advance(int stop, CancellationToken cancellation)
    {
        if (stop == shape.EndStop)
        {
            session.Guarded(() => RunStretch(stop, cancellation));
        }

        seen = (stop, IsArriving: true);
        return failed.TakeAt(stop);
    }

    public void Weigh(int stop) => seen = (stop, IsArriving: false);

    public int[]? Parents() => records.ParentsAt(seen.Stop);

    public double[] LogWeights() => Array.ConvertAll(records.LogWeightsAt(seen.Stop), double.CreateTruncating);

    public ISnapshot Snapshot(Range rows)
    {
        (int first, int count) = rows.GetOffsetAndLength(bound.LastingSlots);
        if (seen.IsArriving)
        {
            return records.SlotsAt(seen.Stop, first, count);
        }

        V[] values = session.Guarded(() => slots.Download((long)first * shape.Places, (long)count * shape.Places));
        return new DeviceSnapshot<V>(values, first, shape.Places);
    }

    public void SetConstants(double[][] firstSlots)
    {
        int first = bound.Program.FirstConstant;
        V[] values =
        [
            .. Enumerable
                .Range(first, bound.LastingSlots - first)
                .SelectMany(row => firstSlots.Select(start => V.CreateTruncating(bound.Rounded(start[row])))),
        ];
        if (values.Length > 0)
        {
            session.Guarded(() => slots.Overwrite((long)first * shape.Places, values));
        }
    }

    public FilterLog Log()
    {
        V[] pairs = session.Guarded(log.Download);
        double[] Part(int part) => [.. pairs.Where((_, k) => k % 2 == part).Select(double.CreateTruncating)];
        return new FilterLog(Part(0), Part(1), session.Guarded(undefined.Download));
    }

    public void Dispose()
    {
        IDisposable?[] parts =
        [
            launcher,
            records,
            failed,
            slots,
            logWeights,
            sums,
            log,
            data,
            firsts,
            parents,
            spares,
            undefined,
        ];
        foreach (IDisposable? part in parts)
        {
            part?.Dispose();
        }
    }

    /// <summary>The path kernel's buffers are as large as the largest batch so far has needed.</summary>
    private void BeginPaths(FilterBatch batch, int segment)
    {
        if (launcher is null || launcher.Buffers.ExpectedPaths < batch.Places)
        {
            launcher?.Dispose();
            launcher = new PathLauncher<V, W>(session, bound, BitOperations.RoundUpToPowerOf2((uint)batch.Places));
        }

        long[] keys =
        [
            .. from filter in batch.Filters
            from k in Enumerable.Range(0, filter.Size / segment)
            select filter.Key + (k * segment),
        ];
        paths = launcher.Buffers.Begin(keys, segment);
        if (batch.Filters[0].KeysByStop is not null)
        {
            // The path kernel is also queued once the last stop is passed.
            paths.KeyStride = keys.Length;
            launcher.Buffers.FirstPaths.Upload([
                .. Enumerable
                    .Range(0, course.Stops)
                    .SelectMany(stop => batch.Filters.Select(filter => filter.KeysByStop![stop])),
                .. keys,
            ]);
        }

        (paths.Leg, paths.StartsByPath, paths.MostBursts) = (course.Leg, 1, course.MostSteps / KernelLimits.BurstSteps);
    }

    /// <summary>Uploads one start for so many places in a row, which the device then copies to them.</summary>
    private void BeginSlots(FilterBatch batch, int sharing)
    {
        int count = batch.Places / sharing;
        (var values, var column) = (new V[checked(Rows * count)], new double[Rows]);
        column[bound.LastingSlots + ProgressRows.Stop] = -1;
        for (int k = 0; k < count; k++)
        {
            ParticleStart? start = batch.StartAt(k * sharing);
            start?.Slots.CopyTo(column, 0);
            course.Data[0].CopyTo(column, shape.FirstDataRow);
            column[shape.SignalRow] = (uint)(start is null ? PathSignal.Hit : PathSignal.None);
            for (int row = 0; row < Rows; row++)
            {
                values[(row * count) + k] = V.CreateTruncating(bound.Rounded(column[row]));
            }
        }

        ArrayView<V> starts = launcher!.Buffers.Starts.Upload(values);
        session.Load(kernels.BeginFilters)(
            batch.Places,
            shape,
            sharing,
            starts,
            slots.Resize(checked(Rows * batch.Places))
        );
    }

    private void RunStretch(int firstStop, CancellationToken cancellation)
    {
        shape = records.Begin(
            shape,
            firstStop,
            Math.Min(pauseEvery - (firstStop % pauseEvery), course.Stops - firstStop),
            freeValues
        );
        (PathBuffers<V, W> buffers, LaunchSizer sizer) = (launcher!.Buffers, launcher.Sizer);
        (Launch weigh, Launch resample) = (
            session.Load(kernels.Weigh, threadsOfFilter),
            session.Load(kernels.Resample)
        );
        for (int stop = firstStop; stop < shape.EndStop; )
        {
            cancellation.ThrowIfCancellationRequested();
            (int steps, int queued) = (
                sizer.Next(paths.Threads),
                Math.Clamp(shape.EndStop - stop, FewestQueued, MostQueued)
            );
            shape.RoomForFailures = failed.Room;
            long started = Stopwatch.GetTimestamp();
            for (int k = 0; k < queued; k++)
            {
                launcher.Enqueue(ref paths, slots.View, steps);
                weigh(
                    shape.Filters,
                    shape,
                    buffers.Counters.View,
                    firsts.View,
                    buffers.FirstPaths.View,
                    slots.View,
                    logWeights.View,
                    sums.View,
                    log.View,
                    parents.View,
                    spares.View,
                    undefined.View
                );
                resample(
                    shape.Places,
                    shape,
                    buffers.Counters.View,
                    buffers.Cursors.View,
                    slots.View,
                    logWeights.View,
                    parents.View,
                    spares.View,
                    data.View,
                    records.Slots.View,
                    records.LogWeights.View,
                    records.Parents.View,
                    failed.Slots.View,
                    failed.Places.View
                );
            }

            int[] status = buffers.Counters.Download(0, Counters.Hits);

            // Launches may grow only if many of them used all their steps without reaching a stop.
            bool wasHeldUp = status[Counters.Stop] == shape.EndStop || status[Counters.Failed] > failed.Room,
                wereCutShort = !wasHeldUp && 4 * (status[Counters.Stop] - stop) <= 3 * queued;
            sizer.Took(Stopwatch.GetElapsedTime(started) / queued, wereCutShort ? paths.Threads : 0);
            failed.Collect(status, buffers.Counters, shape.Places);
            stop = status[Counters.Stop];
        }
    }
}
