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
/// Paths that stay where they run, and are advanced together from time to time. In between they can be read, resampled,
/// given other parameters, and stored. Burn-in and splitting are made of this.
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
            starter.SlotsOf(paths[place], beginnings.CountsOf(place)).CopyTo(Column(values, place));
            Column(values, place)[Slots + ProgressRows.Stop] = BeforeFirstStop;
            bool isLikeLast = place > 0 && starter.Parameters.AsSpan().SequenceEqual(origins[place - 1].Parameters);
            origins[place] = new Origin(
                paths[place],
                isLikeLast ? origins[place - 1].Parameters : [.. starter.Parameters]
            );
        }

        Load(values);
    }

    /// <summary>
    /// Takes every ready path on to one of the plan's output times. One that signals on the way pauses there, with a
    /// status, and holds up no other.
    /// </summary>
    public void AdvanceTo(double time, RandomStreams streams, CancellationToken cancellation) =>
        Advance(time, streams, endsAtFailure: false, cancellation);

    /// <summary>Like <see cref="AdvanceTo"/>, for a caller that has no use for the rest once one path fails.</summary>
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
        double[] column = Column(buffer.Read(0, Rows), place).ToArray();
        ReadOnlySpan<double> progress = column.AsSpan(Slots);
        double stopTime = bound.Plan.Timeline.Stops[(int)progress[ProgressRows.Stop]].Time;
        double time = Math.Max(stopTime - progress[ProgressRows.Left], 0);
        ((int point, long path), double[] parameters) = origins[place];
        return new PathFault((PathSignal)progress[ProgressRows.Signals], point, path, time, stopTime, column[..Slots])
        {
            Parameters = parameters,
        }.Explain(bound);
    }

    /// <summary>Each path's compartments.</summary>
    public double[][] Counts()
    {
        double[] values = buffer.Read(0, Rows);
        int compartments = bound.Plan.Model.Compartments.Count;
        return
        [
            .. origins.Select(
                (_, place) => bound.Program.StateReader.Evaluate([], Column(values, place))[..compartments]
            ),
        ];
    }

    /// <summary>Some of each path's parameters as events have left them, with NaN for one that is as it started.</summary>
    public double[][] ChangedParameters(int[] indices)
    {
        double[] values = indices.Length == 0 ? [] : buffer.Read(0, Rows);
        double[] Of(Origin origin, int place)
        {
            double[] now = bound.Program.ParameterReader.Evaluate(origin.Parameters, Column(values, place));
            return Array.ConvertAll(indices, i => now[i] == bound.Rounded(origin.Parameters[i]) ? double.NaN : now[i]);
        }

        return [.. origins.Select((origin, place) => indices.Length == 0 ? [] : Of(origin, place))];
    }

    /// <summary>The highest level that each path has had, where the program follows one.</summary>
    public double[] Levels() => buffer.Read(bound.Program.LevelSlots.Closest, 1);

    /// <summary>Has each path pause once its level reaches a goal. Those that are there already stay paused.</summary>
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

    /// <summary>Gives each path other values of the model's parameters, from where it is on.</summary>
    public void SetParameters(Func<int, double[]> byPlace)
    {
        double[] values = buffer.Read(0, Rows);
        var states = new StateTransfer(bound);
        for (int place = 0; place < Count; place++)
        {
            double[] before = origins[place].Parameters,
                after = [.. before];
            byPlace(place).CopyTo(after.AsSpan(0, bound.Plan.Model.Parameters.Count));
            states.ChangeParameters(Column(values, place)[..Slots], before, after);
            origins[place] = origins[place] with { Parameters = after };
        }

        Load(values);
    }

    /// <summary>
    /// The paths' states by name, which another method, precision or version of the model can take up.
    /// </summary>
    /// <exception cref="InvalidOperationException">Not all paths are ready at one of the output times.</exception>
    public NamedStates Export()
    {
        double[] values = buffer.Read(0, Rows);
        int stop = Count > 0 ? (int)Column(values, 0)[Slots + ProgressRows.Stop] : 0;
        var states = new StateTransfer(bound);
        var byPath = new double[Count][];
        for (int place = 0; place < Count; place++)
        {
            ReadOnlySpan<double> progress = Column(values, place)[Slots..];
            bool isAtStop = progress[ProgressRows.Stop] == stop && progress[ProgressRows.Left] <= 0;
            byPath[place] =
                isAtStop && progress[ProgressRows.Signals] == 0
                    ? states.Export(Column(values, place))
                    : throw new InvalidOperationException("Only paths that are ready at one time can be exported.");
        }

        return new NamedStates(bound.Plan.Timeline.OutputTimes[Math.Max(stop, 0)], states.Names, byPath);
    }

    /// <summary>
    /// Replaces the population by paths that go on from stored states, whose time must be an output time.
    /// </summary>
    /// <param name="stored">The states. Whatever they do not name starts as it would at time 0.</param>
    /// <param name="paths">For each state, the path whose parameters it is to have.</param>
    /// <exception cref="InputException">The model has no place for part of the states.</exception>
    public void Import(NamedStates stored, IReadOnlyList<PathKey> paths)
    {
        Start(paths, new Beginnings());
        double[] values = buffer.Read(0, Rows);
        StateTransfer.Importer import = new StateTransfer(bound).ImporterOf(stored);
        for (int place = 0; place < Count; place++)
        {
            import(Column(values, place)[..Slots], origins[place].Parameters, stored.ByPath[place]);
            Column(values, place)[Slots + ProgressRows.Stop] = StopAt(stored.Time);
        }

        Load(values);
    }

    public void Dispose() => buffer.Dispose();

    private static PathStatus StatusOf(PathSignal signals) =>
        (signals & ~PathSignal.Arrivals) != 0 ? PathStatus.Failed
        : signals.HasFlag(PathSignal.Hit) ? PathStatus.Hit
        : signals.HasFlag(PathSignal.Level) ? PathStatus.AtGoal
        : PathStatus.Ready;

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
