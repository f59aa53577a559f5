using System.Diagnostics;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Planning.Checks;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Running.Fitting;
using TyphoidEnsemble.Starts;
using TyphoidEnsemble.Statistics;
using TyphoidEnsemble.Studies;

namespace TyphoidEnsemble.Running;

/// <summary>
/// Carries out a run, new or saved: chooses the precision, compiles, simulates, and reports progress and checkpoints.
/// </summary>
internal sealed class Runner(RunPlan plan, RunState state, Workspace? workspace = null)
{
    /// <summary>About a second on one core.</summary>
    private const double TrialWork = 1e10;

    private static readonly TimeSpan ProgressInterval = TimeSpan.FromSeconds(0.05);

    /// <summary>
    /// A run longer than the first is saved before its results are written. Workers are awaited for the second once
    /// they are told to stop.
    /// </summary>
    private static readonly TimeSpan WorthSaving = TimeSpan.FromSeconds(1.5),
        StoppingTime = TimeSpan.FromSeconds(0.5);

    private readonly Study study = Study.For(plan.Question, plan.Options);
    private readonly Workspace workspace = workspace ?? Workspace.Shared;
    private readonly BackendChoice backends = new(plan, workspace ?? Workspace.Shared);
    private long lastCheckpoint;

    public Runner(RunPlan plan, Workspace? workspace = null)
        : this(plan, Start(plan), workspace) { }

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

    /// <summary>Gives a particular processor, in place of those that the options choose.</summary>
    public Func<IProcessor>? OpenProcessor { get; init; }

    /// <summary>The run as far as it has got.</summary>
    public RunState State => state;

    public RunPlan Plan => plan;

    public RunState Run(CancellationToken cancellation = default)
    {
        Save();
        IStarts starts = StartChoice.For(plan);
        var variant = new KernelVariant(state.Execution.Precision == Precision.Single)
        {
            Features = plan.Features,
            QueuePlaces = plan.Options.Start?.QueuePlaces ?? KernelSpec.FewestQueuePlaces,
        };
        while (true)
        {
            try
            {
                Attempt(variant, starts, cancellation);
                return state;
            }
            catch (SimulationException error) when (variant.After(error, plan.Options.Precision) is { } mended)
            {
                variant = mended;
                if (error is PrecisionException { Reason: var reason })
                {
                    // Every path starts again: redoing only those that needed doubles would bias the ensemble.
                    RunState fresh = InDouble(plan, reason);
                    state = state with
                    {
                        Totals = fresh.Totals,
                        Quota = fresh.Quota,
                        Execution = fresh.Execution.WarnedOf(state.Execution.Warnings),
                    };
                }
                else if (error is MissingFeatureException missing)
                {
                    state = state with { Execution = state.Execution.WarnedOf(missing.Warning).WithNote(missing.Note) };
                }
            }
            catch (DeviceException error)
            {
                workspace.Devices.Retire(error.Device);
                if (!backends.IsFree || OpenProcessor is not null)
                {
                    Save();
                    throw;
                }

                backends.RuleOut(error.Device);
                string warning =
                    $"{error.Message} The run went on without that GPU, and kept the paths that were done.";
                state = state with
                {
                    Execution = state.Execution.WarnedOf(new Warning(WarningCodes.GpuFailed, warning)),
                };
            }
            catch (OperationCanceledException)
            {
                Save();
                throw;
            }
            catch (SimulationException error) when (error.InnerException is IOException && state.AllPaths > 0)
            {
                SaveIfPossible();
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
            Precision.Double => RunDescription.Begin(plan, Precision.Double),
            _ => RunDescription.Begin(plan, Precision.Single),
        };
    }

    private static RunState InDouble(RunPlan plan, string reason)
    {
        string note = $"Double precision was chosen: single is not enough, because {reason}.";
        RunState run = RunDescription.Begin(plan, Precision.Double);
        return run with { Execution = run.Execution.WithNote(note) };
    }

    /// <summary>
    /// Runs with one variant of the kernel, until the run is complete or a path shows that it needs another.
    /// </summary>
    private void Attempt(KernelVariant variant, IStarts starts, CancellationToken cancellation)
    {
        List<string> notes = [.. ReadingNotes.Of(plan), .. state.Execution.Notes];
        IProcessor[] processors = OpenProcessor is null ? backends.Open(variant.Single, notes) : [OpenProcessor()];
        using var engines = new RunEngines(plan, variant, processors, starts);
        IEngine engine = engines.Engine;
        if (engine.Backend == Backend.Cpu && CpuLanes.WhySlow is { } slowness)
        {
            state = state with
            {
                Execution = state.Execution.WarnedOf(new Warning(WarningCodes.SlowProcessor, slowness, Warning.Once)),
            };
        }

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
            plan is { Shard.Count: > 1, Study.CountsPaths: true }
            && variant.Single
            && plan.Options.Precision == Precision.Auto
            && state.AllPaths == 0
        )
        {
            TryCommonPaths(engine, cancellation);
        }

        var columns = new Lazy<FinalColumns>(() => new(plan));
        var queue = new WorkQueue(state.Totals, plan.Cost.ByPoint)
        {
            KeepFinals = (point, block) => state.Spool.Add(point, columns.Value.Completed(point, block)),
        };
        do
        {
            queue.Request(state.Wanted);
            Simulate(engine, queue, cancellation);
            state = state with { Execution = state.Execution.WarnedOf(starts.Warning) };
        } while (state.RaiseQuotas());

        state = state with
        {
            Execution = state.Execution.WarnedOf(FitSetup.WarningsAtDraws(plan, state, workspace, cancellation)),
        };
        if (state.Execution.Seconds > WorthSaving.TotalSeconds)
        {
            // Writing the results may then be cut short without loss.
            Save();
        }
    }

    /// <summary>
    /// Every shard first tries the same paths, so that all notice alike if single precision will not do.
    /// </summary>
    private void TryCommonPaths(IEngine engine, CancellationToken cancellation)
    {
        var trial = new WorkQueue([.. plan.Points.Select(_ => plan.NewTotals())]);
        trial.Request(_ => new PathRange(0, (long)(plan.Paths * Math.Min(1, TrialWork / plan.Cost.Work))));
        engine.Run(trial, cancellation);
    }

    private void Simulate(IEngine engine, WorkQueue queue, CancellationToken cancellation)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        (double before, long pathsBefore, var watch) = (state.Execution.Seconds, state.AllPaths, new Stopwatch());
        var timeLeft = new TimeLeft(
            hasUnseenWork: plan.BurnIn is { Paths: not null } or { Equations.VariesByPath: true }
        );
        Task work = workspace.Workers.Start(() =>
        {
            watch.Start();
            engine.Run(queue, stop.Token);
            watch.Stop();
        });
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
                    Status?.Invoke($"{status}{study.ProgressNote(state)}");
                }
                if (!done && timeLeft.After(watch.Elapsed.TotalSeconds, share, queue.ShareFinished) is { } seconds)
                {
                    SecondsLeft?.Invoke(seconds);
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

    /// <summary>After one write has failed, the failure of this one must not hide it.</summary>
    private void SaveIfPossible()
    {
        try
        {
            Save();
        }
        catch (SimulationException)
        {
            // The last checkpoint still stands.
        }
    }

    private void Save()
    {
        Checkpoint?.Invoke(state);
        lastCheckpoint = Stopwatch.GetTimestamp();
    }
}
