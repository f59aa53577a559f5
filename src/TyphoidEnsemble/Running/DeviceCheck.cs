using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Backends.Gpu;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Running;

/// <summary>Checks a device against published answers and against the CPU.</summary>
internal static class DeviceCheck
{
    /// <summary>Each compilation takes some hundreds of megabytes.</summary>
    private const int MostAtOnce = 8;

    /// <summary>The check that precedes every run on a device. It returns what is wrong, if anything.</summary>
    public static string? Quick(DeviceSession session, bool single)
    {
        if (!GivesKnownAnswers(session, single))
        {
            return "its random number generators do not give their known answers";
        }

        Task<string?> operators = Task.Run(() => OperatorCheck.FirstDifference(session, single)),
            ensemble = Task.Run(() => FaultOfSmallEnsemble(session, single));
        Task.WaitAny(Task.WhenAll(operators, ensemble));
        return operators.GetAwaiter().GetResult() ?? ensemble.GetAwaiter().GetResult();
    }

    /// <summary>
    /// Every check, in order, though several compile at once. Nothing comes from a cache, and a device that fails is no
    /// longer trusted there.
    /// </summary>
    public static IEnumerable<CheckResult> All(GpuDevice device, CancellationToken cancellation)
    {
        using var session = new DeviceSession(device);
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        TaskScheduler threads = new ConcurrentExclusiveSchedulerPair(
            TaskScheduler.Default,
            Math.Min(Environment.ProcessorCount, MostAtOnce)
        ).ConcurrentScheduler;
        List<Task<CheckResult>> checks = [];
        void Start(Func<CheckResult> check) =>
            checks.Add(Task.Factory.StartNew(check, ending.Token, TaskCreationOptions.HideScheduler, threads));
        foreach (bool single in device.HasDoubles ? new[] { true, false } : [true])
        {
            KernelCache.For(device)?.Note(single, hasPassed: false);
            Start(() =>
            {
                string? fault = Quick(session, single);
                return new(fault is null, "known answers, operators and a small ensemble", single, fault);
            });
            foreach (DeviceTrial trial in DeviceTrials.In(single))
            {
                Start(() =>
                {
                    Agreement agreement = Compare(session, trial.Model.Definition, trial.Options);
                    return new(
                        agreement.Holds,
                        $"{trial.Model.Definition.Origin} under {trial.Name}",
                        single,
                        agreement.ToString()
                    );
                });
            }
        }

        try
        {
            foreach (Task<CheckResult> check in checks)
            {
                yield return check.GetAwaiter().GetResult();
            }
        }
        finally
        {
            // The session must outlast the checks that are under way.
            ending.Cancel();
            Task.WaitAny([Task.WhenAll(checks)], CancellationToken.None);
        }
    }

    private static string? FaultOfSmallEnsemble(DeviceSession session, bool single)
    {
        var draft = new ModelDraft { Infected = [new Member("X", 0)] };
        draft.Compartments.Add(new Entry("X", "3", 0));
        draft.Transitions.AddRange([new Entry("birth", "X -> 2 X : X", 0), new Entry("death", "X -> : 1.1 * X", 0)]);
        ModelDefinition model = new ModelBuilder(draft, new Problems("self-check")).Build("self-check", "");
        Agreement agreement = Compare(session, model, Options(single) with { Until = 2, Every = 0.5 });
        return agreement.Holds ? null : $"a small ensemble disagrees with the CPU's ({agreement})";
    }

    public static RunOptions Options(bool single) =>
        new()
        {
            Paths = 200,
            KeepPaths = 200,
            Seed = 1,
            Threads = 1,
            Precision = single ? Precision.Single : Precision.Double,
        };

    public static Agreement Compare(DeviceSession session, ModelDefinition model, RunOptions options)
    {
        RunPlan plan = RunSetup.Plan(model, options);
        var cpu = new CpuProcessor(Workspace.Shared, plan.Options.ThreadCount());
        return Agreement.Of(
            new Runner(plan) { OpenProcessor = () => cpu }.Run(),
            new Runner(plan) { OpenProcessor = () => new GpuProcessor(session, cpu) }.Run()
        );
    }

    /// <summary>
    /// Philox on the digits of π, from Random123's known answers, and xoshiro from the state 1, 2, 3, 4.
    /// </summary>
    private static bool GivesKnownAnswers(DeviceSession session, bool single) =>
        session.Guarded(() =>
        {
            using var data = new DeviceArray<long>(session);
            long[] inputs = [0x299F31D0A4093822, unchecked((long)0x85A308D3243F6A88), 0x0370734413198A2E, 1, 2, 3, 4];
            ulong[] answers = [0x94FDCCEBD16CFE09, 0x24126EA15001E420, single ? 836907274UL : 9228616714210784205];
            session.Load(DeviceKernels.KnownAnswers(single))(1, data.Upload(inputs));
            return data.Download(0, 3).Select(word => (ulong)word).SequenceEqual(answers);
        });
}

internal sealed record CheckResult(bool Holds, string What, bool Single, string? Detail)
{
    public override string ToString() =>
        $"{(Holds ? "ok" : "FAILED")}  {What}, {(Single ? "single" : "double")}{(Detail is null ? "" : $": {Detail}")}";
}
