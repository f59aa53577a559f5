using System.CommandLine;
using TyphoidEnsemble.Cli.Options;
using TyphoidEnsemble.Cli.Output;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Storage;
using TyphoidEnsemble.Studies.Fitting;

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
            (RunRecord record, RunState state) = RunStore.Load(path, options =>
                fit.Apply(parsed, machine.Apply(parsed, options)) with
                {
                    Paths = wanted ?? options.Paths,
                }
            );
            if (state.Plan.Paths != record.Options.Paths)
            {
                Extend(state, record);
            }

            if (state.Plan.Fit is not null)
            {
                FitStudy.Reopen(
                    state.Plan.Options.Ess >= record.Options.Ess
                        ? state
                        : throw new InputException(
                            $"--ess cannot be below the {record.Options.Ess} that the fit was given."
                        )
                );
            }

            var driver = new RunDriver(
                terminal,
                new RunStore(folder, output.Read(parsed, state.Plan, record.Delivery)),
                parsed.GetValue(output.Quiet)
            );
            if (RunStore.IsFinished(path) && state.IsComplete && !state.RaiseQuotas())
            {
                driver.Deliver(state, []);
            }
            else
            {
                driver.Complete(new Runner(WithPresentKernels(state, terminal)));
            }
        });
        return command;
    }

    /// <summary>Says so, now and in the results, if the paths so far came from kernels that draw differently.</summary>
    public static RunState WithPresentKernels(RunState state, Terminal terminal)
    {
        if (state.Execution.RandomSequence == state.Plan.RandomSequence)
        {
            return state;
        }

        terminal.Warning(RunRecord.MixedSequences);
        return state with
        {
            Execution = state.Execution with
            {
                RandomSequence = state.Plan.RandomSequence,
                Notes = [.. state.Execution.Notes, RunRecord.MixedSequences],
            },
        };
    }

    private static void Extend(RunState state, RunRecord record)
    {
        bool hasMargin = state.Plan.Options is { Margin: not null } or { RelativeMargin: > 0 };
        long reached = hasMargin
            ? state.Quota.Max()
            : state.Totals.Max(totals => totals.Paths.Ranges is [.., var last] ? last.End : 0);
        if (record.Shard is not null || state.Plan.Paths < reached)
        {
            throw new InputException(
                record.Shard is not null
                    ? "A shard cannot be extended by itself. Merge the shards, and extend the result."
                    : $"--paths is the new total, and cannot be below the {reached.Grouped()} that the run has reached."
            );
        }

        if (!hasMargin)
        {
            Array.Fill(state.Quota, state.Plan.Paths);
        }
    }
}
