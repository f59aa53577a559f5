using System.Diagnostics;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Results;

namespace TyphoidEnsemble.Running;

/// <summary>Carries out a plan: chooses the precision, compiles, simulates and reports progress.</summary>
internal sealed class Runner(RunPlan plan)
{
    private static readonly TimeSpan ProgressInterval = TimeSpan.FromSeconds(0.1);
    private readonly List<string> notes = [];

    /// <summary>Told the share of the work that is done.</summary>
    public IProgress<double>? Progress { get; init; }

    /// <summary>Compiles the kernel for a particular device, in place of the one that the options choose.</summary>
    public Func<RunPlan, KernelProgram, IEngine>? Compile { get; init; }

    public Outcome Run(CancellationToken cancellation = default)
    {
        if (plan.Advice.Hopeless is { } hopeless)
        {
            throw new SimulationException(hopeless);
        }

        try
        {
            return plan.Options.Precision != Precision.Double && (plan.Advice.DoubleBecause ?? (plan.Options.Precision == Precision.Auto ? plan.Advice.DoubleAdvised : null)) is { } reason
                ? throw new PrecisionException(reason)
                : Run(plan.Options.Precision != Precision.Double, cancellation);
        }
        catch (PrecisionException error) when (plan.Options.Precision == Precision.Auto)
        {
            // Every path starts again: redoing only those that needed doubles would bias the ensemble.
            notes.Add($"Double precision was chosen: single is not enough, because {error.Reason}.");
            return Run(single: false, cancellation);
        }
    }

    private Outcome Run(bool single, CancellationToken cancellation)
    {
        for (KernelSpec spec = plan.Spec; ; spec = spec with { QueuePlaces = spec.QueuePlaces * 16 })
        {
            try
            {
                return Run(new KernelProgram(spec, single), cancellation);
            }
            catch (QueueFullException) when (spec.QueuePlaces < Limits.WaitingFirings)
            {
                // Paths come out the same with longer queues.
            }
        }
    }

    private Outcome Run(KernelProgram program, CancellationToken cancellation)
    {
        using IEngine engine = Compile?.Invoke(plan, program) ?? BackendChoice.Compile(plan, program, notes);
        var ledger = new Ledger(plan);
        var quota = new Quota(plan);
        double seconds = 0;
        do
        {
            ledger.Request(quota.RangeOf);
            seconds += Simulate(engine, ledger, cancellation);
            cancellation.ThrowIfCancellationRequested();
        }
        while (quota.Raise(ledger.Totals));

        return new Outcome(plan, ledger.Totals, new Execution(engine.Backend, engine.Device, program.Single ? Precision.Single : Precision.Double, seconds, [.. notes.Distinct()]));
    }

    private double Simulate(IEngine engine, Ledger ledger, CancellationToken cancellation)
    {
        Task<double> work = Task.Factory.StartNew(
            () =>
            {
                long started = Stopwatch.GetTimestamp();
                engine.Run(ledger, cancellation);
                return Stopwatch.GetElapsedTime(started).TotalSeconds;
            },
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default);
        while (Task.WaitAny([work], ProgressInterval) < 0)
        {
            Progress?.Report((double)ledger.Finished / ledger.Requested);
        }

        return work.GetAwaiter().GetResult();
    }
}
