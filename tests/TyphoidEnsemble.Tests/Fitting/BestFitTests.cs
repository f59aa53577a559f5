using System.Globalization;
using MathNet.Numerics.Distributions;
using TyphoidEnsemble.Tests.Gpu;
using static TyphoidEnsemble.Tests.Fitting.FitCases;

namespace TyphoidEnsemble.Tests.Fitting;

public sealed class BestFitTests : IDisposable
{
    private const string Thousands = "time,seen\n1,990\n2,1010",
        Counts = "time,seen\n1,4\n2,7\n3,\n4,2",
        Sigma = "[uncertainty]\nsigma = 'uniform(0.1, 2)'\n";

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    /// <summary>The posterior is gamma(15, 3.5), whose mode is 4.</summary>
    [SkippableTheory]
    [InlineData(Optimum.Likelihood, 13.0 / 3, null)]
    [InlineData(Optimum.Posterior, 4, null)]
    [InlineData(Optimum.Likelihood, 13.0 / 3, StandIn.Cuda)]
    public void ArrivalsHaveTheirBestRate(Optimum optimum, double rate, string? device)
    {
        FitResult fit = Fit(
            Arrivals(tables: "[uncertainty]\nk = 'gamma(2, 0.5)'"),
            Counts,
            Options("ode").On(device) with
            {
                Best = optimum,
            }
        );
        BestFit best = fit.Best.Single();
        double height = new[] { 4, 7, 2 }.Sum(count => Poisson.PMFLn(rate, count));
        Expect.Close(rate, best.Values["k"], 0.005);
        Assert.Equal(height, best.LogLikelihood!.Value, 0.01);
        Assert.Equal(2 - (2 * height), best.Aic!.Value, 0.02);
        Assert.Empty(fit.Evidence);
        Assert.Contains(fit.Notes, note => note.Contains("approximate"));

        EnsembleResult forecast = Model
            .Parse(Arrivals())
            .Run(fit.Continuing(new RunOptions { Method = Method.Ode, Until = 10 }));
        Expect.Close(10 * best.Values["k"], forecast.Last("X").Mean, 1e-5);
        Assert.Contains(forecast.Notes, note => note.Contains("best values"));
    }

    /// <summary>The mean of four values with an sd of 2 has a standard error of 1, whatever the prior.</summary>
    [Theory]
    [InlineData("normal(k, 2)", "normal(0, 3)")]
    [InlineData("student_t(inf, k, 2)", "normal(0, 3)")]
    [InlineData("normal(k, 2)", "normal(3, 0.05)")]
    [InlineData("normal(k, 2)", "uniform(-1e9, 1e9)")]
    public void TheDrawsGiveTheStandardError(string observation, string prior)
    {
        ParameterSummary k = Fit(
            Arrivals(observation, $"[uncertainty]\nk = '{prior}'", "0"),
            "time,seen\n1,4\n2,7\n3,3\n4,2",
            Options("ode") with
            {
                Best = Optimum.Likelihood,
            }
        )
            .Parameters.Single();
        Expect.Close(4, k.Mean, 0.005);
        Expect.Close(1, k.Sd, 0.005);
    }

    [Fact]
    public void AMaximumBeyondThePriorIsAtItsBound()
    {
        FitResult fit = Fit(
            Arrivals(tables: "[uncertainty]\nk = 'uniform(1, 3)'"),
            Counts,
            Options("ode") with
            {
                Best = Optimum.Likelihood,
            }
        );
        Expect.Close(3, fit.Best.Single().Values["k"], 1e-3);
        Assert.Equal(["prior-bound"], fit.WarningCodes);

        // There 13 log k − 3 k is 1.92 below its value at 3.
        Expect.Close(2.10504, fit.Parameters.Single().Quantile(0.025), 0.01);
        Assert.Contains(fit.Notes, note => note.Contains("no upper limit on 'k'"));
    }

    [Theory]
    [InlineData("exponential(1)")]
    [InlineData("halfnormal(10)")]
    [InlineData("gamma(2, 1)")]
    [InlineData("lognormal(0, 0.1)")]
    [InlineData("student_t(1000, 0, 1)")]
    public void APriorWithNoBoundHoldsNoMaximumBack(string prior)
    {
        FitResult fit = Fit(
            Arrivals(tables: $"[uncertainty]\nk = '{prior}'"),
            Thousands,
            Options("ode") with
            {
                Best = Optimum.Likelihood,
            }
        );
        Expect.Close(1000, fit.Best.Single().Values["k"], 1e-3);
        Expect.Close(Math.Sqrt(500), fit.Parameters.Single().Sd, 0.01);
        Assert.DoesNotContain("prior-bound", fit.WarningCodes);
    }

    /// <summary>The posterior is gamma(2001, 4), which is over 40 of the prior's normal scores out.</summary>
    [Fact]
    public void APosteriorIsFollowedFarIntoItsPriorsTail() =>
        Fit(Arrivals(tables: "[uncertainty]\nk = 'exponential(2)'"), Thousands, Options("ode"))
            .ExpectPosterior("k", 2001 / 4.0, Math.Sqrt(2001) / 4);

    [Fact]
    public void PriorsMayDifferInWidthByMoreThanDoublesCanTell()
    {
        string model = Arrivals("normal(k, 2)", "[uncertainty]\nk = 'normal(0, 1e10)'\nidle = 'normal(0, 1)'", "0")
            .Replace("k = 3", "k = 3\nidle = 0");
        Fit(model, "time,seen\n1,4\n2,7\n3,3\n4,2", Options("ode")).ExpectPosterior("k", 4, 1);
    }

    [Fact]
    public void APriorWhoseSpreadIsUncertainHasNoBestValues()
    {
        string model = Arrivals("normal(k, 2)", "[uncertainty]\nk = 'normal(4, s)'\ns = 'halfnormal(1)'", "0")
            .Replace("k = 3", "k = 3\ns = 1");
        FitResult Best(Optimum optimum, params string[] swept) =>
            Fit(
                model,
                Counts,
                Options("ode") with
                {
                    Best = optimum,
                    Sweep = swept.ToDictionary(name => name, IReadOnlyList<double> (_) => [3, 4]),
                }
            );
        Assert.Contains(Best(Optimum.Posterior).Warnings, warning =>
            warning.Contains("grows without limit as 's' nears 0")
        );
        Assert.All<string[]>(
            [
                [],
                ["k"],
            ],
            swept =>
                Assert.Contains(
                    "reads another uncertain value",
                    Assert.ThrowsAny<InputException>(() => Best(Optimum.Likelihood, swept)).Message
                )
        );
        Assert.Contains("plain numbers", Assert.ThrowsAny<InputException>(() => Best(Optimum.Posterior, "k")).Message);
    }

    /// <summary>The posterior is normal, with a mean of 3.2 and a variance of 0.2.</summary>
    [Fact]
    public void AProfileOfThePosteriorHasItsPriorAndNeedsAFineSweep()
    {
        sandbox.Write("m.toml", Arrivals("normal(k, 2)", "[uncertainty]\nk = 'normal(3, 0.5)'", "0"));
        string fit =
            $"fit ~/m.toml --data {sandbox.Write("d.csv", "time,seen\n1,4\n2,7\n3,3\n4,2")} --method ode --best posterior --no-report --force --out ~/profile";
        ExpectInterval(sandbox.Typhoid($"{fit} --sweep k=1:5:0.5").Succeeded().Output, 2.3235, 4.0765, 1e-3);
        var coarse = sandbox.Typhoid($"{fit} --sweep k=-17:23:2").Succeeded();
        Assert.Contains("too coarse for a 95% interval of 'k'. Sweep 1 to 5 more finely", coarse.Output);
        Assert.DoesNotContain("does not describe", coarse.Errors);
    }

    [SkippableFact]
    public void AVaguePriorDoesNotStallIteratedFiltering()
    {
        Effort.RequireThorough();
        double[] seen = [0.3, 2.1, 0.2, 1.9, 4.6, 2.2, 3.4, 5.9, 6.8, 5.1, 7.7, 9.4];
        double Kalman(double drift, double sigma)
        {
            (double mean, double variance, double sum) = (0, 0, 0);
            foreach (double value in seen)
            {
                (mean, variance) = (mean + drift, variance + (sigma * sigma));
                sum += Normal.PDFLn(mean, Math.Sqrt(variance + 0.25), value);
                (mean, variance) = (
                    mean + (variance / (variance + 0.25) * (value - mean)),
                    0.25 * variance / (variance + 0.25)
                );
            }

            return sum;
        }

        string model = Walk("[uncertainty]\nsigma = 'lognormal(-1, 1)'\ndrift = 'normal(0, 1000)'\n")
            .Replace("level = 0", "level = 0\ndrift = 0")
            .Replace("normal(level, sigma)", "normal(level + drift, sigma)");
        string data =
            "time,seen\n"
            + string.Join('\n', seen.Select((value, k) => FormattableString.Invariant($"{k + 1},{value}")));
        BestFit best = Fit(model, data, Options("ode") with { Best = Optimum.Likelihood }).Best.Single();
        double highest = (
            from drift in Enumerable.Range(0, 200)
            from sigma in Enumerable.Range(1, 300)
            select Kalman(drift / 100.0, sigma / 100.0)
        ).Max();

        // That fall is half a standard error.
        Assert.InRange(Kalman(best.Values["drift"], best.Values["sigma"]), highest - 0.125, highest + 0.001);
    }

    [Fact]
    public void AnotherModeIsNamed()
    {
        sandbox.Write("m.toml", Arrivals("normal(arrivals, 0.1)", "[uncertainty]\nk = 'normal(1, 2)'", "k * k"));
        string summary = sandbox
            .Typhoid(
                $"fit ~/m.toml --data {sandbox.Write("d.csv", "time,seen\n1,16")} --method ode --best posterior --seed 1 --out ~/best"
            )
            .Succeeded()
            .Output;
        Assert.Matches(@"\d+ of 64 starts reached that height", summary);
        Assert.Matches("Another mode has a log-likelihood of 1.38., at k = -4", summary);
    }

    /// <summary>Kalman's filter gives −9.38502 at 0.6018, and the likelihood is within 0.02 of that from 0.56 to 0.645.</summary>
    [SkippableTheory]
    [InlineData("ode", null)]
    [InlineData("ssa", null)]
    [InlineData("ssa", StandIn.Cuda)]
    public void IteratedFilteringFindsTheWalksStep(string scheme, string? device)
    {
        if (scheme != "ode")
        {
            Effort.RequireThorough();
        }

        RunOptions options = Options(scheme).On(device) with
        {
            Best = Optimum.Likelihood,
            Chains = 1,
            Particles = device is null ? null : 500,
        };
        BestFit best = Fit(Walk(Sigma).Replace("sigma = 0.6", "sigma = 1.9"), WalkData, options).Best.Single();
        Expect.Near(-9.38502, best.LogLikelihood, Math.Sqrt(8.0 / (options.Particles ?? 10_000) / 4), bias: 0.005);
        Assert.InRange(best.Values["sigma"], 0.53, 0.68);
    }

    /// <summary>Each report is Poisson, with a mean of k / 2.</summary>
    [SkippableTheory]
    [InlineData("tau", "[uncertainty]\nk = 'uniform(1, 100)'", 40)]
    [InlineData("ssa", "[uncertainty]\nk = 'uniform(1, 100)'\n[burn_in]\nlength = 1", 40)]
    public void IteratedFilteringFindsARate(string scheme, string tables, double rate)
    {
        Effort.RequireThorough();
        string model = Arrivals("binomial(arrivals, 0.5)", tables);
        BestFit best = Fit(
            model,
            "time,seen\n1,17\n2,25\n3,18",
            Options(scheme) with
            {
                Best = Optimum.Likelihood,
                Chains = 1,
            }
        )
            .Best.Single();

        // A quarter of a standard error costs 0.03 in the log-likelihood.
        Assert.Equal(rate, best.Values["k"], rate / Math.Sqrt(60) / 4);
    }

    [Fact]
    public void ASweepGivesTheProfileInterval()
    {
        sandbox.Write("m.toml", Walk(Sigma));
        var run = sandbox
            .Typhoid(
                $"fit ~/m.toml --data {sandbox.Write("d.csv", WalkData)} --best likelihood --sweep sigma=0.2:1.6:0.1 --seed 1 --out ~/profile"
            )
            .Succeeded();
        ExpectInterval(run.Output, 0.3350, 1.2667, 0.03);
        Assert.DoesNotContain("is swept", run.Errors);
    }

    /// <summary>With the sd refitted at each mean, the profile of four values is −2 log(1 + (k − 4)² / 3.5).</summary>
    [Fact]
    public void AProfileRefitsTheOthersAndShardsMerge()
    {
        sandbox.Write(
            "m.toml",
            Arrivals("normal(k, s)", "[uncertainty]\nk = 'uniform(0, 10)'\ns = 'loguniform(0.1, 100)'", "0")
                .Replace("k = 3", "k = 3\ns = 1")
        );
        string fit =
            $"fit ~/m.toml --data {sandbox.Write("d.csv", "time,seen\n1,4\n2,7\n3,3\n4,2")} --method ode --best likelihood --sweep k=1:7:0.5 --seed 1 --chains 2";
        ExpectInterval(sandbox.Typhoid($"{fit} --out ~/whole").Succeeded().Output, 1.6242, 6.3758, 0.01);
        Assert.All(sandbox.Query("select k, s from '~/whole/best.parquet'"), row =>
            Expect.Close(Math.Sqrt(3.5 + Math.Pow((double)row[0]! - 4, 2)), (double)row[1]!, 0.01)
        );
        sandbox.Typhoid($"{fit} --no-report --shard 1/2 --out ~/a").Succeeded();
        sandbox.Typhoid($"{fit} --no-report --shard 2/2 --out ~/b").Succeeded();
        sandbox.Typhoid($"{fit} --max-seconds 1e-9 --out ~/stopped").Succeeded();
        sandbox.Typhoid("merge ~/a ~/b --out ~/both").Succeeded();
        sandbox.Typhoid("resume ~/stopped").Succeeded();
        Assert.All(["both", "stopped"], folder =>
            Assert.Equal(sandbox.Query("from '~/whole/best.parquet'"), sandbox.Query($"from '~/{folder}/best.parquet'"))
        );
    }

    private static void ExpectInterval(string summary, double low, double high, double relative)
    {
        string[] words = summary
            .Split('\n')
            .Single(line => line.Contains("95% profile interval"))
            .Trim()
            .TrimEnd('.')
            .Split(' ');
        Expect.Close(low, double.Parse(words[^3], CultureInfo.InvariantCulture), relative);
        Expect.Close(high, double.Parse(words[^1], CultureInfo.InvariantCulture), relative);
    }
}
