using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Tests.Methods;

public class ContrastTests
{
    private const long Paths = 4000;

    public static IEnumerable<object[]> Runs =>
        Cases.Of<(string, string?)>([
            ("ssa", null),
            ("tau", null),
            ("fixed-tau", null),
            ("euler", null),
            ("sde", null),
            ("ssa", StandIn.Cuda),
            ("fixed-tau", StandIn.Fused),
        ]);

    [SkippableTheory]
    [MemberData(nameof(Runs))]
    public void PairsShareTheirChance(string scheme, string? device)
    {
        Model model = Toy.With(
            "[parameters]\nk = 100\nunused = 0\n[scenarios]\nfewer = { k = 95 }\nsame = { unused = 1 }",
            "X = 0",
            "-> X : k",
            "X -> : X"
        );
        EnsembleResult result = model.Run(
            Toy.Options(scheme, Paths / 2, 10, dt: 0.02).On(device) with
            {
                Scenarios = ["all"],
                Versus = "baseline",
            }
        );
        Contrast fewer = result.Contrasts.Last(row => row.Scenario == "fewer");
        Expect.Near(-5, fewer.Difference.Mean, Math.Sqrt(10.0 / Paths));
        Assert.InRange(fewer.Difference.Sd!.Value, 2, 3.4);
        Expect.Near(0.05, fewer.Averted, 0.0005);
        Assert.All(result.Contrasts.Where(row => row.Scenario == "same"), row =>
            Assert.Equal((0, 0, 0), (row.Difference.Min, row.Difference.Max, row.Below))
        );
        Assert.All(result.Bands.Where(band => band.Time == 10), band =>
            Expect.Poisson(band.Scenario == "fewer" ? 95 : 100, band, bias: 0.006)
        );
    }

    [Theory]
    [MemberData(nameof(Toy.WholeSchemes), MemberType = typeof(Toy))]
    public void PeopleOnBothSidesShareTheirLuckInAMove(string scheme)
    {
        Model model = Toy.With(
            "[parameters]\np = 0.5\n[[events]]\nat = 1\nmove = { from = 'S', to = 'V', fraction = 'p' }\n[scenarios]\nmore = { S = 103 }\nlikelier = { p = 0.6 }",
            "S = 100; V = 0",
            "S -> : 0"
        );
        Band[] gains =
        [
            .. model
                .Run(Toy.Options(scheme, Paths, 2) with { Scenarios = ["all"], Versus = "baseline", Record = ["V"] })
                .Contrasts.Where(row => row.Time == 2)
                .Select(row => row.Difference),
        ];
        Assert.Equal((0, 3), (gains[0].Min, gains[0].Max));
        Expect.Moments(10, 9, gains[1]);
    }

    [Theory]
    [MemberData(nameof(Toy.Schemes), MemberType = typeof(Toy))]
    public void SidesAreEqualUntilTheyDifferEvenWhereFlowsAreCutBack(string scheme)
    {
        Model model = Toy.With(
            "[parameters]\nk = 0\n[burn_in]\nlength = 1\n[[events]]\nat = 5\nset = { A = 'A + k' }",
            "A = 3; B = 1",
            "A -> B : 4 * A * (1 + sin(t))",
            "B -> A : 5",
            "B -> : 0.1 * B"
        );
        Contrast[] rows =
        [
            .. model
                .Run(
                    Toy.Options(scheme, 200, 6, 1, dt: 0.5) with
                    {
                        Set = new Dictionary<string, double> { ["k"] = 9 },
                        Versus = "k=0",
                    }
                )
                .Contrasts,
        ];
        Assert.All(rows.Where(row => row.Time < 5), row =>
            Assert.Equal((0, 0), (row.Difference.Min, row.Difference.Max))
        );
        Expect.Close(9, rows.First(row => row.Time == 5).Difference.Min, 1e-6);
    }

    [Fact]
    public void ProbabilitiesHaveADifference()
    {
        Model model = Toy.With("[parameters]\nb = 2\n" + Textbook.Infected, "I = 1", "I -> 2 I : b * I", "I -> : I");
        RunOptions options = Toy.Options("ssa", Paths, 30) with { Versus = "b=4" };
        Contrast risk = Ensemble.Risk(model, "I >= 30", options).Contrasts.Last();
        Expect.Near(-0.25, risk.Difference.Mean, Math.Sqrt(0.1875 / Paths));
        Assert.Equal(("probability", 0), (risk.Difference.Variable, risk.Difference.Max));
        double Extinct(double b) => (Math.Exp(b - 1) - 1) / ((b * Math.Exp(b - 1)) - 1);
        Expect.Near(
            Extinct(2) - Extinct(4),
            Ensemble.Extinction(model, options with { Until = 1, Every = 1 }).Contrasts.Last().Difference.Mean,
            Math.Sqrt(0.15 / Paths)
        );
    }

    [Theory]
    [InlineData("time,age,cases\n1,young,100\n1,old,200\n1,,900\n", "cases[old]: 1 of 1", "cases: 0 of 1")]
    [InlineData("time,cases[young],cases[2]\n1,100,900\n", "cases[young]: 1 of 1", "cases[old]: 0 of 1")]
    [InlineData("time,cases\n0.5,150\n1,150\n", "run with --every 0.5", "cases: 0 of 1")]
    public void ObservedDataFindTheirStratumAndInterval(string table, string phrase, string other)
    {
        using var sandbox = new Sandbox();
        sandbox.Write(
            "x.toml",
            "[strata]\nage = ['young', 'old']\n[compartments]\n'X[age]' = 0\n[transitions]\n'r[age]' = '-> X[age] : 100 * age'\n[incidence]\n'cases[age]' = ['r[age]']"
        );
        sandbox.Write("seen.csv", table);
        const string Job =
            "run ~/x.toml --until 2 --every 1 --paths 200 --seed 1 --observed ~/seen.csv --no-report --out ~/out";
        sandbox.Typhoid($"{Job} --record X").Failed(2, "recorded");
        string output = sandbox.Typhoid($"{Job} --record cases,cases[age]").Succeeded().Output;
        Assert.All([phrase, other], expected => Assert.Contains(expected, output));
    }

    [Fact]
    public void ObservedDataAreHeldAgainstTheBands()
    {
        using var sandbox = new Sandbox();
        sandbox.Write(
            "x.toml",
            "time_unit = 'day'\nstart_date = 2027-01-01\n"
                + Toy.Text("[incidence]\ncases = ['r0']", "X = 0", "-> X : 100")
        );
        sandbox.Write("seen.csv", "date,cases,X\n2027-01-01,5,0\n2027-01-02,100,NA\n2027-01-03,300,200\n");
        string output = sandbox
            .Typhoid("run ~/x.toml --until 2 --every 1 --observed ~/seen.csv --out ~/out")
            .Succeeded()
            .Output;
        Assert.All([output, File.ReadAllText(sandbox["out/report.html"])], text =>
            Assert.Contains("Observed cases: 1 of 2 points (50%) are inside the 95% band. 1 more", text)
        );
    }
}
