using System.Diagnostics;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Methods;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Planning.Checks;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Running;

/// <summary>
/// Carries out a run, new or saved: chooses the precision, compiles, simulates, and reports progress and checkpoints.
/// </summary>
internal sealed class Runner(RunState state)
{
    /// <summary>About a second on one core.</summary>
    private const double TrialWork = 1e10;

    private static readonly TimeSpan ProgressInterval = TimeSpan.FromSeconds(0.05);

    /// <summary>
    /// The time after which the rest is estimated, and for which workers are awaited once they are told to stop.
    /// </summary>
    private static readonly TimeSpan SampleTime = TimeSpan.FromSeconds(1.5),
        StoppingTime = TimeSpan.FromSeconds(0.5);

    private readonly RunPlan plan = state.Plan;
    private readonly BackendChoice backends = new(state.Plan);
    private long lastCheckpoint;

    public Runner(RunPlan plan)
        : this(Start(plan)) { }

    /// <summary>Told the share of the work that is done.</summary>
    public IProgress<double>? Progress { get; set; }

    /// <summary>
    /// Called at the start, at intervals, and when the run is interrupted. Totals may be growing meanwhile.
    /// </summary>
    public Action<RunState>? Checkpoint { get; set; }

    /// <summary>Told the level that splitting has reached, and its margin so far.</summary>
    public Action<string>? Status { get; set; }

    public double CheckpointSeconds { get; set; }

    /// <summary>
    /// Told the seconds that are left, as soon as that can be estimated, and again as the run goes on.
    /// </summary>
    public Action<double>? SecondsLeft { get; set; }

    /// <summary>Compiles the kernel for a particular device, in place of the one that the options choose.</summary>
    public Func<RunPlan, KernelProgram, IEngine>? Compile { get; init; }

    /// <summary>The run as far as it has got.</summary>
    public RunState State => state;

    public RunState Run(CancellationToken cancellation = default)
    {
        Save();
        for (KernelSpec spec = plan.Spec; ; )
        {
            try
            {
                Run(spec, state.Execution.Precision == Precision.Single, cancellation);
                return state;
            }
            catch (PrecisionException error) when (plan.Options.Precision == Precision.Auto)
            {
                // Every path starts again: redoing only those that needed doubles would bias the ensemble.
                state = InDouble(plan, error.Reason) with { Spool = state.Spool };
            }
            catch (QueueFullException) when (spec.QueuePlaces < Limits.WaitingFirings)
            {
                // Paths come out the same with longer queues.
                spec = spec with { QueuePlaces = spec.QueuePlaces * 16 };
            }
            catch (MissingFeatureException error) when (!spec.Features.HasFlag(error.Feature))
            {
                spec = spec with { Features = spec.Features | error.Feature };
                state = state with { Execution = state.Execution.WarnedOf(error.Feature.Word(), error.Warning) };
            }
            catch (DeviceException error) when (backends.IsFree && Compile is null)
            {
                backends.RuleOut(error.Device);
                string warning =
                    $"{error.Message} The run went on without that GPU, and kept the paths that were done.";
                state = state with { Execution = state.Execution.WarnedOf($"gpu {error.Device.Index}", warning) };
            }
            catch (Exception error) when (error is OperationCanceledException or DeviceException)
            {
                Save();
                throw;
            }
        }
    }

    private static RunState Start(RunPlan plan)
    {
        (string? required, string? advised) = plan.PrecisionNeed;
        if (plan.Cost.Hopeless is { } hopeless)
        {
            throw new SimulationException(hopeless);
        }

        return plan.Options.Precision switch
        {
            Precision.Single when required is not null => throw new PrecisionException(required),
            Precision.Auto when (required ?? advised) is { } reason => InDouble(plan, reason),
            Precision.Double => RunState.Empty(plan, Execution.Starting(plan, Precision.Double)),
            _ => RunState.Empty(plan, Execution.Starting(plan, Precision.Single)),
        };
    }

    private static RunState InDouble(RunPlan plan, string reason)
    {
        string note = $"Double precision was chosen: single is not enough, because {reason}.";
        return RunState.Empty(plan, Execution.Starting(plan, Precision.Double) with { Notes = [note] });
    }

    private void Run(KernelSpec spec, bool single, CancellationToken cancellation)
    {
        List<string> notes = [.. ReadingNotes.Of(plan), .. state.Execution.Notes];
        using IEngine engine = EngineFor(spec, single, notes);
        state = state with
        {
            Execution = state.Execution with
            {
                Backend = engine.Backend,
                Device = engine.Device,
                Notes = [.. notes.Union(engine.Notes)],
            },
        };
        if (
            plan is { Shard.Count: > 1, Options.Rare: false }
            && single
            && plan.Options.Precision == Precision.Auto
            && state.AllPaths == 0
        )
        {
            TryCommonPaths(engine, cancellation);
        }

        var queue = new WorkQueue(state.Totals, plan.Cost.ByPoint) { KeepFinals = state.Spool.Add };
        do
        {
            queue.Request(state.Wanted);
            Simulate(engine, queue, cancellation);
        } while (Margin.Raise(state));
        if (state.Execution.Seconds > SampleTime.TotalSeconds)
        {
            // Writing the results may then be cut short without loss.
            Save();
        }
    }

    private IEngine EngineFor(KernelSpec spec, bool single, List<string> notes)
    {
        IEngine Under(Scheme scheme)
        {
            var program = new KernelProgram(spec with { Scheme = scheme }, single);
            return Compile?.Invoke(plan, program) ?? backends.Compile(program, notes);
        }

        bool isAll = plan.Uniformized.Count == plan.Points.Length;
        IEngine first = Under(isAll ? new UniformizedGillespie() : spec.Scheme);
        try
        {
            return isAll || plan.Uniformized.Count == 0
                ? first
                : new EnginesByPoint(first, Under(new UniformizedGillespie()), plan.Uniformized);
        }
        catch
        {
            first.Dispose();
            throw;
        }
    }

    /// <summary>
    /// Every shard first tries the same paths, so that all notice alike if single precision will not do.
    /// </summary>
    private void TryCommonPaths(IEngine engine, CancellationToken cancellation)
    {
        var trial = new WorkQueue(RunState.Empty(plan, state.Execution).Totals);
        trial.Request(_ => new PathRange(0, (long)(plan.Paths * Math.Min(1, TrialWork / plan.Cost.Work))));
        engine.Run(trial, cancellation);
    }

    private void Simulate(IEngine engine, WorkQueue queue, CancellationToken cancellation)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        (double before, long pathsBefore, var watch) = (state.Execution.Seconds, state.AllPaths, new Stopwatch());
        Task work = Task.Factory.StartNew(
            () =>
            {
                watch.Start();
                engine.Run(queue, stop.Token);
                watch.Stop();
            },
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
        try
        {
            for (bool done = false; !done; )
            {
                done = Task.WaitAny([work], ProgressInterval) == 0;
                state = state with
                {
                    Execution = state.Execution with { Seconds = before + watch.Elapsed.TotalSeconds },
                };
                double share = queue.ShareDone;
                Progress?.Report(
                    (pathsBefore + (share * queue.Requested)) / Math.Max(1, pathsBefore + queue.Requested)
                );
                if (queue.Status is { } status)
                {
                    Status?.Invoke($"{status}{RareEstimate.MarginSoFar(state)}");
                }
                if (!done && watch.Elapsed > SampleTime && (share > 0 || !plan.Options.Rare))
                {
                    SecondsLeft?.Invoke(watch.Elapsed.TotalSeconds * (1 - share) / share);
                }

                if (cancellation.IsCancellationRequested && Task.WaitAny([work], StoppingTime) < 0)
                {
                    // A worker deep in a long step must not cost the paths that are done.
                    Save();
                }
                if (!done && Stopwatch.GetElapsedTime(lastCheckpoint).TotalSeconds >= CheckpointSeconds)
                {
                    Save();
                }
            }
        }
        finally
        {
            stop.Cancel();
            Task.WaitAny([work], CancellationToken.None);
        }

        work.GetAwaiter().GetResult();
        cancellation.ThrowIfCancellationRequested();
    }

    private void Save()
    {
        Checkpoint?.Invoke(state);
        lastCheckpoint = Stopwatch.GetTimestamp();
    }
}
