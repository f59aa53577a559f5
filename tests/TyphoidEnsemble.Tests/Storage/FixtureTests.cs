using TyphoidEnsemble.Results;
using TyphoidEnsemble.Storage;

namespace TyphoidEnsemble.Tests.Storage;

/// <summary>Files that released versions wrote. They never change, and every later version must open them.</summary>
public sealed class FixtureTests : IDisposable
{
    private readonly Workspace workspace = new();

    public FixtureTests()
    {
        foreach (
            (string fixtures, string file) in from format in Directory.GetDirectories(
                Repository.PathOf("tests/TyphoidEnsemble.Tests/Fixtures")
            )
            from file in Directory.GetFiles(format, "*", SearchOption.AllDirectories)
            select (format, file)
        )
        {
            string copy = workspace[Path.GetRelativePath(fixtures, file)];
            Directory.CreateDirectory(Path.GetDirectoryName(copy)!);
            File.Copy(file, copy);
        }
    }

    public void Dispose() => workspace.Dispose();

    [Theory]
    [InlineData("shard", "merged")]
    [InlineData("pairs", "pairs")]
    [InlineData("rare", "rare")]
    public void ShardsMergeIntoTheStoredResults(string shard, string merged)
    {
        workspace.Typhoid($"merge ~/{shard}-2 ~/{shard}-1 --out ~/out").Succeeded();
        workspace.AssertSameResults(merged, "out");
    }

    [Fact]
    public void DrawsBesideTheRecordAreFound()
    {
        workspace.Typhoid("resume ~/inputs --paths 20").Succeeded();
        Assert.Equal(20L, workspace.Query("select min(paths) from '~/inputs/bands.parquet'")[0][0]);
    }

    [Fact]
    public void ACheckpointGoesOn()
    {
        long saved = RunStore.Load(workspace["checkpoint"]).Outcome.Totals[0].Paths.Ranges[^1].End;
        workspace.Typhoid($"resume ~/checkpoint --paths {saved + 100}").Succeeded();
        Assert.Equal(saved + 100, workspace.Query("select min(paths) from '~/checkpoint/bands.parquet'")[0][0]);
    }

    [Theory]
    [InlineData("ssa")]
    [InlineData("tickets")]
    [InlineData("uniformized-4")]
    [InlineData("tau-4")]
    [InlineData("fixed-tau-4")]
    [InlineData("sde-4")]
    [InlineData("order-2-4")]
    public void ARunOfThePresentRandomSequenceIsRepeatedExactly(string run)
    {
        (RunRecord record, Outcome stored) = RunStore.Load(workspace[run]);
        Assert.Equal(stored.Plan.RandomSequence, record.RandomSequence);
        Assert.Equal(
            new EnsembleResult(stored).Values(),
            Ensemble.Run(Model.Parse(record.Model.Text), record.Options).Values()
        );
    }

    [Theory]
    [InlineData("tau")]
    [InlineData("fixed-tau")]
    [InlineData("sde")]
    [InlineData("sde-double")]
    [InlineData("adaptive-tau")]
    [InlineData("order-2")]
    public void ARunOfAnEarlierRandomSequenceKeepsItsPathsWhenExtended(string run)
    {
        (RunRecord record, Outcome stored) = RunStore.Load(workspace[run]);
        Assert.InRange(record.RandomSequence, 1, stored.Plan.RandomSequence - 1);
        Assert.Contains(
            "random sequences differ",
            workspace.Typhoid($"resume ~/{run} --paths {record.Paths + 1}").Succeeded().Errors
        );

        Outcome extended = RunStore.Load(workspace[run]).Outcome;
        Assert.Equal(record.Paths + 1, extended.Paths);
        Assert.Equal(
            new EnsembleResult(stored).Values(),
            new EnsembleResult(extended).KeptPaths.Where(row => row.Path < record.Paths).Select(row => row.Value)
        );
    }

    [Fact]
    public void AnotherSequenceIsNeverContinuedSilently()
    {
        Outcome stored = RunStore.Load(workspace["shard-1"]).Outcome;
        using (var folder = new OutputFolder(workspace["old"], replace: false))
        {
            new RunStore(folder, new Delivery()).Finish(
                stored with
                {
                    Execution = stored.Execution with { RandomSequence = 0 },
                }
            );
        }

        Assert.Contains(
            "random sequences differ",
            workspace.Typhoid("merge ~/old ~/shard-2 --out ~/both").Succeeded().Errors
        );
        workspace.Typhoid("merge ~/old --partial --out ~/half").Succeeded();
        Assert.Contains("random sequences differ", workspace.Typhoid("resume ~/half").Succeeded().Errors);
        Assert.Contains("random sequences differ", File.ReadAllText(workspace["half/run.json"]));
    }

    [Fact]
    public void ALaterFormatIsNamed()
    {
        byte[] bytes = File.ReadAllBytes(workspace["ssa/totals.state"]);
        bytes[8] = 99;
        System.IO.Hashing.XxHash128.Hash(bytes.AsSpan(..^16), bytes.AsSpan(^16));
        File.WriteAllBytes(workspace["ssa/totals.state"], bytes);
        workspace.Typhoid("report ~/ssa").Failed(2, "format 99", "later version");
    }
}
