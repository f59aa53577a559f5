using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace TyphoidEnsemble.Tests.Reporting;

public sealed class ReportTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    private string Page => File.ReadAllText(sandbox["out/report.html"]);

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void TheReportHasEveryPartAndItsCommandRepeatsTheRun()
    {
        sandbox
            .Typhoid("run svicr --method sde --paths 300 --set phi=0.25 --scenario all --record I,C --out ~/out")
            .Succeeded();
        Assert.All(
            [
                "<title>I<",
                "<title>Flow<",
                ">deterministic<",
                ">time (year)<",
                "<td>phi</td><td>= 0.25<",
                "class=\"warning\">Counts are small",
            ],
            part => Assert.Contains(part, Page)
        );
        Assert.DoesNotMatch("<script|src=|href=|@import", Page);
        Assert.DoesNotContain("<title>Extinction<", Page);

        sandbox.Typhoid($"{Regex.Match(Page, "<pre>typhoid (.*)</pre>").Groups[1]} --out ~/again").Succeeded();
        sandbox.AssertSameResults("out", "again");

        sandbox.Typhoid("run svicr --until 30 --paths 100 --force --out ~/out").Succeeded();
        Assert.Contains("<title>Extinction<", Page);
    }

    /// <summary>
    /// A straight line from 0 to 10, whatever the noise: the drawn median must be one, and the deterministic curve lie
    /// on it.
    /// </summary>
    [Fact]
    public void ChartsAreSvgFilesThatShowTheNumbers()
    {
        sandbox.Write("m.toml", Toy.Text("", "X = 0", "-> X : 1e6"));
        sandbox
            .Typhoid("run ~/m.toml --method sde --until 10 --every 1 --paths 100 --no-report --out ~/out")
            .Succeeded();
        Assert.False(File.Exists(sandbox["out/report.html"]));
        sandbox.Typhoid("report ~/out --record Z").Failed(2, "no recorded variable");
        sandbox.Typhoid("report ~/out --svg").Succeeded();

        double[] Heights(string colour) =>
            [
                .. XElement
                    .Load(sandbox["out/charts/001-X.svg"])
                    .Descendants()
                    .First(element =>
                        element.Name.LocalName == "polyline" && element.Attribute("style")!.Value.Contains(colour)
                    )
                    .Attribute("points")!
                    .Value.Split(' ')
                    .Select(point => double.Parse(point.Split(',')[1])),
            ];
        double[] median = Heights("rgb(0,114,178)"),
            deterministic = Heights("rgb(230,159,0)");
        Assert.True(median[0] - median[10] > 100);
        Assert.All(Enumerable.Range(0, 11), k =>
            Assert.All([median[k], deterministic[k]], height =>
                Assert.Equal(median[0] + ((median[10] - median[0]) * k / 10), height, 0.5)
            )
        );
    }

    [Theory]
    [InlineData("--sweep gamma=0.1:0.2:0.05", ">gamma<", 0)]
    [InlineData("--sweep gamma=0.1:0.2:0.05 --sweep phi=0,1", ">phi<", 6)]
    public void ASweepIsDrawnAgainstItsParameters(string sweep, string label, int cells)
    {
        sandbox.Typhoid($"extinction svicr --until 30 --paths 100 {sweep} --out ~/out").Succeeded();
        string chart = Regex.Match(Page, "<title>Extinction by t = 30.*?</svg>").Value;
        Assert.Contains(label, chart);
        Assert.True(Regex.Count(chart, "<rect|<polygon") > cells);
    }

    [Fact]
    public void AModelsTextStaysText()
    {
        const string Hostile = "=<img src=x onerror=alert(1)>&\\u001B[2J_{a}";
        sandbox.Write(
            "m.toml",
            $"title = \"{Hostile}\"\nsource = \"{Hostile}\"\ntime_unit = "
                + $"\"{Hostile}\"\n{Toy.Text($"[scenarios.\"{Hostile}\"]\nX = 2", "X = 1", "X -> : X")}"
        );
        Finished run = sandbox
            .Typhoid("run ~/m.toml --until 1 --paths 10 --scenario all --infected X --csv --out ~/out")
            .Succeeded();
        Assert.DoesNotContain('\u001B', run.Output + Page);
        Assert.DoesNotContain("<img", Page);
        Assert.Contains("<h1>=&lt;img src=x", Page);
        Assert.Contains("\n'=<img", File.ReadAllText(sandbox["out/bands.csv"]));
    }

    [SkippableFact]
    public void ManyVariablesAndScenariosStayUnderFiveMegabytes()
    {
        Effort.RequireThorough();
        string scenarios = string.Concat(Enumerable.Range(1, 99).Select(s => $"[scenarios.s{s}]\nk = {s}\n")),
            compartments = string.Join(';', Enumerable.Range(0, 160).Select(i => $"X{i} = 50"));
        sandbox.Write(
            "m.toml",
            Toy.Text(
                $"[parameters]\nk = 1\n{scenarios}",
                compartments,
                [.. Enumerable.Range(0, 160).Select(i => $"X{i} -> X{(i + 1) % 160} : X{i}")]
            )
        );
        foreach ((string options, int charts) in new[] { ("--scenario all --every 0.25", 75), ("--every 0.001", 150) })
        {
            sandbox.Typhoid($"run ~/m.toml --until 1 --paths 8 {options} --force --out ~/out").Succeeded();
            Assert.Contains($"<title>X{charts - 1}<", Page);
            Assert.Contains($"the first {charts} of 160 variables", Page);
            Assert.InRange(new FileInfo(sandbox["out/report.html"]).Length, 1, 5_000_000);
        }
    }

    [Theory]
    [InlineData("run ~/m.toml --paths 1")]
    [InlineData("run ~/m.toml --method ode --sweep X=0,1e-9,1e15")]
    [InlineData("run ~/m.toml --paths 1 --shard 1/2 --seed 1 --infected X")]
    [InlineData("risk ~/m.toml --when X>1 --sweep X=1 --sweep Y=1,2 --sweep k=1,2")]
    public void FlatUndefinedAndEmptyResultsAreDrawn(string run)
    {
        sandbox.Write(
            "m.toml",
            Toy.Text(
                "[parameters]\nk = 1\n[derived]\nundefined = \"log(0 * X - 1)\"\nhuge = \"1e305 + X\"",
                "X = 0; Y = 5"
            )
        );
        sandbox.Typhoid($"{run} --until 1 --out ~/out").Succeeded();
        Assert.DoesNotContain("NaN", Page);
    }
}
