using System.Text.RegularExpressions;

namespace TyphoidEnsemble.Tests.Reporting;

/// <summary>What the report and the summary tell someone who did not make the run.</summary>
public sealed class ReaderTests : IDisposable
{
    private static readonly string Programme = Toy.Text(
        """
        [parameters]
        k = 2000
        cut = 0
        [uncertainty]
        k = "uniform(1000, 9000)"
        [incidence]
        cases = ["r0"]
        [outcomes]
        cost = "100 + 330 * cut"
        ill = "cases_total"
        [scenarios.campaign]
        cut = 0.5
        [labels]
        cases = "Typhoid <b>cases"
        cost = { text = "Programme cost", unit = "USD" }
        campaign = "Routine and catch-up"
        k = "Exposure"
        """,
        "X = 0",
        "-> X : k * (1 - cut)"
    );

    private readonly Sandbox sandbox = new();

    private string Page => File.ReadAllText(sandbox["out/report.html"]);

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void AContrastComesFirstWithTheRangeOfItsPairsAndItsLabels()
    {
        sandbox.Write("m.toml", Programme);
        string summary = sandbox
            .Typhoid(
                "run ~/m.toml --method tau --until 1 --paths 4000 --seed 1 --scenario all --versus baseline --out ~/out"
            )
            .Succeeded()
            .Output;
        Match range = Regex.Match(summary, @"Routine and catch-up .* -([\d,]+) to -([\d,]+) +±\d+ +(49|50).*% averted");
        Assert.InRange(double.Parse(range.Groups[1].Value), 4300, 4500);
        Assert.InRange(double.Parse(range.Groups[2].Value), 500, 700);
        Assert.All(
            ["95% of pairs", "simulation error", "165% added", "Programme cost (USD)", "Routine and catch-up"],
            phrase => Assert.All([summary, Page], text => Assert.Contains(phrase, text))
        );
        Assert.All(
            ["Typhoid &lt;b&gt;cases, cumulative", ">Exposure ↓<", "chance and interactions", ">4000<"],
            phrase => Assert.Contains(phrase, Page)
        );
        Assert.DoesNotContain("<b>", Page);
        Assert.DoesNotMatch("seed|precision|-bit", Page[..Page.IndexOf("How this was run", StringComparison.Ordinal)]);
        Assert.Equal(
            [
                ["cost"],
                ["ill"],
            ],
            sandbox.Query("select distinct outcome from '~/out/outcomes.parquet' order by 1")
        );
        Assert.Contains("unit = \"USD\"", sandbox.Typhoid("check ~/m.toml --expand").Succeeded().Output);
    }

    [Theory]
    [InlineData("campain = 'A'", "Did you mean 'campaign'")]
    [InlineData("X = 3", "text in quotes")]
    [InlineData("X = { text = 'A', units = 'B' }", "Unknown key 'units'")]
    public void ABadLabelIsNamed(string label, string phrase) =>
        Assert.Contains(
            phrase,
            Assert
                .Throws<InputException>(() => Model.Parse(Programme.Replace("[labels]", $"[labels]\n{label}")))
                .Message
        );

    [Theory]
    [InlineData(6)]
    [InlineData(14)]
    public void EveryScenarioOfATwoWaySweepHasItsNumbers(int scenarios)
    {
        string all = string.Concat(Enumerable.Range(1, scenarios - 1).Select(s => $"[scenarios.s{s}]\nc = {s}\n"));
        sandbox.Write(
            "m.toml",
            Toy.Text(
                $"[parameters]\na = 1\nb = 1\nc = 0\n[outcomes]\ny = \"1000 * c + a * b\"\n{all}",
                "X = 0",
                "-> X : 1"
            )
        );
        sandbox
            .Typhoid("run ~/m.toml --method ode --until 1 --scenario all --sweep a=2,3 --sweep b=5,7 --out ~/out")
            .Succeeded();
        Assert.Contains($"<title>y: s{scenarios - 1}<", Page);
        Assert.All(Enumerable.Range(1, scenarios - 1), s =>
            Assert.Contains($"<td>7</td><td>{s}014</td><td>{s}021</td>", Page.Replace(",0", "0"))
        );
    }

    [Fact]
    public void SeriesOfVeryDifferentSizeHaveTheirOwnScales()
    {
        sandbox.Write("m.toml", Toy.Text("[parameters]\nk = 1\n[scenarios.vast]\nk = 1e4", "X = 0", "-> X : k"));
        sandbox.Typhoid("run ~/m.toml --method ode --until 1 --scenario all --out ~/out").Succeeded();
        Assert.Contains("<title>X (the smaller ones, on their own scale)<", Page);
    }

    [Fact]
    public void EveryIncidenceAndEveryScenarioIsShown()
    {
        string counts = string.Concat(Enumerable.Range(1, 5).Select(k => $"'n{k}[g]' = ['arrival[g]']\n")),
            scenarios = string.Concat(Enumerable.Range(1, 5).Select(k => $"[scenarios.s{k}]\nk = {k + 1}\n"));
        sandbox.Write(
            "m.toml",
            "[strata]\ng = 3\n[parameters]\nk = 1\n[compartments]\n'X[g]' = 0\n[transitions]\n'arrival[g]' = '-> X[g] : k'\n"
                + $"[incidence]\n{counts}{scenarios}"
        );
        const string Run = "run ~/m.toml --method ode --until 1 --scenario all --force --out ~/out";
        Assert.Contains("n5_total", sandbox.Typhoid($"{Run} --versus baseline").Succeeded().Output);
        Assert.Contains("<title>Difference in n5_total<", Page);
        sandbox.Typhoid($"{Run} --record X[g],n1[g],n2[g]").Succeeded();
        Assert.Contains("<title>n2[g]: s5<", Page);
    }

    [Fact]
    public void SharesAndShortIntervalsAreNamedAsSuch()
    {
        sandbox.Write("m.toml", Programme);
        sandbox
            .Typhoid(
                "run ~/m.toml --method ode --until 2.1 --every 1 --sweep k=1,2 --sweep cut=0,0.5 --versus cut=0 --record cases,cases_total --out ~/out"
            )
            .Succeeded();
        Assert.All(["averted (% of cut = 0), with", "count since t = 2", "leave out the last"], phrase =>
            Assert.Contains(phrase, Page)
        );
    }

    [Fact]
    public void ObservedDataIsHeldAgainstEveryPoint()
    {
        sandbox.Write("m.toml", Toy.Text("[parameters]\nk = 1", "X = 0", "-> X : k"));
        sandbox.Write("seen.csv", "time,X\n1,600\n");
        Assert.Contains(
            "1 of 1 points (100%) are inside the 95% band (baseline, k=600)".Replace(" ", ""),
            sandbox
                .Typhoid(
                    "run ~/m.toml --until 1 --paths 100 --seed 1 --sweep k=100:600:100 --observed ~/seen.csv --out ~/out"
                )
                .Succeeded()
                .Output.Replace(" ", "")
        );
    }

    [Fact]
    public void NoExtinctionIsOneLine()
    {
        string summary = sandbox
            .Typhoid("extinction svicr --until 1 --paths 100 --scenario all --out ~/out")
            .Succeeded()
            .Output;
        Assert.Contains("on no path", Assert.Single(summary.Split('\n'), line => line.Contains("probabilit")));
        Assert.Contains("on no path", Page);
        Assert.DoesNotContain("<h2>Extinction", Page);
    }
}
