using TyphoidEnsemble.Tests.Fitting;
using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Tests.Methods;

/// <summary>Clocks, and the questions that they answer. The village's values come from its master equation.</summary>
public sealed class EliminationTests : IDisposable
{
    private const string Declaration =
        "[outcomes]\nright = 'value_when(I == 0, time_since(reported) >= 3)'\ndeclared = 'first_time(time_since(reported) >= 3)'\n";

    private readonly Sandbox sandbox = new();

    public static IEnumerable<object[]> Runs =>
        Cases.Of<(string, string?)>([
            ("ssa", null),
            ("tau", null),
            ("uniformized", null),
            ("tickets", null),
            ("tau-loops", null),
            ("tau-multirate", null),
            ("ssa", StandIn.Cuda),
            ("tau", StandIn.Cuda),
        ]);

    public void Dispose() => sandbox.Dispose();

    [SkippableTheory]
    [MemberData(nameof(Runs))]
    public void ADeclarationIsRightAsOftenAsItShouldBe(string scheme, string? device)
    {
        long paths = device is null ? 40_000 : 8000;
        EnsembleResult result = Model
            .Parse(Village(Declaration + "[scenarios.closed]\nm = 0\n[scenarios.open]\nm = 0.3"))
            .Run(Toy.Options(scheme, paths, 120).On(device) with { Scenarios = ["closed", "open"] });
        foreach (
            (Band right, double chance) in result
                .Outcomes.Where(band => band.Variable == "right")
                .Zip([0.67855, 0.49440])
        )
        {
            Expect.Proportion(chance, right.Mean!.Value, paths);
            Expect.Close(
                2 * 1.96 * Math.Sqrt(chance * (1 - chance) / paths),
                right.Interval!.Value.Upper - right.Interval.Value.Lower,
                0.02
            );
        }

        Assert.All(result.Outcomes.Where(band => band.Variable == "declared").Zip([5.5025, 6.3014]), pair =>
            ExpectMean(pair.Second, pair.First, paths)
        );
        Assert.Empty(result.Warnings);
    }

    [SkippableTheory]
    [MemberData(nameof(Runs))]
    public void AHeldConditionIsTimed(string scheme, string? device)
    {
        long paths = device is null ? 20_000 : 2000;
        EnsembleResult result = Model
            .Parse(Village("[outcomes]\ngone = 'first_time(time_held(I == 0) >= 4)'"))
            .Run(Toy.Options(scheme, paths, 400).On(device));
        ExpectMean(24.904, result.Outcomes.Single(), paths);
    }

    [SkippableTheory]
    [MemberData(nameof(Runs))]
    public void FreeIsNotExtinctWhereInfectionReturns(string scheme, string? device)
    {
        long paths = device is null ? 40_000 : 8000;
        EnsembleResult result = Model.Parse(Village("")).Run(Toy.Options(scheme, paths, 10, 5).On(device));
        Expect.Proportion(0.73288, result.Passages.Last().Probability, paths);
        Expect.Proportion(0.41788, result.Passages.Last().Free!.Value, paths);
        Assert.Equal(0, result.Passages.First().Free);
        Assert.Equal(["S", "I"], result.Bands.Select(band => band.Variable).Distinct().Take(2));
        Assert.Empty(result.Warnings);
    }

    /// <summary>So many other jumps make leaps pay even for the last case.</summary>
    [Theory]
    [InlineData("tau")]
    [InlineData("tau-multirate")]
    public void ExtinctionIsSeenAmongManyOtherJumps(string scheme)
    {
        const long Paths = 40_000;
        string model = Village("")
            .Replace("S = 17", "S = 17\nZ = 1e6")
            .Replace("[transitions]", "[transitions]\nborn = '-> Z : 5e4'\ndied = 'Z -> : 0.05 * Z'");
        Passage last = Model.Parse(model).Run(Toy.Options(scheme, Paths, 10, 5)).Passages.Last();
        Expect.Proportion(0.73288, last.Probability, Paths, bias: 0.005);
        Expect.Proportion(0.41788, last.Free!.Value, Paths, bias: 0.005);
    }

    /// <summary>Arrivals at rate 2 first leave a gap of 1.5 after a mean time of (e^3 - 1) / 2, and none is possible before 1.5.</summary>
    [Theory]
    [MemberData(nameof(Toy.WholeSchemes), MemberType = typeof(Toy))]
    public void AClockEndsACampaignAndGivesARisk(string scheme)
    {
        const long Paths = 20_000;
        Model model = Arrivals(
            2,
            "[parameters]\nended = 0\n[[events]]\nwhen = 'time_since(cases) >= 1.5'\nonce = true\nset = { ended = 't' }\n[outcomes]\nend = 'ended'"
        );
        ExpectMean(
            (Math.Exp(3) - 1) / 2,
            model.Run(Toy.Options(scheme, Paths, 200)).Outcomes.Single(),
            Paths,
            scheme == "fixed-tau" ? 0.02 : 0
        );

        // Up to twice the gap, it starts at 0 or at one arrival.
        Passage[] rows =
        [
            .. Ensemble.Risk(Arrivals(2, ""), "time_since(cases) >= 1.5", Toy.Options(scheme, Paths, 3, 1)).Passages,
        ];
        Assert.All(rows, row =>
            Expect.Proportion(row.Time < 1.5 ? 0 : Math.Exp(-3) * (1 + (2 * (row.Time - 1.5))), row.Probability, Paths)
        );
    }

    [Fact]
    public void SplittingKeepsTheClocks()
    {
        const string Quiet = "time_since(reported) >= 6";
        Model model = Model.Parse(Village(""));
        RunOptions options = Toy.Options("ssa", 100, 7) with { Rare = true, RelativeMargin = 0 };
        Assert.Contains(
            "--level",
            Assert.ThrowsAny<InputException>(() => Ensemble.Risk(model, Quiet, options)).Message
        );
        Passage split = Ensemble.Risk(model, Quiet, options with { Level = "-I" }).Passages.Last(),
            plain = Ensemble.Risk(model, Quiet, Toy.Options("ssa", 200_000, 7)).Passages.Last();
        Expect.Near(plain.Probability, split.Probability, (split.Upper - split.Lower + plain.Upper - plain.Lower) / 4);
    }

    /// <summary>The last of a Poisson stream's arrivals is an exponential time before the end.</summary>
    [Theory]
    [InlineData("ssa", 2)]
    [InlineData("tau", 2)]
    [InlineData("tau", 500)]
    public void TheTimeSinceTheLastCaseIsExponential(string scheme, double rate)
    {
        const long Paths = 20_000;
        Band since = Arrivals(rate, "[outcomes]\nsince = 'time_since(cases)'")
            .Run(Toy.Options(scheme, Paths, 10))
            .Outcomes.Single();
        Expect.Moments(1 / rate, 1 / (rate * rate), since, kurtosis: 9, bias: scheme == "tau" ? 0.02 : 0);
    }

    /// <summary>Cases come at rate 1 until 10, so a gap at time t is over x with chance e^−x, if x is below t.</summary>
    [SkippableTheory]
    [InlineData("tau", null)]
    [InlineData("tau-multirate", null)]
    [InlineData("tau", StandIn.Cuda)]
    public void LeapsSeeEachCaseAndTheEndOfEachQuietSpell(string scheme, string? device)
    {
        long paths = device is null ? 10_000 : 500;
        Model model = Toy.With(
            "[parameters]\nresponses = 0\n[incidence]\ncases = ['r0']\n[[events]]\nwhen = 'time_since(cases) < 0.05'\nset = { responses = 'responses + 1' }\n"
                + "[outcomes]\nlast = 'last_time(time_since(cases) == 0)'\nwaited = 'integral(time_since(cases))'\nquiet = 'integral(time_since(cases) > 1)'\nfired = 'responses'",
            "X = 0; Z = 1e5",
            "-> X : 1",
            "-> Z : 1e5",
            "Z -> : Z"
        );
        Dictionary<string, Band> found = model
            .Run(Toy.Options(scheme, paths, 10).On(device))
            .Outcomes.ToDictionary(band => band.Variable);
        ExpectMean(9 + Math.Exp(-10), found["last"], paths, 0.02);
        ExpectMean(9 + Math.Exp(-10), found["waited"], paths, 0.02);
        ExpectMean(9 / Math.E, found["quiet"], paths, 0.02);
        ExpectMean(9.95 * Math.Exp(-0.05), found["fired"], paths, 0.02);
    }

    /// <summary>A leap holds several cases here. The last one's date decides both the gap at the end and the first long gap.</summary>
    [SkippableTheory]
    [InlineData("tau", null)]
    [InlineData("fixed-tau", null)]
    [InlineData("tau-multirate", null)]
    [InlineData("tau", StandIn.Cuda)]
    public void ALongLeapDatesItsLastCase(string scheme, string? device)
    {
        long paths = device is null ? 40_000 : 2000;
        Model Asking(string outcome) =>
            Toy.With(
                $"[incidence]\ncases = ['r0']\n[outcomes]\nanswer = '{outcome}'",
                "X = 0; Z = 1e5",
                "-> X : 2",
                "-> Z : 1e3",
                "Z -> : 0.01 * Z"
            );
        Band Answer(string outcome, double until) =>
            Asking(outcome).Run(Toy.Options(scheme, paths, until, until).On(device)).Outcomes.Single();
        Expect.Proportion(Math.Exp(-2), Answer("time_since(cases) >= 1", 10).Mean!.Value, paths, bias: 0.02);
        ExpectMean((Math.Exp(3) - 1) / 2, Answer("first_time(time_since(cases) >= 1.5)", 200), paths);
    }

    /// <summary>The last of 20 who each leave at rate 1 goes at a mean time of the harmonic number.</summary>
    [Theory]
    [MemberData(nameof(Toy.WholeSchemes), MemberType = typeof(Toy))]
    public void TheLastTimeIsWhenAConditionEnds(string scheme)
    {
        const long Paths = 20_000;
        Model model = Toy.With(
            "[outcomes]\nlast = 'last_time(X > 0)'\nstill = 'last_time(X < 5)'\nnever = 'last_time(X > 20)'\nleft = 'value_when(X, t >= 1)'\nnone = 'value_when(X, X > 20)'",
            "X = 20",
            "X -> : X"
        );
        Dictionary<string, Band> found = model
            .Run(Toy.Options(scheme, Paths, 30))
            .Outcomes.ToDictionary(band => band.Variable);
        ExpectMean(Enumerable.Range(1, 20).Sum(k => 1.0 / k), found["last"], Paths, Toy.IsExact(scheme) ? 0 : 0.01);
        ExpectMean(20 / Math.E, found["left"], Paths, Toy.IsExact(scheme) ? 0 : 0.01);
        Assert.Equal((30, 0, 0), (found["still"].Min, found["never"].Paths, found["none"].Paths));
    }

    [Theory]
    [InlineData("ode", 1e-5)]
    [InlineData("sde", 0.01)]
    [InlineData("tau", 0.01)]
    public void SmoothPathsHaveClocksToo(string scheme, double tolerance)
    {
        Model model = Toy.With(
            "[outcomes]\nheld = 'first_time(time_held(X < 5e7) >= 2)'\nlast = 'last_time(X > 2.5e7)'\nthen = 'value_when(X, time_held(X < 5e7) >= 1)'",
            "X = 1e8",
            "X -> : X"
        );
        Assert.All(
            model.Run(Toy.Options(scheme, 8, 5)).Outcomes.Zip([Math.Log(2) + 2, Math.Log(4), 5e7 / Math.E]),
            pair => Expect.Close(pair.Second, pair.First.Mean, tolerance, pair.First.Variable)
        );
    }

    [Fact]
    public void ClocksStartWithAForecastAndAfterABurnIn()
    {
        string model = Toy.Text(
            "[incidence]\ncases = ['r0']\n[observations]\nseen = 'normal(X, 1)'\n[outcomes]\nquiet = 'time_since(cases)'\nheld = 'time_held(X == 0)'\n[burn_in]\nlength = 7",
            "X = 0",
            "-> X : 0"
        );
        Assert.All(Model.Parse(model).Run(Toy.Options("ssa", 4, 3)).Outcomes, band => Assert.Equal(3, band.Mean));
        FitResult fit = FitCases.Fit(model, "time,seen\n5,0", FitCases.Options("ssa"));
        Assert.All(Model.Parse(model).Run(fit.Continuing(Toy.Options("ssa", 4, 8))).Outcomes, band =>
            Assert.Equal(3, band.Mean)
        );
    }

    [Theory]
    [InlineData("", "--method sde", "single cases")]
    [InlineData("", "--method ode", "single cases")]
    [InlineData("[derived]\nx = 'time_since(reported)'", "", "can stand only in")]
    [InlineData("more = 'time_since(I)'", "", "name of an incidence")]
    public void AClockIsRefusedWhereItMeansNothing(string tables, string options, string reason)
    {
        sandbox.Write("m.toml", Village(Declaration + tables));
        sandbox.Typhoid($"run ~/m.toml --until 5 --out ~/a {options}").Failed(2, reason);
    }

    [Fact]
    public void ShardsGiveTheSameAnswers()
    {
        sandbox.Write("m.toml", Village(Declaration));
        const string Job = "run ~/m.toml --until 20 --paths 3000 --seed 1 --set m=0 --versus m=0.3 --no-report";
        sandbox.Typhoid($"{Job} --out ~/whole").Succeeded();
        sandbox.Typhoid($"{Job} --shard 1/2 --out ~/a").Succeeded();
        sandbox.Typhoid($"{Job} --shard 2/2 --out ~/b").Succeeded();
        sandbox.Typhoid("merge ~/a ~/b --out ~/merged").Succeeded();
        Assert.Equal(
            sandbox.Query("from '~/whole/extinction.parquet'"),
            sandbox.Query("from '~/merged/extinction.parquet'")
        );
        Assert.Equal("free", sandbox.Query("describe from '~/merged/extinction.parquet'")[^1][0]);
        Assert.Equal(
            sandbox.Query("select lower, upper from '~/whole/outcomes.parquet'"),
            sandbox.Query("select lower, upper from '~/merged/outcomes.parquet'")
        );
    }

    /// <summary>Arrivals at rate 3 against 4 avert a quarter.</summary>
    [Fact]
    public void TheIntervalOfTheShareAvertedCoversIt()
    {
        const int Runs = 400;
        Model model = Toy.With("[parameters]\nk = 3\nidle = 0", "X = 0; Y = 0", "-> X : k", "-> Y : idle");
        Contrast[] rows =
        [
            .. Enumerable
                .Range(1, Runs)
                .Select(seed =>
                    model
                        .Run(Toy.Options("ssa", 200, 1) with { Seed = (ulong)seed, Versus = "k=4", Record = ["X"] })
                        .Contrasts.Last(row => row.Difference.Variable == "X")
                ),
        ];
        Expect.Proportion(
            0.95,
            rows.Count(row => row.AvertedLower <= 0.25 && 0.25 <= row.AvertedUpper) / (double)Runs,
            Runs
        );
    }

    [Fact]
    public void TheAnswerComesFirstInPlainWords()
    {
        sandbox.Write(
            "m.toml",
            "time_unit = 'year'\nstart_date = 2025-01-01\n"
                + Village(Declaration + "[labels]\nright = 'a right declaration'")
        );
        string said = sandbox
            .Typhoid("run ~/m.toml --until 2035-01-01 --paths 4000 --seed 1 --sweep m=0.1:0.3:3 --out ~/a")
            .Succeeded()
            .Output;
        string page = File.ReadAllText(sandbox["a/report.html"]);
        Assert.StartsWith(
            "The chance of 'a right declaration' ranges from",
            said.Split('\n').First(line => line.Contains("chance")).Trim()
        );
        Assert.All([said, page], text =>
        {
            Assert.Contains("free of it then", text);
            Assert.Matches(@"20(29|3\d)-\d\d-\d\d", text);
            Assert.DoesNotContain("2,035", text);
            Assert.DoesNotContain("0.2000000", text);
            Assert.DoesNotContain("0.3000000", text);
        });
    }

    [Fact]
    public void NoShareOfADateOrOfAChanceIsAverted()
    {
        sandbox.Write("m.toml", Village(Declaration));
        string[] lines = sandbox
            .Typhoid("run ~/m.toml --until 60 --paths 4000 --seed 1 --set m=0 --versus m=0.3 --out ~/a")
            .Succeeded()
            .Output.Split('\n');
        Assert.Contains(lines, line =>
            line.Trim().StartsWith("declared", StringComparison.Ordinal)
            && line.TrimEnd().EndsWith("earlier", StringComparison.Ordinal)
        );
        Assert.Contains(lines, line =>
            line.Trim().StartsWith("right", StringComparison.Ordinal)
            && line.TrimEnd().EndsWith("more likely", StringComparison.Ordinal)
        );
    }

    private static string Village(string tables) =>
        Toy.Text(
            $"[parameters]\nm = 0.3\n[incidence]\nreported = ['r0']\n[epidemic]\ninfected = ['I']\n{tables}",
            "S = 17; I = 3",
            "S -> I : 0.2 * 1.2 * S * I / 20",
            "S -> I : 0.8 * 1.2 * S * I / 20",
            "I -> S : I",
            "S -> I : m * S / 20"
        );

    private static Model Arrivals(double rate, string tables) =>
        Toy.With($"[incidence]\ncases = ['r0']\n{tables}", "X = 0", $"-> X : {rate}");

    private static void ExpectMean(double mean, Band band, long paths, double bias = 0)
    {
        Assert.Equal(paths, band.Paths);
        Expect.Near(mean, band.Mean, band.Sd!.Value / Math.Sqrt(paths), band.Variable, bias);
    }
}
