using MathNet.Numerics;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Reporting.Fitting;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Fitting;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Sampling;
using TyphoidEnsemble.Statistics;
using TyphoidEnsemble.Studies.Fitting;
using static TyphoidEnsemble.Tests.Fitting.FitCases;

namespace TyphoidEnsemble.Tests.Fitting;

public sealed class PosteriorTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [SkippableTheory]
    [InlineData("ssa", null)]
    [InlineData("ssa", 4)]
    [InlineData("tau", null)]
    public void TheOutbreakHasItsPosteriorAndForecast(string scheme, int? particles)
    {
        Effort.RequireThorough();
        const int Ess = 8000;
        FitResult fit = Fit(
            Outbreak(OutbreakPriors),
            OutbreakData,
            Options(scheme) with
            {
                Ess = Ess,
                Particles = particles,
            }
        );
        fit.ExpectPosterior("beta", 1.0433, 0.3459);
        fit.ExpectPosterior("rho", 0.45937, 0.1476);
        fit.ExpectEvidence(-8.67125);
        Assert.Equal(particles is null ? [] : ["noisy-filter"], fit.WarningCodes);
        Assert.All([("I", 11.821), ("cases_total", 25.811)], row =>
            Expect.Near(row.Item2, fit.Last(row.Item1).Mean, fit.Last(row.Item1).Sd!.Value / Math.Sqrt(Ess))
        );

        EnsembleResult forecast = Model
            .Parse(Outbreak(OutbreakPriors))
            .Run(fit.Continuing(Toy.Options("ssa", 100_000, 20, 7) with { Scenarios = ["baseline", "half"] }));
        Assert.Equal([6, 13, 20], forecast.Bands.Select(band => band.Time).Distinct());
        Assert.All(
            forecast.Bands.Where(band => band is { Variable: "cases_total", Time: 20 }).Zip([14.102, 7.112]),
            pair => Expect.Near(pair.Second, pair.First.Mean, pair.First.Sd!.Value / Math.Sqrt(Ess))
        );
        Passage extinct = forecast.Passages.Last(row => row.Scenario == "baseline");
        Expect.Proportion(0.71532, extinct.Probability, Ess);
        Assert.InRange(extinct.Upper - extinct.Lower, 0.01, 0.03);
    }

    [Fact]
    public void TheWalkHasItsPosterior()
    {
        FitResult fit = Fit(
            Walk("[uncertainty]\nsigma = 'uniform(0.1, 2)'\n"),
            WalkData,
            Options("ode") with
            {
                Ess = 4000,
            }
        );
        fit.ExpectPosterior("sigma", 0.76794, 0.2878);
        fit.ExpectEvidence(-10.58025);
    }

    [Theory]
    [InlineData("gamma(2, 0.5)", 2, 0.5)]
    [InlineData("uniform(0, 10000)", 1, 0)]
    public void ArrivalsAreConjugate(string prior, double shape, double rate) =>
        Fit(Arrivals(tables: $"[uncertainty]\nk = '{prior}'"), "time,seen\n1,4\n2,7\n3,\n4,2", Options("ode"))
            .ExpectPosterior("k", (shape + 13) / (rate + 3), Math.Sqrt(shape + 13) / (rate + 3));

    /// <summary>Much of each prior is at values that round to 0 or 1.</summary>
    [Fact]
    public void AVaguePriorKeepsAllOfItsMass()
    {
        Fit(Arrivals(tables: "[uncertainty]\nk = 'gamma(0.001, 0.001)'"), "time,seen\n1,0\n2,0\n3,0", Options("ode"))
            .ExpectEvidence(0.001 * Math.Log(0.001 / 3.001));
        Fit(Arrivals(tables: "[uncertainty]\nk = 'gamma(0.001, 0.001)'"), "time,seen\n1,4\n2,7\n3,2", Options("ode"))
            .ExpectPosterior("k", 13.001 / 3.001, Math.Sqrt(13.001) / 3.001);
        Fit(Arrivals("binomial(10, k)", "[uncertainty]\nk = 'beta(0.05, 0.05)'"), "time,seen\n1,10", Options("ode"))
            .ExpectEvidence(SpecialFunctions.BetaLn(10.05, 0.05) - SpecialFunctions.BetaLn(0.05, 0.05));
    }

    [Fact]
    public void APriorThatIsFarTooWideChangesOnlyTheEvidence()
    {
        FitResult With(double high) =>
            Fit(Outbreak($"[uncertainty]\nbeta = 'uniform(0.2, {high})'"), OutbreakData, Options("ssa"));
        (FitResult narrow, FitResult wide) = (With(5.2), With(2000.2));
        ParameterSummary beta = narrow.Parameters.Single();
        Expect.Near(beta.Mean, wide.Parameters.Single().Mean, beta.Sd * Math.Sqrt(2.0 / 1000));
        Expect.Near(
            narrow.LogLikelihood() - Math.Log(400),
            wide.LogLikelihood(),
            double.Hypot(narrow.Evidence.Single().Error!.Value, wide.Evidence.Single().Error!.Value)
        );
    }

    /// <summary>The data sees only the square, and the prior gives the positive root e² times the weight.</summary>
    [Fact]
    public void BothModesAreFound()
    {
        FitResult fit = Fit(
            Arrivals("normal(arrivals, 0.01)", "[uncertainty]\nk = 'normal(1, 2)'", "k * k"),
            "time,seen\n1,16",
            Options("ode")
        );
        Expect.Proportion(1 / (1 + Math.Exp(-2)), fit.Draws.Average(draw => draw.Values["k"] > 0 ? 1 : 0), 1000);
        Assert.Empty(fit.Warnings);
    }

    /// <summary>X(0) is Poisson with mean 2k, and half of it is seen.</summary>
    [Theory]
    [InlineData("ssa", "", "binomial(X, 0.5)")]
    [InlineData("ode", "method = 'ode'", "poisson(X / 2)")]
    public void ABurnInIsPartOfTheLikelihood(string scheme, string method, string observation) =>
        Fit(
                Arrivals(observation, $"[uncertainty]\nk = 'gamma(2, 0.5)'\n[burn_in]\nlength = 2\n{method}"),
                "time,seen\n0,9\n1,",
                Options(scheme)
            )
            .ExpectPosterior("k", 11 / 1.5, Math.Sqrt(11) / 1.5);

    [Theory]
    [InlineData("tickets")]
    [InlineData("tau-multirate")]
    [InlineData("fixed-tau")]
    [InlineData("sde")]
    public void ThreadsChangeNoDrawAndFiltersRepeatThemselves(string scheme)
    {
        string model = Toy.Text(
            "[parameters]\nk = 3\n[uncertainty]\nk = 'uniform(50, 200)'\n[observations]\nseen = 'poisson(X)'",
            "X = 100",
            "-> X : k * (1 + 0.2 * sin(t))",
            "X -> : X"
        );
        FitResult With(int threads) =>
            Fit(
                model,
                "time,seen\n1,110\n2,130",
                Options(scheme) with
                {
                    Threads = threads,
                    Ess = 100,
                    Chains = 1,
                    Particles = 5,
                }
            );
        FitResult one = With(1);
        Assert.Equal(one.Draws.Select(draw => draw.Values["k"]), With(3).Draws.Select(draw => draw.Values["k"]));
        Assert.DoesNotContain(one.Warnings, warning => warning.Contains("run again"));
    }

    /// <summary>The data is counted with the Poisson's noise, but the rate changes every week.</summary>
    [Fact]
    public void DataThatTheModelCannotGiveIsAMisfit()
    {
        string data = string.Join(
            '\n',
            Enumerable.Range(1, 40).Select(week => $"{week},{(week % 2 == 0 ? 50 : 150)}").Prepend("time,seen")
        );
        FitResult With(string observation) =>
            Fit(Arrivals(observation, "[uncertainty]\nk = 'uniform(1, 1000)'"), data, Options("ode"));
        Assert.Equal(["misfit"], With("poisson(arrivals)").WarningCodes);
        Assert.Empty(With("negative_binomial(arrivals, 4)").WarningCodes);
    }

    /// <summary>The second chain is made to have seen only a mode of no weight, as one that missed the other would.</summary>
    [Fact]
    public void ChainsCountByTheirEvidence()
    {
        RunState With(string prior, int chain)
        {
            RunState run = Fit(
                Arrivals(tables: $"[uncertainty]\nk = '{prior}'"),
                "time,seen\n1,100",
                Options("ode") with
                {
                    Chains = 2,
                }
            ).RunState;
            Totals one = run.Layout.NewTotals();
            one.Chains[chain] = run.Totals[0].Chains[chain];
            one.Paths.Add(new PathRange(chain, chain + 1));
            return run with { Totals = [one] };
        }

        (RunState good, RunState poor) = (With("uniform(50, 200)", 0), With("uniform(10, 40)", 1));
        Totals both = good.Layout.NewTotals();
        both.Absorb(poor.Totals[0]);
        both.Absorb(good.Totals[0]);
        var fit = new FitResult(good with { Totals = [both] });
        fit.ExpectPosterior("k", 101, Math.Sqrt(101));
        Assert.All(fit.Draws, draw => Assert.InRange(draw.Values["k"], 50, 200));
        Assert.InRange(fit.Last("X").Min!.Value, 50, 200);
        Assert.Contains(
            "chains-disagree",
            new ChainDiagnostics(new Posterior(fit.RunState, 0)).Warnings().Select(warning => warning.Code)
        );
    }

    /// <summary>Both chains drift alike, which only their halves show. R's package posterior gives this value.</summary>
    [Fact]
    public void RHatIsSplit() =>
        Expect.Close(
            1.651669431,
            RHat.Of([
                [1, 3, 2, 5, 4, 7, 9, 8],
                [2.5, 1.5, 3.5, 0.5, 6, 8.5, 7.5, 9.5],
            ]),
            1e-6
        );

    [Fact]
    public void AFitThatIsStoppedGivesItsBestValuesSoFar()
    {
        RunPlan plan = RunSetup.Plan(
            Model.Parse(Arrivals(tables: "[uncertainty]\nk = 'uniform(0, 100)'")).Definition,
            Options("ode") with
            {
                Data = sandbox.Write("d.csv", "time,seen\n1,40"),
                Chains = 1,
            },
            new Question(QuestionKind.Fit)
        );
        using var processor = new CpuProcessor(Workspace.Shared, 1);
        using var likelihood = new Likelihood(new FitCourses(plan), 0, processor, plan.VariantOf(0, single: false));
        var chain = new ChainRun(plan, new PathKey(0, 0), null);
        new ChainSteps(likelihood, new(() => likelihood), processor).Take([chain], CancellationToken.None);
        RunState run = Ensemble
            .Fit(
                Model.Parse(plan.Model.Text),
                new RunOptions
                {
                    Method = Method.Ode,
                    Data = sandbox["d.csv"],
                    Chains = 1,
                    MaxSeconds = 1e-9,
                }
            )
            .RunState;
        Totals totals = run.Layout.NewTotals();
        totals.Absorb(new ChainEnding(plan, likelihood, CancellationToken.None).Of([chain])[0]);
        var stopped = new FitResult(run with { Totals = [totals] });
        Assert.Empty(stopped.Draws);
        Assert.InRange(stopped.Best.Single().Values["k"], 39, 42);
        Assert.Equal("The best values so far", FitAnswer.Of(stopped.RunState).Title);
    }

    [Fact]
    public void ShardsMergeAndAFitGoesOn()
    {
        sandbox.Write("m.toml", Outbreak(OutbreakPriors));
        string fit = $"fit ~/m.toml --data {sandbox.Write("d.csv", OutbreakData)} --seed 1 --ess 400";
        sandbox.Typhoid($"{fit} --out ~/whole").Succeeded();
        sandbox.Typhoid($"{fit} --no-report --shard 1/2 --out ~/a").Succeeded();
        sandbox.Typhoid($"{fit} --no-report --shard 2/2 --out ~/b").Succeeded();
        Assert.Contains(
            "had any draws",
            sandbox.Typhoid($"{fit} --max-seconds 1e-9 --out ~/stopped").Succeeded().Errors
        );
        File.Delete(sandbox["d.csv"]);
        sandbox.Typhoid("merge ~/a ~/b --out ~/both").Succeeded();
        sandbox.Typhoid("resume ~/stopped").Succeeded();
        Assert.All(["both", "stopped"], folder =>
            Assert.All(
                [
                    "* from '~/{0}/posterior.parquet'",
                    "* from '~/{0}/paths.parquet'",
                    "paths, q50, round(mean, 9) from '~/{0}/bands.parquet'",
                ],
                query =>
                    Assert.Equal(
                        sandbox.Query($"select {query.Replace("{0}", "whole")}"),
                        sandbox.Query($"select {query.Replace("{0}", folder)}")
                    )
            )
        );

        sandbox.Typhoid("resume ~/both --ess 2000").Succeeded();
        Assert.InRange((double)sandbox.Query("select min(ess) from '~/both/parameters.parquet'")[0][0]!, 2000, 6000);
        sandbox.Typhoid("run ~/m.toml --from ~/both --until 20 --paths 100 --out ~/ahead").Succeeded();
        Directory.Delete(sandbox["both"], recursive: true);
        sandbox.Typhoid("resume ~/ahead --paths 200").Succeeded();
        Assert.Empty(
            sandbox.Typhoid("run ~/m.toml --draws ~/whole/posterior.parquet --until 1 --out ~/again").Succeeded().Errors
        );
    }
}
