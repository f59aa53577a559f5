using System.CommandLine;
using TyphoidEnsemble.Cli.Cluster;
using TyphoidEnsemble.Cli.Options;
using TyphoidEnsemble.Cli.Output;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Storage;

namespace TyphoidEnsemble.Cli.Commands;

internal static class SubmitCommand
{
    public static Command Create(Terminal terminal)
    {
        Argument<string> model = Values.ModelArgument();
        Option<string> shards = Values.Text("--shards", "N", "The number of tasks to divide the paths among.");
        Option<string> study = Values.Choice<QuestionKind>(
                "--study",
                "The command that the shards run. Default: run, or risk with --when."
            ),
            when = Values.WhenOption();
        Option<string> gpus = Values.Text("--gpus", "N", "GPUs for each task, also as TYPE:N."),
            partition = Values.Text("--partition", "NAME", "Slurm's partition."),
            mergePartition = Values.Text(
                "--merge-partition",
                "NAME",
                "That of the merge. Default: --partition, or with --gpus the cluster's default."
            );
        (Option<string> Option, string Name)[] resources =
        [
            (Values.Text("--account", "NAME", "Slurm's account."), "--account"),
            (Values.Text("--time", "LIMIT", "The time limit of each task, such as 2:00:00."), "--time"),
            (
                new("--memory", "--mem") { HelpName = "SIZE", Description = "The memory of each task, such as 4G." },
                "--mem"
            ),
            (
                new("--cpus", "--cpus-per-task")
                {
                    HelpName = "N",
                    Description = "The CPUs of each task. Threads follow them.",
                },
                "--cpus-per-task"
            ),
        ];
        Option<bool> dryRun = Values.Flag("--dry-run", "Prints the jobs, and submits and writes nothing."),
            wait = Values.Flag("--wait", "Returns only when the results are merged.");
        shards.Required = true;
        var simulation = new SimulationOptions();
        var output = new OutputOptions(terminal);

        Command command = Help.Command(
            "submit",
            "Runs an ensemble on a Slurm cluster, as an array of shards and a merge. "
                + "Given again with the same --out, it runs only what is missing.",
            "submit svicr --paths 1e10 --shards 100 --cpus 16 --time 2:00:00 --out big",
            [
                model,
                shards,
                study,
                when,
                output.Target,
                output.Along,
                partition,
                mergePartition,
                .. resources.Select(resource => resource.Option),
                gpus,
                dryRun,
                wait,
                .. simulation.ForShards,
                .. output.All,
            ]
        );
        command.SetAction(parsed =>
        {
            int count = parsed.SmallCount(shards) is int given and >= 1 and <= Limits.Shards
                ? given
                : throw new InputException($"--shards must be from 1 to {Limits.Shards.Grouped()}.");
            var question = new Question(
                parsed.Word<QuestionKind>(study)
                    ?? (parsed.GetValue(when) is null ? QuestionKind.Run : QuestionKind.Risk),
                parsed.GetValue(when)
            );
            if ((question.Kind == QuestionKind.Risk) != (question.When is not null))
            {
                throw new InputException("--when and --study risk go together.");
            }

            Model loaded = Model.Load(parsed.GetRequiredValue(model));
            string folder = Path.TrimEndingDirectorySeparator(
                Path.GetFullPath(
                    parsed.GetValue(output.Out) is { Length: > 0 } path
                        ? path
                        : OutputOptions.NewFolder(loaded.Definition.Origin)
                )
            );
            RunOptions options = simulation.Read(parsed, loaded);
            var jobs = new ClusterJobs(
                folder,
                count,
                [
                    .. resources
                        .Where(resource => parsed.GetValue(resource.Option) is not null)
                        .Select(resource => $"{resource.Name}={parsed.GetValue(resource.Option)}"),
                ]
            )
            {
                Partition = parsed.GetValue(partition),

                // Some sites refuse a job without a GPU in a partition that has them.
                MergePartition = parsed.GetValue(mergePartition)
                    ?? (parsed.GetValue(gpus) is null ? parsed.GetValue(partition) : null),
                TakesAnyGpu =
                    options is { Backend: not (Backend.Cpu or Backend.GpuEmulator), Device: null, Devices: [] },
            };

            // Without --seed, a second submission means the seed that the first one drew.

            ulong seed = options.Seed
                ?? (
                    RunStore.Latest(jobs.FolderOf(1)) is { } first
                        ? new StateReader().RecordOf(first).Seed
                        : OptionRules.NewSeed()
                );
            var plan = RunSetup.Plan(
                loaded.Definition,
                options with
                {
                    Seed = seed,
                },
                question,
                shard: new Shard(1, count),
                cancellation: terminal.Interruption
            );
            plan.Warnings.ToList().ForEach(terminal.Warning);

            RunState empty = new Runner(plan).State;
            var submission = new Submission(
                parsed.GetValue(output.Quiet) ? terminal with { Out = TextWriter.Null } : terminal,
                jobs,
                empty,
                output.Read(parsed, empty)
            )
            {
                Folder = folder,
                Gpus = parsed.GetValue(gpus),
                Force = parsed.GetValue(output.Force),
            };
            if (parsed.GetValue(dryRun))
            {
                submission.Show();
            }
            else
            {
                submission.Submit(parsed.GetValue(wait));
            }
        });
        return command;
    }
}
