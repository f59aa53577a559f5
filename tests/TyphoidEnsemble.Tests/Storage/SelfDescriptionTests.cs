using System.Text.RegularExpressions;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;
using TyphoidEnsemble.Storage;
using TyphoidEnsemble.Tests.Fitting;

namespace TyphoidEnsemble.Tests.Storage;

/// <summary>Stored results whose model no release could read, or plan, are still read whole.</summary>
public sealed class SelfDescriptionTests : IDisposable
{
    private const string Unreadable = "a model of <another> kind";

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData(
        "run svicr --paths 300 --set beta~uniform(0.02,0.06) --outcome worst=peak(C) --per-path --versus phi=0"
    )]
    [InlineData("extinction svicr --paths 300 --until 30 --sweep gamma=0.1,0.2")]
    [InlineData("risk svicr --when I>80 --until 1 --rare --relative-margin 0 --paths 20")]
    [InlineData("fit ~/m.toml --data ~/data.csv --ess 100 --threads 1")]
    public void ShardsAreMergedAndDrawnWithoutTheirModel(string command)
    {
        WriteOutbreak();
        sandbox.Typhoid($"{command} --seed 1 --out ~/whole").Succeeded();
        foreach (int shard in new[] { 1, 2 })
        {
            sandbox.Typhoid($"{command} --seed 1 --shard {shard}/2 --no-report --out ~/{shard}").Succeeded();
            SpoilModel($"{shard}");
        }

        sandbox.Typhoid("merge ~/1 ~/2 --no-report --out ~/merged").Succeeded();
        sandbox.AssertSameResults("whole", "merged");
        sandbox.Typhoid("report ~/merged").Succeeded();
        Assert.All(["<svg", "a model of &lt;another&gt; kind"], part =>
            Assert.Contains(part, File.ReadAllText(sandbox["merged/report.html"]))
        );
        sandbox.Typhoid("resume ~/merged").Failed(2);
    }

    [Fact]
    public void AForecastNeedsOnlyTheNumbersOfItsFitAndStoresThemOnce()
    {
        WriteOutbreak();
        const string Forecast = "run ~/m.toml --from ~/fit --until 20 --paths 500 --seed 1";
        sandbox.Typhoid("fit ~/m.toml --data ~/data.csv --ess 400 --seed 1 --no-report --out ~/fit").Succeeded();
        sandbox.Typhoid($"{Forecast} --out ~/first").Succeeded();
        SpoilModel("fit");
        sandbox.Typhoid($"{Forecast} --out ~/second").Succeeded();
        sandbox.AssertSameResults("first", "second");

        StoredStart start = RunStore.Load(sandbox["second"]).Record.Start!;
        Assert.Equal(
            50.0,
            sandbox
                .Query(
                    $"select distinct \"Compartment S\" + \"Compartment I\" + \"Compartment R\" from '~/second/{start.States.Name}'"
                )
                .Single()[0]
        );
        Assert.InRange(
            (long)
                sandbox.Query("select max(octet_length(value)) from parquet_kv_metadata('~/second/bands.parquet')")[0][
                    0
                ]!,
            1000,
            30_000
        );
    }

    [Fact]
    public void EveryWarningHasItsCodeAndTheManualHasThemAll()
    {
        sandbox.Typhoid("run svicr --method sde --dt 0.5 --every 1 --paths 100 --no-report --out ~/out").Succeeded();
        RunRecord record = RunRecord.Parse(File.ReadAllText(sandbox["out/run.json"]));
        Assert.Equal(record.Warnings.Count, record.WarningCodes!.Count);
        Assert.Contains("too coarse", record.Warnings[record.WarningCodes.ToList().IndexOf("coarse-step")]);
        Assert.Single(record.WarningCodes, "small-counts");

        IEnumerable<string> documented = Regex
            .Matches(
                File.ReadAllText(Repository.PathOf("docs/warnings.md")),
                @"^\| `([a-z-]+)` \|",
                RegexOptions.Multiline
            )
            .Select(row => row.Groups[1].Value);
        Assert.Equal(
            typeof(WarningCodes).GetFields().Select(code => (string)code.GetValue(null)!).Order(),
            documented.Order()
        );
    }

    private void WriteOutbreak()
    {
        sandbox.Write("m.toml", FitCases.Outbreak(FitCases.OutbreakPriors));
        sandbox.Write("data.csv", FitCases.OutbreakData);
    }

    private void SpoilModel(string name)
    {
        (RunRecord record, RunState run) = RunStore.Load(sandbox[name]);
        using var folder = OutputFolder.Reopen(sandbox[name]);
        new RunStore(folder, record.Delivery).Finish(
            run with
            {
                Source = new(record with { Model = record.Model with { Text = Unreadable } }),
            }
        );
    }
}
