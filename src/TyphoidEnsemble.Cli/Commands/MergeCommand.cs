using System.CommandLine;
using TyphoidEnsemble.Cli.Options;
using TyphoidEnsemble.Cli.Output;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;
using TyphoidEnsemble.Storage;

namespace TyphoidEnsemble.Cli.Commands;

internal static class MergeCommand
{
    public static Command Create(Terminal terminal)
    {
        var folders = new Argument<string[]>("DIR")
        {
            Description = "The shards' folders, in any order.",
            Arity = ArgumentArity.OneOrMore,
        };
        Option<bool> partial = Values.Flag("--partial", "Goes on without the shards that are missing.");
        var output = new OutputOptions(terminal);
        Command command = Help.Command(
            "merge",
            "Joins the shards of an ensemble into one result.",
            "merge part1 part2 part3 --out whole",
            [folders, partial, output.Target, output.Along, .. output.All]
        );
        command.SetAction(parsed =>
        {
            string[] shards = parsed.GetRequiredValue(folders);
            (RunRecord record, RunState merged) = Merger.Merge(shards, parsed.GetValue(partial), terminal.Warning);
            if (parsed.GetValue(output.Out) is { } target && RunStore.HoldsShard(target))
            {
                throw new InputException(
                    $"'{target}' holds one of the shards, which the result would replace. Choose another --out."
                );
            }

            Delivery delivery = output.Read(
                parsed,
                merged,
                new Delivery
                {
                    Target = record.Delivery.Target,
                    Along = record.Delivery.Along,
                    Observed = record.Delivery.Observed,
                    Scores = record.Delivery.Scores,
                }
            );
            using OutputFolder folder = output.Claim(parsed, record.Model.Name);
            var driver = new RunDriver(terminal, new RunStore(folder, delivery), parsed.GetValue(output.Quiet));
            if (merged.IsComplete || shards.Count(RunStore.IsFinished) < record.Shard!.Count)
            {
                driver.Deliver(merged, []);
            }
            else
            {
                driver.Complete(Replanning.Resume(merged, merged.Layout.Options, terminal.Warning));
            }
        });
        return command;
    }
}
