using System.CommandLine;
using TyphoidEnsemble.Cli.Options;
using TyphoidEnsemble.Cli.Output;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Storage;
using TyphoidEnsemble.Studies;

namespace TyphoidEnsemble.Cli.Commands;

internal static class ResumeCommand
{
    public static Command Create(Terminal terminal)
    {
        Argument<string> directory = Values.FolderArgument();
        Option<string> paths = Values.Text("--paths", "N", "The new number of paths in all.");
        (var machine, var fit) = (new MachineOptions(), new FitOptions());
        var output = new OutputOptions(terminal);
        Command command = Help.Command(
            "resume",
            "Goes on with a run that was stopped, or adds paths to a finished one.",
            "resume results/big --paths 1e9",
            [directory, paths, .. fit.ForResuming, .. machine.All, .. output.Forms]
        );
        command.SetAction(parsed =>
        {
            string path = parsed.GetRequiredValue(directory);
            using OutputFolder folder = OutputFolder.Reopen(path);
            long? wanted = parsed.Count(paths);
            (RunRecord record, RunState state) = RunStore.Load(path);
            RunOptions options = fit.Apply(parsed, machine.Apply(parsed, record.Options)) with
            {
                Paths = wanted ?? record.Options.Paths,
            };
            List<Warning> warnings = [];
            Runner runner = Replanning.Resume(state, options, warnings.Add);
            if (runner.Plan.Paths != record.Options.Paths)
            {
                Extend(runner.State, record);
            }

            Study.For(record.Question, options).Reopen(runner.State, record.Options);
            var driver = new RunDriver(
                terminal,
                new RunStore(folder, output.Read(parsed, runner.State, record.Delivery)),
                parsed.GetValue(output.Quiet)
            );
            if (RunStore.IsFinished(path) && runner.State.IsComplete && !runner.State.RaiseQuotas())
            {
                driver.Deliver(runner.State with { Execution = state.Execution }, []);
            }
            else
            {
                warnings.ForEach(terminal.Warning);
                driver.Complete(runner);
            }
        });
        return command;
    }

    private static void Extend(RunState state, RunRecord record)
    {
        bool hasMargin = state.Layout.Options is { Margin: not null } or { RelativeMargin: > 0 };
        long reached = hasMargin
            ? state.Quota.Max()
            : state.Totals.Max(totals => totals.Paths.Ranges is [.., var last] ? last.End : 0);
        if (record.Shard is not null || state.Layout.Paths < reached)
        {
            throw new InputException(
                record.Shard is not null
                    ? "A shard cannot be extended by itself. Merge the shards, and extend the result."
                    : $"--paths is the new total, and cannot be below the {reached.Grouped()} that the run has reached."
            );
        }

        if (!hasMargin)
        {
            Array.Fill(state.Quota, state.Layout.Paths);
        }
    }
}
