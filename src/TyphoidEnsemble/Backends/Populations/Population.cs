using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Backends.Populations;

internal enum PathStatus
{
    /// <summary>It goes on at the next advance.</summary>
    Ready,

    /// <summary>Its level has reached its goal. It waits for a higher one.</summary>
    AtGoal,

    /// <summary>The watched condition has held. It stays as it was at that moment.</summary>
    Hit,

    /// <summary>It cannot go on. <see cref="Population.FailureOf"/> says why.</summary>
    Failed,
}

/// <summary>How far a path has got.</summary>
/// <param name="Status">Why it paused.</param>
/// <param name="Stop">The first stop at or after its time.</param>
internal readonly record struct PathProgress(PathStatus Status, int Stop);

/// <summary>
/// Paths that stay where they run, and are advanced together from time to time. In between they can be read and
/// resampled. Burn-in and splitting are made of this.
/// </summary>
internal sealed class Population(BoundProgram bound, IPathBuffer buffer) : IDisposable
{
    private const int BeforeFirstStop = -1;

    /// <summary>By place, what the host knows of each path. Copies share their parameters.</summary>
    private Origin[] origins = [];

    public int Count => origins.Length;

    /// <inheritdoc cref="IPathBuffer.Capacity"/>
    public int Capacity => buffer.Capacity;

    private int Slots => bound.LastingSlots;

    private int Rows => Slots + ProgressRows.All;

    /// <summary>Replaces the population by new paths at time 0.</summary>
    public void Start(IReadOnlyList<PathKey> paths, Beginnings beginnings)
    {
        var values = new double[checked(paths.Count * Rows)];
        var starter = new PathStarter(bound);
        origins = new Origin[paths.Count];
        for (int place = 0; place < paths.Count; place++)
        {
            starter.SlotsOf(paths[place], beginnings, place).CopyTo(Column(values, place));
            Column(values, place)[Slots + ProgressRows.Stop] = BeforeFirstStop;
            bool isLikeLast = place > 0 && starter.Parameters.AsSpan().SequenceEqual(origins[place - 1].Parameters);
            origins[place] = new Origin(
                paths[place],
                isLikeLast ? origins[place - 1].Parameters : [.. starter.Parameters]
            );
        }

        Load(values);
    }

    /// <summary>Takes every ready path on to one of the plan's output times. One that meets a goal or a condition pauses there.</summary>
    /// <exception cref="SimulationException">A path failed. The population must be started again.</exception>
    public void AdvanceAllTo(double time, RandomStreams streams, CancellationToken cancellation)
    {
        if (Advance(time, streams, endsAtFailure: true, cancellation))
        {
            throw FailureOf(Array.FindIndex(Progress(), path => path.Status == PathStatus.Failed));
        }
    }

    public PathProgress[] Progress()
    {
        double[] rows = buffer.Read(Slots, ProgressRows.All);
        var progress = new PathProgress[Count];
        for (int place = 0, first = 0; place < Count; place++, first += ProgressRows.All)
        {
            PathStatus status = StatusOf((PathSignal)rows[first + ProgressRows.Signals]);
            progress[place] = new PathProgress(status, Math.Max((int)rows[first + ProgressRows.Stop], 0));
        }

        return progress;
    }

    /// <summary>Why a path failed.</summary>
    public SimulationException FailureOf(int place)
    {
        (PathKey path, double[] parameters) = origins[buffer.AncestorOf(place)];
        return (
            PathFault.In(Column(buffer.Read(0, Rows), place), path, bound) with
            {
                Parameters = parameters,
            }
        ).Explain(bound);
    }

    /// <summary>Each path's compartments.</summary>
    public double[][] Counts()
    {
        double[] values = buffer.Read(0, Rows);
        return [.. origins.Select((_, place) => bound.CountsIn(Column(values, place)))];
    }

    /// <summary>Some of each path's parameters as events have left them, with NaN for one that is as it started.</summary>
    public double[][] ChangedParameters(int[] indices)
    {
        double[] values = indices.Length == 0 ? [] : buffer.Read(0, Rows);
        return
        [
            .. origins.Select(
                (origin, place) =>
                    indices.Length == 0 ? [] : bound.Changed(indices, origin.Parameters, Column(values, place))
            ),
        ];
    }

    /// <summary>The highest level that each path has had, or infinity once the event has happened.</summary>
    public double[] Heights() =>
        [
            .. Progress()
                .Zip(Levels(), (path, level) =>
                    path.Status == PathStatus.Hit ? double.PositiveInfinity : Math.Min(level, double.MaxValue)
                ),
        ];

    public ISieve NewSieve() => buffer.NewSieve() ?? new HostSieve(this, bound.Plan.Timeline.Stops.Length);

    /// <inheritdoc cref="ISieve.SetGoal"/>
    public void SetGoal(double level)
    {
        (double[] signals, double[] levels) = (buffer.Read(Slots + ProgressRows.Signals, 1), Levels());
        for (int place = 0; place < Count; place++)
        {
            bool isThere = Math.Min(levels[place], double.MaxValue) >= level;
            var others = (PathSignal)signals[place] & ~PathSignal.Level;
            signals[place] = (uint)(isThere ? others | PathSignal.Level : others);
        }

        buffer.Write(Slots + ProgressRows.Signals, signals);
        buffer.Write(bound.Program.LevelSlots.Goal, [.. Enumerable.Repeat(bound.Rounded(level), Count)]);
    }

    /// <inheritdoc cref="IPathBuffer.Reorder"/>
    public void Reorder(int[] parents)
    {
        origins = Array.ConvertAll(parents, parent => origins[parent]);
        buffer.Reorder(parents);
    }

    /// <summary>Makes another population of the same program a copy of this one.</summary>
    public void CopyTo(Population other)
    {
        other.origins = [.. origins];
        other.Load(buffer.Read(0, Rows));
    }

    public void Dispose() => buffer.Dispose();

    private static PathStatus StatusOf(PathSignal signals) =>
        (signals & ~PathSignal.Arrivals) != 0 ? PathStatus.Failed
        : signals.HasFlag(PathSignal.Hit) ? PathStatus.Hit
        : signals.HasFlag(PathSignal.Level) ? PathStatus.AtGoal
        : PathStatus.Ready;

    private double[] Levels() => buffer.Read(bound.Program.LevelSlots.Closest, 1);

    private bool Advance(double time, RandomStreams streams, bool endsAtFailure, CancellationToken cancellation) =>
        Count > 0
        && buffer.Advance(new Leg(StopAt(time), streams, endsAtFailure, origins[^1].Path.Point), cancellation);

    private int StopAt(double time) =>
        Array.BinarySearch(bound.Plan.Timeline.OutputTimes, time) is >= 0 and var stop
            ? stop
            : throw new ArgumentOutOfRangeException(nameof(time), "Paths pause only at the plan's output times.");

    private Span<double> Column(double[] values, int place) => values.AsSpan(place * Rows, Rows);

    private void Load(double[] values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = bound.Rounded(values[i]);
        }

        buffer.Load(values);
    }

    private readonly record struct Origin(PathKey Path, double[] Parameters);
}
