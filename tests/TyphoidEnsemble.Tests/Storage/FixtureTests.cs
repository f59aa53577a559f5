using TyphoidEnsemble.Common;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;
using TyphoidEnsemble.Storage;

namespace TyphoidEnsemble.Tests.Storage;

/// <summary>Files that released versions wrote. They never change, and every later version must open them.</summary>
public sealed class FixtureTests : IDisposable
{
    private readonly Sandbox sandbox = new();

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
            string copy = sandbox[Path.GetRelativePath(fixtures, file)];
            Directory.CreateDirectory(Path.GetDirectoryName(copy)!);
            File.Copy(file, copy);
        }
    }

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("shard", "merged")]
    [InlineData("pairs", "pairs")]
    [InlineData("rare", "rare")]
    [InlineData("rows", "rows")]
    [InlineData("burnt-in", "burnt-in")]
    [InlineData("old-clock", "old-clock")]
    [InlineData("calendar", "calendar")]
    [InlineData("fit", "fit")]
    [InlineData("forecast", "forecast")]
    [InlineData("reviewed", "reviewed")]
    [InlineData("reviewed-on", "reviewed-on")]
    [InlineData("cut", "cut")]
    [InlineData("scored", "scored")]
    public void ShardsMergeIntoTheStoredResults(string shard, string merged)
    {
        sandbox.Typhoid($"merge ~/{shard}-2 ~/{shard}-1 --out ~/out").Succeeded();
        sandbox.AssertSameResults(merged, "out");
    }

    [Fact]
    public void RowsWithoutChecksumsAreKeptWhenARunIsExtended()
    {
        sandbox.Typhoid("merge ~/pairs-1 ~/pairs-2 --out ~/longer").Succeeded();
        long paths = RunStore.Load(sandbox["longer"]).Record.Paths;

        sandbox.Typhoid($"resume ~/longer --paths {paths + 2}").Succeeded();
        Assert.Equal(
            sandbox.Query("from '~/pairs/finals.parquet' order by all"),
            sandbox.Query($"from '~/longer/finals.parquet' where path < {paths} order by all")
        );
        Assert.Equal(paths + 2, sandbox.Query("select count(distinct path) from '~/longer/finals.parquet'")[0][0]);
    }

    /// <summary>
    /// Both have a campaign from 2026-01-01, and a flow while t is before 2026-01-01. On the old clock the first is just
    /// after t = 2, and the second is until t = 2024.
    /// </summary>
    [Theory]
    [InlineData("old-clock", 0, 3)]
    [InlineData("calendar", 100, 2)]
    public void AStoredRunKeepsItsClock(string run, double dosesByTwo, double flow)
    {
        string errors = sandbox.Typhoid($"resume ~/{run} --paths 400").Succeeded().Errors;
        Assert.Equal(run == "old-clock", errors.Contains("365.25 days") && errors.Contains("subtraction"));
        double Mean(string variable, int time) =>
            (double)
                sandbox.Query(
                    $"select mean from '~/{run}/bands.parquet' where variable = '{variable}' and time = {time}"
                )[0][0]!;
        Expect.Near(dosesByTwo, Mean("V", 2), Math.Sqrt(0.9 * dosesByTwo / 400));
        Expect.Near(100 * flow, Mean("X", 3), Math.Sqrt(100 * flow / 400));
    }

    /// <summary>
    /// The rate of arrivals has the posterior gamma(15, 3.5) at time 4, and an event that is then waiting doubles it at 5.
    /// </summary>
    [Theory]
    [InlineData("fit")]
    [InlineData("fit-stopped")]
    public void AStoredFitGoesOnAndForecasts(string fit)
    {
        sandbox.Typhoid($"resume ~/{fit} --ess 400").Succeeded();
        sandbox.Write("m.toml", RunStore.Load(sandbox[fit]).Record.Model.Text);
        sandbox.Typhoid($"run ~/m.toml --from ~/{fit} --method ode --until 6 --paths 2000 --out ~/out").Succeeded();
        Expect.Near(
            3 * 15 / 3.5,
            (double?)sandbox.Query("select max(mean) from '~/out/bands.parquet' where variable = 'cases_total'")[0][0],
            3 * Math.Sqrt(15) / 3.5 / Math.Sqrt(400)
        );
    }

    /// <summary>When the fit ends, a named event is waiting and a review has counted for a day. Their states had other names.</summary>
    [Fact]
    public void AStoredFitForecastsAsItsOwnReleaseDid()
    {
        sandbox.Write("m.toml", RunStore.Load(sandbox["reviewed"]).Record.Model.Text);
        const string Forecast =
            "run ~/m.toml --from ~/reviewed --until 8 --every 1 --per-path --record cases_total,V --keep-paths 2 --seed 1";
        sandbox.Typhoid($"{Forecast} --paths 200 --out ~/again").Succeeded();
        sandbox.AssertSameResults("reviewed-on", "again");

        sandbox.Typhoid($"{Forecast} --paths 400 --out ~/longer").Succeeded();
        sandbox.Typhoid("resume ~/reviewed-on --paths 400").Succeeded();
        sandbox.AssertSameResults("longer", "reviewed-on");
    }

    [Fact]
    public void AMigratedRunKeepsItsClockWhenItIsStoredAgain()
    {
        sandbox.Typhoid("resume ~/old-clock --paths 300").Succeeded();
        Assert.Contains("365.25 days", sandbox.Typhoid("resume ~/old-clock --paths 400").Succeeded().Errors);
        RunRecord record = RunStore.Load(sandbox["old-clock"]).Record;
        Assert.Equal(RunRecord.Format, record.FormatVersion);
        Assert.Contains(WarningCodes.EarlierMeaning, record.WarningCodes!);
        Assert.Equal(
            0.0,
            sandbox.Query("select mean from '~/old-clock/bands.parquet' where variable = 'V' and time = 2")[0][0]
        );
    }

    [Fact]
    public void AStoredForecastKeepsItsScoresAndTheOrderOfItsDraws()
    {
        List<object?[]> scores = sandbox.Query("from '~/scored/scores.parquet'");
        sandbox.Typhoid("resume ~/scored --paths 14").Succeeded();
        Assert.Equal(scores, sandbox.Query("from '~/scored/scores.parquet'"));
        Assert.Equal(
            Enumerable.Repeat(2L, 7),
            sandbox.Query("select count(*) from '~/scored/finals.parquet' group by unused").Select(row => (long)row[0]!)
        );
    }

    [Fact]
    public void EveryStoredRunIsDrawn()
    {
        string[] folders =
        [
            .. Directory
                .GetDirectories(sandbox.Root)
                .Where(folder => File.Exists(Path.Combine(folder, "totals.state"))),
        ];
        Assert.True(folders.Length >= 10);
        Assert.All(folders, folder =>
        {
            sandbox.Typhoid("report", folder).Succeeded();
            Assert.Contains("<svg", File.ReadAllText(Path.Combine(folder, "report.html")));
        });
    }

    [Fact]
    public void DrawsBesideTheRecordAreFound()
    {
        sandbox.Typhoid("resume ~/inputs --paths 20").Succeeded();
        Assert.Equal(20L, sandbox.Query("select min(paths) from '~/inputs/bands.parquet'")[0][0]);
    }

    [Fact]
    public void ACheckpointGoesOn()
    {
        long saved = RunStore.Load(sandbox["checkpoint"]).RunState.Totals[0].Paths.Ranges[^1].End;
        sandbox.Typhoid($"resume ~/checkpoint --paths {saved + 100}").Succeeded();
        Assert.Equal(saved + 100, sandbox.Query("select min(paths) from '~/checkpoint/bands.parquet'")[0][0]);
    }

    [Theory]
    [InlineData("uniformized-4")]
    public void ARunOfThePresentRandomSequenceIsRepeatedExactly(string run)
    {
        (RunRecord record, RunState stored) = RunStore.Load(sandbox[run]);
        Assert.Equal(record.Plan(record.Options, null).RandomSequence, record.RandomSequence);
        Assert.Equal(
            new EnsembleResult(stored).Values(),
            Ensemble.Run(Model.Parse(record.Model.Text), record.Options).Values()
        );
    }

    [Theory]
    [InlineData("ssa")]
    [InlineData("tau")]
    [InlineData("fixed-tau")]
    [InlineData("sde")]
    [InlineData("sde-double")]
    [InlineData("adaptive-tau")]
    [InlineData("order-2")]
    [InlineData("tickets")]
    [InlineData("tau-4")]
    [InlineData("fixed-tau-4")]
    [InlineData("sde-4")]
    [InlineData("order-2-4")]
    public void ARunOfAnEarlierRandomSequenceKeepsItsPathsWhenExtended(string run)
    {
        (RunRecord record, RunState stored) = RunStore.Load(sandbox[run]);
        Assert.InRange(record.RandomSequence, 1, record.Plan(record.Options, null).RandomSequence - 1);
        Assert.Contains(
            "random sequences differ",
            sandbox.Typhoid($"resume ~/{run} --paths {record.Paths + 1}").Succeeded().Errors
        );

        RunState extended = RunStore.Load(sandbox[run]).RunState;
        Assert.Equal(record.Paths + 1, extended.Paths);
        Assert.Equal(
            new EnsembleResult(stored).Values(),
            new EnsembleResult(extended).KeptPaths.Where(row => row.Path < record.Paths).Select(row => row.Value)
        );
    }

    [Fact]
    public void AnotherSequenceIsNeverContinuedSilently()
    {
        RunState stored = RunStore.Load(sandbox["shard-1"]).RunState;
        using (var folder = new OutputFolder(sandbox["old"], replace: false))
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
            sandbox.Typhoid("merge ~/old ~/shard-2 --out ~/both").Succeeded().Errors
        );
        sandbox.Typhoid("merge ~/old --partial --out ~/half").Succeeded();
        Assert.Contains("random sequences differ", sandbox.Typhoid("resume ~/half").Succeeded().Errors);
        Assert.Contains("random sequences differ", File.ReadAllText(sandbox["half/run.json"]));
    }

    [Fact]
    public void ALaterFormatIsNamed()
    {
        byte[] bytes = File.ReadAllBytes(sandbox["ssa/totals.state"]);
        bytes[8] = 99;
        System.IO.Hashing.XxHash128.Hash(bytes.AsSpan(..^16), bytes.AsSpan(^16));
        File.WriteAllBytes(sandbox["ssa/totals.state"], bytes);
        sandbox.Typhoid("report ~/ssa").Failed(2, "format 99", "later version");
    }
}
