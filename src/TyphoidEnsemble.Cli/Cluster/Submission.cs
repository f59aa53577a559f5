using TyphoidEnsemble.Cli.Output;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;
using TyphoidEnsemble.Storage;

namespace TyphoidEnsemble.Cli.Cluster;

/// <summary>Submits whatever an ensemble's folder still lacks.</summary>
/// <param name="terminal">Where to report.</param>
/// <param name="jobs">The jobs.</param>
/// <param name="empty">The first shard, before it has any paths.</param>
/// <param name="delivery">What the merged result is to have.</param>
internal sealed class Submission(Terminal terminal, ClusterJobs jobs, RunState empty, Delivery delivery)
{
    private readonly StateReader reader = new();

    public required string Folder { get; init; }

    public string? Gpus { get; init; }

    public bool Force { get; init; }

    private IEnumerable<int> Shards => Enumerable.Range(1, empty.Shard!.Count);

    public void Show()
    {
        int[] tasks = IsRepeat() ? [.. Shards.Where(shard => !RunStore.IsFinished(jobs.FolderOf(shard)))] : [.. Shards];
        terminal.Line(
            "# A dry run: nothing is written or submitted. Each shard would start from a checkpoint of this run:"
        );
        terminal.Line($"# {CommandLine.Repeating(empty, empty.Layout.Options.Precision)}");
        Job[] arrays = jobs.Arrays(tasks, Slurm.DefaultLargestIndex, Gpus);
        Job[] all =
        [
            .. arrays,
            jobs.Merge(
                [.. arrays.Select((_, k) => k == 0 ? "ARRAY_JOB_ID" : $"ARRAY_JOB_ID_{k + 1}")],
                delivery,
                wait: false
            ),
        ];
        foreach (Job job in all)
        {
            $"{CommandLine.Join(["sbatch", .. job.Arguments])} <<'SCRIPT'\n{job.Script}SCRIPT"
                .Split('\n')
                .ToList()
                .ForEach(terminal.Line);
        }
    }

    public void Submit(bool wait)
    {
        bool isRepeat = IsRepeat();
        if (
            isRepeat
            && RunStore.IsFinished(Folder)
            && Shards.All(shard => RunStore.IsFinished(jobs.FolderOf(shard)))
            && IsMerged()
        )
        {
            terminal.Line($"Nothing is missing. The results are in {Folder}.");
            return;
        }

        int[] active = RunStore.Latest(jobs.FolderOf(1)) is null
            ? []
            : Slurm.ActiveShards(jobs.Name, terminal.Interruption);
        if (!isRepeat && active.Length > 0)
        {
            throw new InputException(
                $"Jobs of another ensemble are still writing to '{Folder}'. "
                    + $"Cancel them with: scancel --name={jobs.Name}"
            );
        }

        bool isNewFolder = !Directory.Exists(Folder);
        Prepare(isRepeat);
        List<string> arrayIds = [];
        string mergeId;
        try
        {
            int[] tasks = [.. Shards.Except(active).Where(shard => !RunStore.IsFinished(jobs.FolderOf(shard)))];
            foreach (Job array in jobs.Arrays(tasks, Slurm.LargestArrayIndex(terminal.Interruption), Gpus))
            {
                arrayIds.Add(Send(array));
            }

            terminal.Line(
                arrayIds.Count == 0
                    ? "No shard needs submitting."
                    : $"Submitted shard(s) {Shard.List(tasks)} of "
                        + $"{empty.Shard!.Count} as job {string.Join(", ", arrayIds)}. "
                        + $"The logs are in {jobs.Logs}."
            );
            mergeId = Send(jobs.Merge(arrayIds, delivery, wait));
        }
        catch (Exception error) when (!isRepeat && error is InputException or SimulationException)
        {
            Withdraw(arrayIds, isNewFolder);
            throw;
        }
        if (wait && !(RunStore.IsFinished(Folder) && IsMerged()))
        {
            string unfinished = Shard.List(Shards.Where(shard => !RunStore.IsFinished(jobs.FolderOf(shard))));
            throw new SimulationException(
                $"{(unfinished == "" ? "The merge" : $"Shard(s) {unfinished}")} did not finish: "
                    + $"see {jobs.Logs}. The same command, with this folder as --out, runs only what is missing."
            );
        }

        terminal.Line(wait ? $"The results are in {Folder}." : $"Job {mergeId} will merge them into {Folder}.");
    }

    /// <summary>
    /// Takes back a new submission that Slurm has refused any part of, so that a corrected one finds nothing in its
    /// way.
    /// </summary>
    private void Withdraw(List<string> arrayIds, bool isNewFolder)
    {
        if (arrayIds.Count > 0 && !Slurm.TryCancel(arrayIds))
        {
            return;
        }

        foreach (string shard in Shards.Select(jobs.FolderOf))
        {
            Array.ForEach([FileNames.Checkpoint, FileNames.EarlierCheckpoint], name =>
                File.Delete(Path.Combine(shard, name))
            );
        }

        foreach (InputsFile inputs in isNewFolder ? empty.Source.Value.InputsFiles : [])
        {
            File.Delete(Path.Combine(Folder, inputs.Name));
        }

        string[] folders =
        [
            .. Shards.Select(jobs.FolderOf),
            jobs.ShardRoot,
            jobs.Logs,
            .. isNewFolder ? new[] { Folder } : [],
        ];
        foreach (
            string folder in folders.Where(folder =>
                Directory.Exists(folder) && !Directory.EnumerateFileSystemEntries(folder).Any()
            )
        )
        {
            Directory.Delete(folder);
        }
    }

    private string Send(Job job) => Slurm.Submit(job.Arguments, job.Script, terminal.Interruption);

    private bool IsMerged() =>
        reader.RecordOf(RunStore.Latest(Folder)!) is var merged
        && merged.Paths == empty.Layout.Paths
        && Difference(merged with { Shard = empty.Shard }) is null;

    private string? Difference(RunRecord other) =>
        RunRecord.Of(empty, delivery, []) is var own && own.Options.Precision != other.Options.Precision
            ? "precision"
            : own.Difference(other);

    /// <summary>Whether the folder has this ensemble's shards already.</summary>
    private bool IsRepeat() =>
        RunStore.Latest(jobs.FolderOf(1)) is { } first
        && Difference(reader.RecordOf(first)) switch
        {
            null => true,
            var difference => Force
                ? false
                : throw new InputException(
                    $"'{Folder}' holds the shards of another ensemble, which differs in {difference}. "
                        + "Give --force to replace them, or choose another --out."
                ),
        };

    /// <summary>
    /// Gives each shard a first checkpoint, so that a task is only ever a resume, and later edits to the model cannot
    /// reach it.
    /// </summary>
    private void Prepare(bool isRepeat)
    {
        using var claim = new OutputFolder(Folder, replace: Force || isRepeat);
        Directory.CreateDirectory(jobs.Logs);
        new RunStore(claim, delivery).SaveInputs(empty);

        // The first goes last, since it vouches for the rest.
        foreach (
            int shard in Shards.Reverse().Where(shard => !isRepeat || RunStore.Latest(jobs.FolderOf(shard)) is null)
        )
        {
            using var folder = new OutputFolder(jobs.FolderOf(shard), replace: Force || isRepeat);
            new RunStore(folder, delivery with { Csv = false, Report = false }).Checkpoint(
                empty with
                {
                    Shard = empty.Shard! with { Index = shard },
                }
            );
        }
    }
}
