namespace TyphoidEnsemble.Tests.Cluster;

public sealed class SlurmTests : IDisposable
{
    private const string Awkward = "it's a \"$(run)\" %j; *";

    private readonly Workspace workspace = new();

    public void Dispose() => workspace.Dispose();

    /// <summary>
    /// The cluster is the private one that .ci/slurm starts, never one that the machine may belong to.
    /// </summary>
    [SkippableFact]
    public void ACancelledTaskIsSubmittedAgainAndTheAnswerIsTheSame()
    {
        string? configuration = Environment.GetEnvironmentVariable("TYPHOID_TEST_SLURM_CONF");
        Outside.Require(File.Exists(configuration), "a test cluster, which .ci/slurm starts");
        var environment = new Dictionary<string, string> { ["SLURM_CONF"] = configuration! };
        string Slurm(params string[] command) => Child.Run(command, environment).Succeeded().Output;

        string run = "--method sde --dt 0.01 --until 2 --paths 30000 --sweep phi=0.1,0.2 --no-report",
            model = workspace.Write($"{Awkward}.toml", Model.Load("svicr").Text);
        string[] submit =
        [
            .. Child.Typhoid,
            "submit",
            model,
            .. workspace.Arguments(
                $"{run} --shards 3 --cpus 1 --time 5 --memory 100M --partition test --out",
                workspace[Awkward]
            ),
        ];

        // Nothing starts while the partition is down, so the task is sure to be cancelled before it ends.
        Slurm("scontrol", "update", "PartitionName=test", "State=DOWN");
        string job = System
            .Text.RegularExpressions.Regex.Match(Slurm(submit), @"1-3 of 3 as job (\d+)")
            .Groups[1]
            .Value;
        Slurm("scancel", $"{job}_2");
        Slurm("scontrol", "update", "PartitionName=test", "State=UP");
        Child.Await(() => Slurm("squeue", "--noheader") == "", "the queue to empty");
        Assert.Contains("'2' is not finished", File.ReadAllText(workspace[$"{Awkward}/logs/merge.log"]));

        Assert.Contains("shard(s) 2 of 3", Slurm([.. submit, "--wait"]));
        Assert.Contains("Nothing is missing", Slurm(submit));
        Assert.Contains("(1 thread,", File.ReadAllText(workspace[$"{Awkward}/logs/shard-2.log"]));
        Child.Run([.. submit, "--scale", "2"], environment).Failed(2, "differs in scale");

        Directory.Move(workspace[Awkward], workspace["out"]);
        workspace
            .Typhoid(
                $"run svicr {run} --seed "
                    + $"{TyphoidEnsemble.Storage.RunStore.Load(workspace["out"]).Record.Seed} --out ~/whole"
            )
            .Succeeded();
        workspace.AssertSameResults("whole", "out");
    }

    [Fact]
    public void ADryRunPassesResourcesThroughAndWritesNothing()
    {
        string jobs = workspace
            .Typhoid(
                "submit svicr --shards 12 --when I>5 --partition gpu --time 1:00:00 --memory 4G --cpus 8 --gpus "
                    + "a100:1 --dry-run --account",
                "a b",
                "--out",
                workspace[Awkward]
            )
            .Succeeded()
            .Output;
        Assert.All(
            [
                "typhoid risk",
                "--array=1-12",
                "--partition=gpu",
                "--time=1:00:00",
                "--mem=4G",
                "--cpus-per-task=8",
                "--gres=gpu:a100:1",
                "'--account=a b'",
                "afterany:",
                @"it'\''s a ""$(run)"" %%j",
            ],
            part => Assert.Contains(part, jobs)
        );
        Assert.Empty(Directory.GetFileSystemEntries(workspace.Root));
    }
}
