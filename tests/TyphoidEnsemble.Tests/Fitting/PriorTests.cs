using CsCheck;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Tests.Gpu;
using static TyphoidEnsemble.Tests.Fitting.FitCases;

namespace TyphoidEnsemble.Tests.Fitting;

public sealed class PriorTests : IDisposable
{
    private const string Places = """
        [strata]
        place = ["a", "b", "c"]
        [parameters]
        level = 0
        spread = 1
        "shift[place]" = [0, 10, 20]
        "k[place]" = 1
        [uncertainty]
        "k[place]" = "normal(level + shift[place], spread)"
        level = "normal(5, 2)"
        [compartments]
        "X[place]" = 0
        [transitions]
        "idle[place]" = "X[place] -> : 0"
        [observations]
        "y[place]" = "normal(k[place], 1)"
        [outcomes]
        first = "k[1]"
        gap = "k[2] - k[1]"
        [scenarios.wide]
        spread = 3
        [run]
        method = "ode"
        until = 1
        """;

    private readonly Sandbox sandbox = new();

    public static TheoryData<string, double[]> Laws =>
        new()
        {
            { "gamma", [0.001, 0.001] },
            { "gamma", [2.5, 3] },
            { "gamma", [40_000, 7] },
            { "beta", [0.05, 0.05] },
            { "beta", [1, 20] },
            { "beta", [900, 3000] },
            { "student_t", [0.7, 1, 2] },
            { "student_t", [30, 0, 1] },
            { "triangular", [1, 2, 5] },
            { "exponential", [3] },
            { "halfnormal", [2] },
        };

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [MemberData(nameof(Laws))]
    public void AScoreHasTheSameRankAsItsValue(string name, double[] a)
    {
        Distribution family = Distribution.All.Single(known => known.Name == name);
        Func<double, double> below = name switch
        {
            "gamma" => x =>
                x < 1e-10
                    ? Math.Exp((a[0] * Math.Log(a[1] * x)) - SpecialFunctions.GammaLn(a[0] + 1))
                    : Gamma.CDF(a[0], a[1], x),
            "beta" => x => Beta.CDF(a[0], a[1], x),
            "student_t" => x => StudentT.CDF(a[1], a[2], a[0], x),
            "triangular" => x => Triangular.CDF(a[0], a[2], a[1], x),
            "exponential" => x => Exponential.CDF(a[0], x),
            _ => x => (2 * Normal.CDF(0, a[0], x)) - 1,
        };
        Gen.Double[-4, 4]
            .ForAll(score =>
            {
                // Much of a vague prior is at values that round to its ends.
                double value = NormalScores.ValueAt(family, a, score);
                Assert.True(
                    Math.Abs(value) < 1e-300
                        || (name == "beta" && value > 1 - 1e-9)
                        || Math.Abs(below(value) - Normal.CDF(0, 1, score)) < 1e-7,
                    $"{value} at {score}"
                );
            });
        double[] far = [.. Enumerable.Range(-1000, 2001).Select(score => NormalScores.ValueAt(family, a, score))];
        Assert.Equal(far.Order(), far);
    }

    [Fact]
    public void APriorReadsOthersWhateverTheirOrder()
    {
        string flat = sandbox.Typhoid($"check {sandbox.Write("m.toml", Places)} --expand").Succeeded().Output;
        Assert.All([Places, flat], text =>
        {
            Band[] ends = [.. Model.Parse(text).Run(new RunOptions { Paths = 20_000, Seed = 1 }).Outcomes];
            Expect.Moments(5, 5, ends[0]);
            Expect.Moments(10, 2, ends[1]);
        });
    }

    /// <summary>Both sides have the same luck, which is three times as wide on one.</summary>
    [Fact]
    public void EachSideOfAPairHasItsOwnArguments()
    {
        sandbox
            .Typhoid(
                $"run {sandbox.Write("m.toml", Places)} --scenario wide --versus baseline --paths 20000 --seed 1 --out ~/pair"
            )
            .Succeeded();
        Expect.Near(
            2,
            (double)sandbox.Query("select sd from '~/pair/contrasts.parquet' where variable = 'first'")[0][0]!,
            2 / Math.Sqrt(40_000)
        );
    }

    /// <summary>Each value less its shift is the level with a variance of 2 about it.</summary>
    [Fact]
    public void AHierarchyHasItsPosterior()
    {
        FitResult fit = Fit(Places, "time,place,y\n1,a,2\n1,b,14\n1,c,23", new RunOptions { Seed = 1 });
        fit.ExpectPosterior("level", (1.25 + 4.5) / 1.75, Math.Sqrt(1 / 1.75));
        fit.ExpectEvidence((-1.5 * Math.Log(2 * Math.PI)) - (0.5 * Math.Log(4 * 14)) - (0.5 * (1 + (12.0 / 14))));
        fit.Save(sandbox["fit"]);
        sandbox.Typhoid("report ~/fit").Succeeded();
        Assert.Empty(fit.Warnings);
    }

    [Theory]
    [InlineData("a = 'normal(b, 1)'\nb = 'normal(c, 1)'", "in a circle: ")]
    [InlineData("a = 'normal(a, 1)'", "in a circle: a -> a")]
    [InlineData("a = 'normal(t, 1)'", "only parameters and initial values")]
    [InlineData("a = 'normal(bb, 1)'", "'bb' is neither")]
    [InlineData("a = 'normal(0, b)'\nb = 'normal(0, 1)'", "The prior of 'a' came to normal(0, -")]
    public void APriorThatCannotBeDrawnIsRefused(string priors, string message) =>
        Assert.Contains(
            message,
            Assert
                .Throws<InputException>(() =>
                    Toy.With($"[parameters]\na = 1\nb = 1\nc = '2 * a'\n[uncertainty]\n{priors}", "X = 0", "-> X : 1")
                        .Run(Toy.Options("ssa", 100, 1))
                )
                .Message
        );

    [SkippableTheory]
    [InlineData("ode", null)]
    [InlineData("ssa", null)]
    [InlineData("ssa", StandIn.Cuda)]
    public void HeavyTailsAndInfiniteSizesHaveTheirDensities(string scheme, string? device)
    {
        double Of(string observation, double value) =>
            Fit(
                    Arrivals(observation),
                    $"time,seen\n1,{value}",
                    Options(scheme).On(device) with
                    {
                        Particles = 4,
                        Chains = 1,
                        Set = new Dictionary<string, double> { ["k"] = 0 },
                    }
                )
                .LogLikelihood();
        Assert.Equal(StudentT.PDFLn(1, 2, 3.5, 40), Of("student_t(3.5 + X, 1, 2)", 40), 1e-4);
        Assert.Equal(StudentT.PDFLn(1, 2, 500, 4), Of("student_t(500 + X, 1, 2)", 4), 1e-4);
        Assert.Equal(Poisson.PMFLn(900, 950), Of("negative_binomial(900 + X, 1 / k)", 950), 1e-3);
        Assert.Equal(Poisson.PMFLn(3, 0), Of("negative_binomial(3 + X, inf)", 0), 1e-4);
        Assert.Equal(Binomial.PMFLn(0.3, 50, 19), Of("beta_binomial(50 + X, 0.3, 1 / (k + X))", 19), 1e-2);
    }

    [SkippableTheory]
    [InlineData("student_t(10, 3, 2)", 3, 5, 4, null)]
    [InlineData("student_t(10, 3, 2)", 3, 5, 4, StandIn.Cuda)]
    [InlineData("negative_binomial(30, inf)", 30, 30, 3, null)]
    [InlineData("beta_binomial(100, 0.2, 1 / 0)", 20, 16, 3, null)]
    public void TheyAreDrawnToo(string observation, double mean, double variance, double kurtosis, string? device) =>
        Expect.Moments(
            mean,
            variance,
            Model
                .Parse(Arrivals(observation))
                .Run(Toy.Options("ssa", device is null ? 100_000 : 2000, 1).On(device))
                .Last("seen"),
            kurtosis
        );
}
