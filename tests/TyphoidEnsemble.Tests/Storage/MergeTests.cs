using System.Text.Json.Nodes;

namespace TyphoidEnsemble.Tests.Storage;

public sealed class MergeTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("run svicr --method sde --until 1 --paths 1003 --keep-paths 500 --sweep phi=0.1,0.3")]
    [InlineData("extinction svicr --until 30 --paths 2000 --scenario all")]
    [InlineData("risk svicr --when I>12 --paths 2 --set gamma~uniform(0.1,0.3)")]
    public void ShardsInAnyOrderAreTheWholeRun(string run)
    {
        sandbox.Typhoid($"{run} --seed 1 --out ~/whole").Succeeded();
        RunShards(run, 3);
        foreach (string order in new[] { "~/1 ~/2 ~/3", "~/3 ~/1 ~/2", "~/2 ~/3 ~/1" })
        {
            sandbox.Typhoid($"merge {order} --out ~/out --force --no-report").Succeeded();
            sandbox.AssertSameResults("whole", "out");
        }
    }

    [Fact]
    public void ShardsFromCpusAndGpusMix()
    {
        const string Run = "run svicr --until 1 --every 0.5 --paths 100 --precision double --seed 1";
        sandbox.Typhoid($"{Run} --out ~/whole").Succeeded();
        sandbox.Typhoid($"{Run} --shard 1/2 --backend gpu-emulator --out ~/1").Succeeded();
        sandbox.Typhoid($"{Run} --shard 2/2 --threads 3 --out ~/2").Succeeded();
        sandbox.Typhoid("merge ~/1 ~/2 --out ~/out").Succeeded();
        sandbox.AssertSameResults("whole", "out");
    }

    [Fact]
    public void WhatIsNotOneEnsembleIsRefused()
    {
        const string Run = "extinction svicr --paths 400";
        RunShards(Run, 4);
        sandbox.Typhoid($"{Run} --shard 1/4").Failed(2, "--seed");
        sandbox.Typhoid($"{Run} --seed 1 --shard 0/4").Failed(2, "I/N");
        sandbox.Typhoid("merge ~/1 ~/2 ~/3 ~/4 ~/2 --out ~/out").Failed(2, "2/4 is given twice");
        sandbox.Typhoid("merge ~/1 ~/2 ~/3 ~/4 --out ~/4 --force").Failed(2, "one of the shards");
        sandbox.Typhoid("resume ~/1 --paths 800").Failed(2, "Merge the shards");
        foreach (
            (string other, string reason) in new[]
            {
                ("--seed 2 --shard 2/4", "differ in seed"),
                ("--seed 1 --shard 2/5", "number of shards"),
                ("--seed 1 --shard 2/4 --set phi=0.3", "differ in set"),
                ("--seed 1 --shard 2/4 --precision double", "precision"),
                ("--seed 1", "whole run"),
            }
        )
        {
            sandbox.Typhoid($"{Run} {other} --out ~/other --force").Succeeded();
            sandbox.Typhoid("merge ~/1 ~/other ~/3 ~/4 --out ~/out").Failed(2, reason);
        }

        byte[] bytes = File.ReadAllBytes(sandbox["3/totals.state"]);
        bytes[^40] ^= 1;
        File.WriteAllBytes(sandbox["3/totals.state"], bytes);
        sandbox.Typhoid("merge ~/1 ~/2 ~/3 ~/4 --out ~/out --partial").Failed(2, "damaged");
        Assert.False(Directory.Exists(sandbox["out"]));
    }

    [Fact]
    public void MissingShardsAreNamedAndCanBeMadeUp()
    {
        const string Run = "extinction svicr --paths 500";
        RunShards(Run, 5);
        sandbox.Typhoid("merge ~/1 ~/4 --out ~/out").Failed(2, "shards 2-3,5 of 5", "--partial");
        Assert.Contains(
            "only 200 of the 500",
            sandbox.Typhoid("merge ~/1 ~/4 ~/none --out ~/out --partial").Succeeded().Errors
        );
        Assert.Equal(200L, sandbox.Query("select max(paths) from '~/out/extinction.parquet'")[0][0]);

        sandbox.Typhoid("resume ~/out").Succeeded();
        sandbox.Typhoid($"{Run} --seed 1 --out ~/whole").Succeeded();
        sandbox.AssertSameResults("whole", "out");
    }

    /// <summary>
    /// Only the last path passes 2^23. A short step makes the run look too long for each shard to try all of it first.
    /// </summary>
    [Theory]
    [InlineData(0.1, "double")]
    [InlineData(1e-7, "single")]
    public void OnePathThatNeedsDoublesPutsEveryShardInThem(double step, string firstShard)
    {
        sandbox.Write("m.toml", Toy.Text("[parameters]\na = 1", "X = \"a\"; Y = 0", "-> Y : 1"));
        sandbox.Write("draws.csv", $"a\n{string.Concat(Enumerable.Repeat("1\n", 99))}16777217");
        string run =
            "risk ~/m.toml --when Y>=0.01 --draws ~/draws.csv --paths 100 "
            + $"--until 1 --method tau --dt {step} --set Y=1 --backend cpu";
        sandbox.Typhoid($"{run} --seed 1 --out ~/whole").Succeeded();
        RunShards(run, 2);
        sandbox.Typhoid("merge ~/1 ~/2 --out ~/out").Succeeded();
        Assert.Equal(
            [firstShard, "double", "double", "double"],
            "1 2 out whole"
                .Split()
                .Select(folder =>
                    (string?)JsonNode.Parse(File.ReadAllText(sandbox[$"{folder}/run.json"]))!["precision"]
                )
        );
        sandbox.AssertSameResults("whole", "out");
    }

    private void RunShards(string run, int count) =>
        Assert.All(Enumerable.Range(1, count), index =>
            sandbox.Typhoid($"{run} --seed 1 --shard {index}/{count} --out ~/{index} --no-report").Succeeded()
        );
}
