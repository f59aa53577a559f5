using MathNet.Numerics;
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
        Assert.Empty(fit.Warnings);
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

    [Fact]
    public void ShardsMergeAndAFitGoesOn()
    {
        sandbox.Write("m.toml", Outbreak(OutbreakPriors));
        string fit = $"fit ~/m.toml --data {sandbox.Write("d.csv", OutbreakData)} --seed 1 --ess 400";
        sandbox.Typhoid($"{fit} --out ~/whole").Succeeded();
        sandbox.Typhoid($"{fit} --no-report --shard 1/2 --out ~/a").Succeeded();
        sandbox.Typhoid($"{fit} --no-report --shard 2/2 --out ~/b").Succeeded();
        Assert.Contains(
            "give no draws",
            sandbox.Typhoid($"{fit} --max-seconds 1e-9 --out ~/stopped").Succeeded().Errors
        );
        File.Delete(sandbox["d.csv"]);
        sandbox.Typhoid("merge ~/a ~/b --out ~/both").Succeeded();
        sandbox.Typhoid("resume ~/stopped").Succeeded();
        Assert.All(["both", "stopped"], folder =>
            Assert.Equal(
                sandbox.Query("from '~/whole/posterior.parquet'"),
                sandbox.Query($"from '~/{folder}/posterior.parquet'")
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
