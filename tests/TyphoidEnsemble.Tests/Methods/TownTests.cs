namespace TyphoidEnsemble.Tests.Methods;

/// <summary>The stratified workloads, against values from independent programs.</summary>
public class TownTests
{
    private static readonly Model Town = Model.Load(Repository.PathOf("examples/town/town.toml"));

    [Fact]
    public void TheEquationsMatchTheReference()
    {
        CsvRow[] rows = Repository.Reference("town");
        string[] record = [.. rows.Select(row => row["variable"]).Distinct()];
        ILookup<(string, string, string, double), double?> found = Town.Run(
                Toy.Options("ode", 1) with
                {
                    Scenarios = ["all"],
                    Record = record,
                }
            )
            .Bands.ToLookup(
                band => (band.Scenario, band.Variable, band.Strata.GetValueOrDefault("age", ""), band.Time),
                band => band.Mean
            );
        Assert.All(rows, row =>
            Expect.Close(
                row.Number("value"),
                found[(row["scenario"], row["variable"], row["age"], row.Number("time"))].Single(),
                1e-5,
                row["variable"]
            )
        );
    }

    [Fact]
    public void LeapsGiveItsCases()
    {
        Band cases = Town.Run(Toy.Options("tau", 64)).Last("cases_total");
        double expected = Repository
            .Reference("town")
            .Last(row => (row["scenario"], row["variable"], row["age"]) == ("baseline", "cases_total", ""))
            .Number("value");
        Expect.Near(expected, cases.Mean, cases.Sd!.Value / 8, bias: 0.005);
    }

    [Fact]
    public void VaccinationAvertsItsShare()
    {
        Contrast[] rows =
        [
            .. Town.Run(
                    Toy.Options("tau", 32) with
                    {
                        Scenarios = ["all"],
                        Versus = "baseline",
                        Record = ["cases_total"],
                    }
                )
                .Contrasts.Where(row => row.Time == 520),
        ];
        Assert.Equal(0.415, rows[0].Averted!.Value, 0.005);
        Assert.Equal(0.617, rows[1].Averted!.Value, 0.005);
    }

    [Fact]
    public void TheRingHasItsMeanCases()
    {
        Band cases = Model
            .Parse(
                File.ReadAllText(Repository.PathOf("benchmarks/workloads/ring.toml"))
                    .Replace("count = 250", "count = 25")
            )
            .Run(Toy.Options("ssa", 500))
            .Last("cases_total");
        Expect.Near(8675, cases.Mean, cases.Sd!.Value / Math.Sqrt(500), bias: 0.001);
    }

    [Fact]
    public void ShardsMergeWithoutTheirFiles()
    {
        using var sandbox = new Sandbox();
        Array.ForEach(Directory.GetFiles(Repository.PathOf("examples/town")), file =>
            File.Copy(file, sandbox[Path.GetFileName(file)])
        );
        File.WriteAllText(
            sandbox["town.toml"],
            File.ReadAllText(sandbox["town.toml"]).Replace("length = 5200", "length = 52")
        );
        const string Job = "run ~/town.toml --paths 8 --until 8 --seed 1 --record I1[age] --no-report";
        Assert.All(["--out ~/whole", "--shard 1/2 --out ~/a", "--shard 2/2 --out ~/b"], part =>
            sandbox.Typhoid($"{Job} {part}").Succeeded()
        );
        Array.ForEach(Directory.GetFiles(sandbox.Root), File.Delete);
        sandbox.Typhoid("merge ~/a ~/b --no-report --out ~/merged").Succeeded();
        sandbox.AssertSameResults("whole", "merged");
    }
}
