using TyphoidEnsemble.Common;
using TyphoidEnsemble.Tests.Fitting;
using TyphoidEnsemble.Tests.Fitting.Surveillance;
using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Tests.Methods;

/// <summary>Models on which default settings are easily wrong, each against its exact answer.</summary>
public sealed class DefaultAnswerTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public static TheoryData<string?> Devices => [null, StandIn.Cuda];

    public void Dispose() => sandbox.Dispose();

    [SkippableTheory]
    [InlineData(7000, null, 14_000, null)]
    [InlineData(40_000, null, 40_000, null)]
    [InlineData(40_000, 1000, 1000, null)]
    [InlineData(7000, 10_000, 10_000, null)]
    [InlineData(7000, 300, 300, StandIn.Cuda)]
    public void OrderedDrawsAreCoveredEvenly(int rows, int? paths, int expected, string? device)
    {
        string draws = sandbox.Write("d.csv", Counts.Lines("k", rows, k => (100.0 * k / (rows - 1)).Exact()));
        EnsembleResult result = Toy.With("[parameters]\nk = 1\n[outcomes]\nend = 'X'", "X = 0", "-> X : k")
            .Run(Toy.Options("ssa", 1, 1).On(device) with { Paths = paths, Draws = draws, PerPath = true });
        Assert.Equal(expected, result.Last("X").Paths);
        Expect.Near(50, result.Last("X").Mean, Math.Sqrt(50.0 / expected));
        Assert.All(result.Finals, row => Assert.Equal(100.0 * row.Row!.Value / (rows - 1), row.Values["k"]));
        Assert.All(result.Finals.Take(expected / rows * rows), row => Assert.Equal(row.Path % rows, row.Row));
        Assert.Empty(result.Warnings);
    }

    [Fact]
    public void ShardsAndLongerRunsKeepTheOrderOfTheDraws()
    {
        sandbox.Write("m.toml", Toy.Text("[parameters]\nk = 1\n[outcomes]\nend = 'X'", "X = 0", "-> X : k"));
        sandbox.Write("d.csv", Counts.Lines("k", 100, k => $"{k}"));
        const string Job = "run ~/m.toml --until 1 --draws ~/d.csv --per-path --seed 1 --no-report";
        sandbox.Typhoid($"{Job} --paths 60 --out ~/whole").Succeeded();
        sandbox.Typhoid($"{Job} --paths 60 --shard 1/2 --out ~/a").Succeeded();
        sandbox.Typhoid($"{Job} --paths 60 --shard 2/2 --out ~/b").Succeeded();
        sandbox.Typhoid("merge ~/a ~/b --out ~/merged").Succeeded();
        sandbox.AssertSameResults("whole", "merged");
        sandbox.Typhoid("resume ~/merged --paths 100").Succeeded();
        Assert.Equal(
            [100L, 100L],
            sandbox.Query("select count(distinct row), count(*) filter (row = k) from '~/merged/finals.parquet'")[0]
        );
    }

    [Fact]
    public void EachDrawIsSolvedOnceThoughItIsReported()
    {
        RunOptions options = Toy.Options("ode", 1, 1) with
        {
            Paths = null,
            Draws = sandbox.Write("d.csv", "k\n1\n2\n3"),
        };
        Assert.Equal(3, Model.Parse(Counts.Model()).Run(options).Last("reported").Paths);
    }

    [SkippableTheory]
    [InlineData("ssa", "", null)]
    [InlineData("tau", "", null)]
    [InlineData("ssa", "[burn_in]\nlength = 1", null)]
    [InlineData("ssa", "", StandIn.Cuda)]
    public void ARareLargeJumpIsForced(string scheme, string tables, string? device)
    {
        Model model = Toy.With(tables, "X = 10", "-> X : 10", "X -> : X", "-> 100 X : 1e-9");
        RunOptions options = Toy.Options(scheme, 1, 10).On(device) with
        {
            Paths = device is null ? null : 20,
            Rare = true,
            RelativeMargin = device is null ? null : 0,
        };
        Passage last = Ensemble.Risk(model, "X > 50", options).Passages.Last();
        Expect.Near(1e-8, last.Probability, 1e-8 * 0.42 / Math.Sqrt(last.Paths));
    }

    [Theory]
    [InlineData("1e-10 * X", "", 1e-8)]
    [InlineData("e", "[parameters]\ne = 1\n[uncertainty]\ne = 'loguniform(1e-13, 1e-9)'", 1.0856e-9)]
    [InlineData("1e-9 * (t > 5)", "", 5e-9)]
    public void ARareJumpIsForcedWhateverItsRateReads(string rate, string tables, double risk)
    {
        Model model = Toy.With(
            tables,
            "X = 10; S = 1e6",
            "-> X : 10",
            "X -> : X",
            $"-> 100 X : {rate}",
            "S -> : 1e-13 * S"
        );
        EnsembleResult result = Ensemble.Risk(
            model,
            "X > 50",
            Toy.Options("ssa", 20, 10) with
            {
                Rare = true,
                RelativeMargin = 0,
            }
        );
        Expect.Near(risk, result.Passages.Last().Probability, risk * 0.42 / Math.Sqrt(20));
    }

    [Theory]
    [InlineData("1e-6 * S * W * (t > 0.01)")]
    [InlineData("S * W^2 / (W^2 + 1e6)")]
    public void AReservoirCountsThoughItsRouteHasNoSlopeAtFirst(string rate) =>
        Assert.Contains(
            Ensemble
                .Extinction(
                    Toy.With(
                        "[epidemic]\ninfected = ['I']",
                        "S = 99; I = 1; W = 0",
                        "I -> I + W : I",
                        "W -> : W",
                        $"S -> I : {rate}",
                        "I -> : I"
                    ),
                    Toy.Options("ssa", 2, 1)
                )
                .Notes,
            note => note.Contains("'W' can bring")
        );

    [Fact]
    public void AJumpThatNeverFiresDoesNotKeepATriggerFromRearming()
    {
        double? Firings(params string[] more) =>
            Toy.With(
                    "[parameters]\nk = 0\n[[events]]\nwhen = 'X >= 115'\nset = { F = 'F + 1' }",
                    "X = 100; F = 0",
                    ["-> X : 100", "X -> : X", .. more]
                )
                .Run(Toy.Options("sde", 300, 50))
                .Last("F")
                .Mean;
        Expect.Near(Firings()!.Value, Firings("-> 50 X : k"), 30 * Math.Sqrt(2.0 / 300));
    }

    [Theory]
    [InlineData("tau")]
    [InlineData("sde")]
    public void APathIsHeldAtAThresholdWhoseSidesDifferGreatlyInSpeed(string scheme) =>
        Assert.All([0.147, 0.151], above => Assert.All([2, 4, 8, 16, 32], until =>
            {
                Model model = Toy.Of("I = 60000", $"I -> 2 I : if(I > 65000, {above}, 1.4) * I", "I -> : 0.152 * I");
                Expect.Close(65_000, model.Run(Toy.Options(scheme, 16, until)).Last("I").Mean, 0.005);
            }));

    [SkippableTheory]
    [InlineData("tau", 1e9, null)]
    [InlineData("sde", 1e9, null)]
    [InlineData("tau", 1e7, null)]
    [InlineData("sde", 1e7, null)]
    [InlineData("tau", 1e9, StandIn.Cuda)]
    public void AVeryLargeCountIsAboveItsMedianHalfTheTime(string scheme, double start, string? device)
    {
        long paths = device is null ? 100_000 : 500;
        string when = $"t >= 2 and X - {Math.Floor(start * Math.Exp(-2)).Exact()} > 0";
        Passage last = Ensemble
            .Risk(Toy.Of($"X = {start.Exact()}", "X -> : X"), when, Toy.Options(scheme, paths, 2).On(device))
            .Passages.Last();
        Expect.Proportion(0.5, last.Probability, paths, bias: 0.02);
    }

    [SkippableTheory]
    [MemberData(nameof(Devices))]
    public void AReservoirCountsAsInfected(string? device)
    {
        Model Listing(string infected) =>
            Toy.With(
                $"[epidemic]\ninfected = [{infected}]",
                "S = 9999; I = 1; W = 0; R = 0",
                "I -> I + W : 10 * I",
                "W -> : 0.1 * W",
                "S -> I : 1e-6 * S * W",
                "I -> R : 0.25 * I"
            );
        long paths = device is null ? 4000 : 200;
        EnsembleResult result = Ensemble.Extinction(Listing("'I'"), Toy.Options("tau", paths, 100).On(device));
        Expect.Proportion(0.26, result.Passages.Last().Probability, paths, bias: 0.04);
        Assert.Contains(result.Notes, note => note.Contains("'W' can bring infection back"));
        Assert.Empty(result.Warnings);
        Assert.Equal(
            Ensemble.Extinction(Listing("'I', 'W'"), Toy.Options("tau", paths, 100).On(device)).Fingerprint(),
            result.Fingerprint()
        );
    }

    [SkippableTheory]
    [MemberData(nameof(Devices))]
    public void AMoveHasItsNoiseInADiffusion(string? device)
    {
        Model model = Toy.With(
            "[parameters]\nf = 0.5\n[[events]]\nat = 1\nmove = [{ from = 'S', to = 'V', fraction = 'f' }]\n[scenarios.more]\nf = 0.501",
            "S = 10000.5; V = 0",
            "V -> S : 0"
        );
        EnsembleResult result = model.Run(
            Toy.Options("sde", 2000, 2).On(device) with
            {
                Scenarios = ["more"],
                Versus = "baseline",
            }
        );
        Expect.Moments(5000.25, 2500, result.Bands.Last(band => band is { Variable: "S", Scenario: "baseline" }));
        Expect.Poisson(10, result.Contrasts.Last(row => row.Difference.Variable == "V").Difference);
        Expect.Moments(5000.25, 2500, model.Run(Toy.Options("sde", 2000, 2).On(device)).Last("S"));
    }

    [SkippableTheory]
    [InlineData("I > 5000", null)]
    [InlineData("not (I / (S + I + R) <= 0.05)", null)]
    [InlineData("I > 5000", StandIn.Cuda)]
    public void ADiffusionRefiresATriggerAsOftenAsCountsDo(string when, string? device)
    {
        Model model = Toy.With(
            $"[incidence]\ncases = ['r0']\n[[events]]\nwhen = '{when}'\ndelay = 1\nmove = [{{ from = 'S', to = 'R', fraction = 0.05 }}]",
            "S = 99900; I = 100; R = 0",
            "S -> I : 0.5 * S * I / 100000",
            "I -> R : 0.25 * I"
        );
        long paths = device is null ? 4000 : 100;
        EnsembleResult result = model.Run(Toy.Options("sde", paths, 25).On(device));
        Expect.Near(35_300, result.Last("cases_total").Mean, 4200 / Math.Sqrt(paths), bias: 0.02);
    }

    [SkippableTheory]
    [InlineData("when = 'X > 15'", 1, null)]
    [InlineData("when = 't == 2'", 1, null)]
    [InlineData("when = 't <= 1'", 0, null)]
    [InlineData("at = 3\nif = 'cases > 25'", 1, null)]
    [InlineData("at = 3\nif = 'cases > 35'", 0, null)]
    [InlineData("at = 3\nevery = 1\nif = 'cases > 15'", 0, null)]
    [InlineData("when = 'X > 15'", 1, StandIn.Cuda)]
    [InlineData("at = 3\nif = 'cases > 25'", 1, StandIn.Cuda)]
    public void AnEventThatIsNewInAForecastActsFromItsStart(string timing, int firings, string? device)
    {
        FitResult fit = Counts.Fit(Counts.Model(), "time,reported\n1,10\n2,10");
        Model later = Model.Parse(Counts.Model(tables: $"[[events]]\n{timing}\nset = {{ rho = 'rho + 1' }}"));
        EnsembleResult forecast = later.Run(
            fit.Continuing(Toy.Options("ode", 4, 4).On(device) with { Record = ["rho"] })
        );
        Assert.Equal(1 + firings, forecast.Last("rho").Mean);
        Assert.Empty(forecast.Warnings);
    }

    [Fact]
    public void AReviewOfCountsThatTheFitDidNotKeepIsRefused()
    {
        FitResult fit = Counts.Fit(Counts.Model(), "time,reported\n1,10\n2,10");
        Model later = Model.Parse(
            Counts.Model(tables: "[[events]]\nat = 3\nevery = 2\nif = 'cases > 15'\nset = { rho = 2 }")
        );
        Assert.Contains(
            "did not keep",
            Assert.Throws<InputException>(() => later.Run(fit.Continuing(Toy.Options("ode", 4, 4)))).Message
        );
    }

    [SkippableTheory]
    [MemberData(nameof(Devices))]
    public void ANegativeMeanHasNoWeight(string? device)
    {
        string model = Counts.Model(
            observation: "poisson(rho * cases)",
            tables: "[uncertainty]\nrho = 'normal(0.05, 0.1)'"
        );
        FitResult fit = FitCases.Fit(
            model,
            "time,reported\n1,0\n2,0\n3,0",
            FitCases.Options("ode").On(device) with
            {
                Ess = device is null ? null : 100,
            }
        );
        fit.ExpectPosterior("rho", 0.0323, 0.0301);
        Assert.Contains(fit.Warnings, warning => warning.Contains("observation 'reported'"));
    }

    [SkippableTheory]
    [InlineData(20)]
    [InlineData(200)]
    public void SurvivalLeavesTheParametersTheirWeights(int length)
    {
        Effort.RequireThorough();
        string model = Toy.Text(
            "[parameters]\nbeta = 1\n[uncertainty]\nbeta = 'uniform(0.5, 3)'\n[epidemic]\ninfected = ['I']\n[derived]\nb = 'beta'\n"
                + $"[observations]\nseen = 'binomial(I, 0.4)'\n[burn_in]\nlength = {length}\ngiven = 'survival'",
            "S = 27; I = 3",
            "S -> I : beta * S * I / 30",
            "I -> S : I"
        );
        FitCases
            .Fit(
                model,
                "time,seen\n1,2\n2,1\n3,3\n4,1\n5,0\n6,2",
                FitCases.Options("ssa") with
                {
                    Ess = 200,
                    Chains = 2,
                }
            )
            .ExpectPosterior("beta", 1.177, 0.285);
        EnsembleResult run = Model.Parse(model).Run(Toy.Options("ssa", 10_000, 1));
        Expect.Near(1.75, run.Last("b").Mean, 2.5 / Math.Sqrt(12 * run.RunState.Totals[0].EffectiveStarts));
    }

    [SkippableTheory]
    [MemberData(nameof(Devices))]
    public void FractionsOfTheInfectedAddUp(string? device)
    {
        Model model = Model.Parse(
            "[strata]\nplace = 10\n[compartments]\n'I[place]' = 0.4\n[transitions]\n'cure[place]' = 'I[place] -> : I[place]'\n[epidemic]\ninfected = ['I']"
        );
        EnsembleResult result = Ensemble.Extinction(model, Toy.Options("ode", 1, 3, 0.1).On(device));
        Assert.Equal(Math.Ceiling(10 * Math.Log(8)) / 10, result.Passages.First(row => row.Count > 0).Time, 1e-9);
        Assert.Empty(result.Warnings);
    }

    [SkippableTheory]
    [MemberData(nameof(Devices))]
    public void AFastExchangeKeepsTheDigitsOfASlowLoss(string? device)
    {
        Model model = Toy.Of("A = 1000; B = 0", "A -> B : 1e8 * A", "B -> A : 3e8 * B", "B -> : 0.004 * B");
        RunOptions options = Toy.Options("ode", 1, 1000).On(device);
        Assert.All([10.0, 1000], every =>
            Expect.Close(750 / Math.E, model.Run(options with { Every = every }).Last("A").Mean, 1e-6)
        );
    }

    [SkippableTheory]
    [MemberData(nameof(Devices))]
    public void ANegativeRateRunsBackwardsInAFitToo(string? device)
    {
        string model = Toy.Text("[observations]\ny = 'normal(X, 1)'", "X = 100", "-> X : 0.5 + sin(t)");
        FitResult fit = FitCases.Fit(
            model,
            $"time,y\n7,{(104.5 - Math.Cos(7)).Exact()}",
            FitCases.Options("ode").On(device)
        );
        Assert.Equal(-0.5 * Math.Log(2 * Math.PI), fit.LogLikelihood(), 1e-6);
        Assert.Contains(fit.Warnings, warning => warning.Contains("transition 'r0'"));
    }

    [Fact]
    public void ForceRemovesOldChartsAndNeverTheFitThatIsGoneOnFrom()
    {
        sandbox.Write("m.toml", Counts.Model("file = 'd.csv'"));
        sandbox.Write("d.csv", "time,reported\n1,10\n2,10");
        const string Fit = "fit ~/m.toml --method ode --force --out ~/fit";
        sandbox.Typhoid(Fit).Succeeded();
        sandbox.Typhoid("report ~/fit --svg").Succeeded();
        sandbox.Write("fit/charts/mine.svg", "");
        sandbox.Typhoid(Fit).Succeeded();
        Assert.Equal([sandbox["fit/charts/mine.svg"]], Directory.GetFiles(sandbox["fit/charts"]));
        sandbox.Typhoid("run ~/m.toml --from ~/fit/ --until 3 --force --out ~/fit").Failed(2, "holds the fit");
        sandbox.Typhoid("run ~/m.toml --from ~/fit --until 3 --paths 2 --out ~/later").Succeeded();
    }
}
