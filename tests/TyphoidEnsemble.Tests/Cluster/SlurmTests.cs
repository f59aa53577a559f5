namespace TyphoidEnsemble.Tests.Cluster;

public sealed class SlurmTests : IDisposable
{
    private const string Awkward = "it's a \"$(run)\" %j; *";

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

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
            model = sandbox.Write($"{Awkward}.toml", Model.Load("svicr").Text);
        string[] submit =
        [
            .. Child.Typhoid,
            "submit",
            model,
            .. sandbox.Arguments(
                $"{run} --shards 3 --cpus 1 --time 5 --memory 100M --partition test --out",
                sandbox[Awkward]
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
        Assert.Contains("'2' is not finished", File.ReadAllText(sandbox[$"{Awkward}/logs/merge.log"]));

        Assert.Contains("shard(s) 2 of 3", Slurm([.. submit, "--wait"]));
        Assert.Contains("Nothing is missing", Slurm(submit));
        Assert.Contains("(1 thread,", File.ReadAllText(sandbox[$"{Awkward}/logs/shard-2.log"]));
        Child.Run([.. submit, "--scale", "2"], environment).Failed(2, "differs in scale");

        Directory.Move(sandbox[Awkward], sandbox["out"]);
        sandbox
            .Typhoid(
                $"run svicr {run} --seed "
                    + $"{TyphoidEnsemble.Storage.RunStore.Load(sandbox["out"]).Record.Seed} --out ~/whole"
            )
            .Succeeded();
        sandbox.AssertSameResults("whole", "out");
    }

    /// <summary>The test cluster allows indices up to 3.</summary>
    [SkippableFact]
    public void MoreShardsThanAnArrayHoldsGoInSeveralAndARefusalLeavesNothing()
    {
        string? configuration = Environment.GetEnvironmentVariable("TYPHOID_TEST_SLURM_CONF");
        Outside.Require(File.Exists(configuration), "a test cluster, which .ci/slurm starts");
        var environment = new Dictionary<string, string> { ["SLURM_CONF"] = configuration! };
        sandbox.Write("d.csv", $"phi\n{string.Concat(Enumerable.Range(1, 50_000).Select(row => $"{row / 1e5:R}\n"))}");
        const string Run = "svicr --until 1 --paths 500 --draws ~/d.csv --seed 1 --no-report";
        Finished Submit(string more) =>
            Child.Run(
                [.. Child.Typhoid, .. sandbox.Arguments($"submit {Run} --cpus 1 --memory 100M --out ~/out {more}")],
                environment
            );

        Submit("--shards 4 --partition none").Failed(1, "Slurm refused");
        Assert.False(Directory.Exists(sandbox["out"]));
        Assert.Matches(@"1-5 of 5 as job \d+, \d+\.", Submit("--shards 5 --wait").Succeeded().Output);
        Assert.Single(Directory.GetFiles(sandbox["out"], "inputs-*", SearchOption.AllDirectories));
        sandbox.Typhoid($"run {Run} --out ~/whole").Succeeded();
        sandbox.AssertSameResults("whole", "out");
    }

    /// <summary>The mock lists, as Slurm would, a shard in a hidden partition and a requeued one that is completing.</summary>
    [SkippableFact]
    public void ShardsThatAreHiddenOrCompletingAreNotSubmittedAgain()
    {
        if (OperatingSystem.IsWindows())
        {
            throw new SkipException("The mocks are shell scripts.");
        }

        (string Name, string Script)[] mocks =
        [
            ("sbatch", "cat > /dev/null; echo 7"),
            ("scontrol", "true"),
            ("squeue", "case $* in *--all*) echo 1;; esac; case $* in *COMPLETING*) echo 3;; esac"),
        ];
        foreach ((string name, string script) in mocks)
        {
            File.SetUnixFileMode(
                sandbox.Write(name, $"#!/bin/sh\n{script}\n"),
                UnixFileMode.UserRead | UnixFileMode.UserExecute
            );
        }

        string[] submit = [.. Child.Typhoid, .. sandbox.Arguments("submit svicr --shards 3 --seed 1 --out ~/out")];
        var environment = new Dictionary<string, string> { ["PATH"] = $"{sandbox.Root}:/usr/bin:/bin" };
        Assert.Contains("shard(s) 1-3 of 3", Child.Run(submit, environment).Succeeded().Output);
        Assert.Contains("shard(s) 2 of 3", Child.Run(submit, environment).Succeeded().Output);
    }

    [Fact]
    public void ADryRunKeepsToSlurmsDefaultArraySize() =>
        Assert.All(["--array=1-1000 ", "--array=1 --comment=1000", "$((1000 + SLURM_ARRAY_TASK_ID))"], part =>
            Assert.Contains(
                part,
                sandbox.Typhoid("submit svicr --shards 1001 --dry-run --out ~/out").Succeeded().Output
            )
        );

    [Theory]
    [InlineData("--gpus a100:2", true, null)]
    [InlineData("--gpus 2 --device 1 --merge-partition short", false, "short")]
    [InlineData("--gpus 1", false, null)]
    [InlineData("--cpus 2", false, "big")]
    public void ShardsUseAllTheirCardsAndTheMergeAsksForNone(string options, bool usesAll, string? mergePartition)
    {
        string[] jobs = sandbox
            .Typhoid($"submit svicr --shards 2 --partition big {options} --dry-run --out ~/out")
            .Succeeded()
            .Output.Split("sbatch ");
        Assert.Contains("--partition=big", jobs[1]);
        Assert.Equal(usesAll, jobs[1].Contains("--device all"));
        Assert.Equal(
            mergePartition,
            jobs[2]
                .Split(' ')
                .SingleOrDefault(word => word.StartsWith("--partition=", StringComparison.Ordinal))
                ?.Split('=')[1]
        );
        Assert.DoesNotContain("--gres", jobs[2]);
    }

    [Fact]
    public void ADryRunPassesResourcesThroughAndWritesNothing()
    {
        string jobs = sandbox
            .Typhoid(
                "submit svicr --shards 12 --when I>5 --partition gpu --time 1:00:00 --memory 4G --cpus 8 --gpus "
                    + "a100:1 --dry-run --account",
                "a b",
                "--out",
                sandbox[Awkward]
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
        Assert.Empty(Directory.GetFileSystemEntries(sandbox.Root));
    }
}
