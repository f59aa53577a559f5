using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Cli.Output;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Storage;
using TyphoidEnsemble.Studies;

namespace TyphoidEnsemble.Cli.Commands;

/// <summary>Takes a run to its end in a folder, with a progress bar, checkpoints, result files and a summary.</summary>
internal sealed class RunDriver(Terminal terminal, RunStore store, bool quiet)
{
    public void Complete(Runner runner)
    {
        RunPlan plan = runner.Plan;
        if (!quiet)
        {
            string resumed =
                runner.State.AllPaths > 0
                    ? $", going on from {runner.State.AllPaths.Grouped()} {plan.Study.Unit}s"
                    : "";
            terminal.Line($"{plan.Model.Title ?? plan.Model.Origin}: {runner.State.Description}{resumed}");
        }

        plan.Warnings.ToList().ForEach(terminal.Warning);
        try
        {
            Deliver(Simulate(runner), plan.Warnings);
        }
        finally
        {
            runner.State.Spool.Close();
        }
    }

    public void Deliver(RunState run, IEnumerable<Warning> alreadyWarned)
    {
        IReadOnlyList<string> files = store.Finish(run);
        run.Warnings.Except(alreadyWarned).ToList().ForEach(terminal.Warning);
        if (!quiet)
        {
            new Summary(terminal, run, store.Delivery).Print(store.Folder.Path, files);
        }

        if (store.Delivery is { Target: { } crossed, Along: { } along })
        {
            TargetSummary.PrintAlong(terminal, run, crossed, along);
        }
        else if (store.Delivery.Target is { } target)
        {
            TargetSummary.Print(terminal, run, target);
        }
    }

    private RunState Simulate(Runner runner)
    {
        long savedPaths = -1;
        store.Receive(runner.State);
        runner.CheckpointSeconds = store.Delivery.CheckpointSeconds;
        runner.Checkpoint = terminal.IsScratch
            ? null
            : state =>
            {
                Interruption.Shield(() => store.Checkpoint(state));
                savedPaths = state.AllPaths;
            };
        runner.SecondsLeft = new TimeEstimate(terminal, runner.Plan, quiet).Update;
        try
        {
            return terminal.WithProgress(quiet, progress =>
            {
                (runner.Progress, runner.Status) = (progress, progress is null ? null : progress.Describe);
                return runner.Run(terminal.Interruption);
            });
        }
        catch (Exception error)
            when ((error is OperationCanceledException && !terminal.IsScratch)
                || (error is DeviceException or SimulationException { InnerException: IOException } && savedPaths > 0)
            )
        {
            terminal.Note(
                $"{Study.For(runner.Plan.Question, runner.Plan.Options).Saved(savedPaths)} Go on with: {CommandLine.Join(["typhoid", "resume", store.Folder.Path])}"
            );
            throw;
        }
        catch (Exception error)
            when ((savedPaths == 0 || error is ImpossibleDataException)
                && runner.State.Shard is null
                && error is InputException or SimulationException { InnerException: not IOException }
            )
        {
            // It holds nothing, and would stand in the way of the corrected command.
            store.Abandon();
            throw;
        }
    }
}
