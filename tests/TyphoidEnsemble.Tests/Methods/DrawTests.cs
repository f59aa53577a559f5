using MathNet.Numerics.Distributions;
using TyphoidEnsemble.Tests.Combinations;
using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Tests.Methods;

/// <summary>Values that events draw.</summary>
public class DrawTests
{
    private const string Weather =
        "[parameters]\nweather = 1\n[[events]]\nat = 0\nevery = 1\ndraw = { weather = 'gamma(4, 4)' }\n";

    private static readonly (string Text, Func<double, double> Distribution)[] Families =
    [
        ("uniform(2, 5)", x => ContinuousUniform.CDF(2, 5, x)),
        ("normal(-1, 3)", x => Normal.CDF(-1, 3, x)),
        ("lognormal(1, 0.5)", x => LogNormal.CDF(1, 0.5, x)),
        ("gamma(0.4, 3)", x => Gamma.CDF(0.4, 3, x)),
        ("gamma(20, 20)", x => Gamma.CDF(20, 20, x)),
        ("beta(0.5, 3)", x => Beta.CDF(0.5, 3, x)),
        ("triangular(1, 2, 5)", x => Triangular.CDF(1, 5, 2, x)),
        ("loguniform(0.1, 100)", x => Math.Log(x / 0.1) / Math.Log(1000)),
        ("exponential(4)", x => Exponential.CDF(4, x)),
        ("logitnormal(1, 2)", x => Normal.CDF(1, 2, Math.Log(x / (1 - x)))),
        ("halfnormal(2)", x => (2 * Normal.CDF(0, 2, x)) - 1),
        ("poisson(3)", x => Poisson.CDF(3, x)),
        ("poisson(4000)", x => Poisson.CDF(4000, x)),
        ("negative_binomial(30, 2)", x => NegativeBinomial.CDF(2, 2.0 / 32, x)),
        ("binomial(500, 0.3)", x => Binomial.CDF(0.3, 500, x)),
        ("beta_binomial(40, 0.25, 8)", x => Enumerable.Range(0, (int)x + 1).Sum(k => BetaBinomial.PMF(40, 2, 6, k))),
        ("beta_binomial(40, 1, 8)", x => x >= 40 ? 1 : 0),
        ("beta_binomial(40, 0, 8)", x => x >= 0 ? 1 : 0),
    ];

    /// <summary>
    /// A sample's distribution function strays by e from the true one with probability at most 2 exp(−2 n e²), by the
    /// inequality of Dvoretzky, Kiefer and Wolfowitz.
    /// </summary>
    [Theory]
    [InlineData(1, "poisson(5)", false)]
    [InlineData(10, "poisson(5)", true)]
    [InlineData(10, "gamma(5, 1)", false)]
    public void ACountThatIsDrawnAndThenScaledWarns(double scale, string distribution, bool warns) =>
        Assert.Equal(
            warns,
            Toy.With($"[[events]]\nat = 0.5\ndraw = {{ X = '{distribution}' }}", "X = 0", "X -> : X")
                .Run(Toy.Options("ssa", 4, 1) with { Scale = scale })
                .Warnings.Any(warning => warning.Contains("lumps of 10"))
        );

    [SkippableTheory]
    [InlineData("ssa", null)]
    [InlineData("ode", null)]
    [InlineData("ssa", StandIn.Cuda)]
    [InlineData("ssa", StandIn.OpenCl)]
    public void EveryFamilyHasItsLaw(string scheme, string? device)
    {
        Effort.RequireThorough();
        int paths = device is null ? 200_000 : 10_000;
        string Each(Func<string, int, string> line) =>
            string.Join('\n', Families.Select((family, k) => line(family.Text, k)));
        Model model = Toy.With(
            $"[parameters]\n{Each((_, k) => $"p{k} = 0")}\n[outcomes]\n{Each((_, k) => $"o{k} = 'p{k}'")}\n"
                + $"[[events]]\nat = 0.5\n[events.draw]\n{Each((text, k) => $"p{k} = '{text}'")}",
            "X = 0",
            "X -> : X"
        );
        var finals = model.Run(Toy.Options(scheme, paths, 1).On(device) with { PerPath = true }).Finals.ToList();
        double bound = Math.Sqrt(Math.Log(2 / 1e-7) / (2 * paths));
        foreach ((int k, (string text, Func<double, double> distribution)) in Families.Index())
        {
            double[] values = [.. finals.Select(path => path.Values[$"o{k}"]!.Value).Order()];
            Assert.All(Enumerable.Range(1, 99).Select(percent => values[paths / 100 * percent]), x =>
                Assert.True(
                    Math.Abs(distribution(x) - ((Array.FindLastIndex(values, value => value <= x) + 1.0) / paths))
                        < bound,
                    $"{text} at {x}"
                )
            );
        }
    }

    [SkippableTheory]
    [MemberData(nameof(Meetings.Stochastic), MemberType = typeof(Meetings))]
    [InlineData("ssa", StandIn.Cuda)]
    public void AGammaRateGivesANegativeBinomialCount(string scheme, string? device)
    {
        const int Paths = 10_000;
        EnsembleResult result = Toy.With(Weather + Meetings.Infections, "X = 0", "-> X : 100 * weather")
            .Run(
                Toy.Options(scheme, Paths, 3, 1).On(device) with
                {
                    PerPath = true,
                    Outcomes = new Dictionary<string, string> { ["all"] = "cases_total" },
                }
            );
        Expect.Moments(100, 100 + (100 * 100 / 4), result.Last("cases"), kurtosis: 4.5);
        double[] totals = [.. result.Finals.Select(path => path.Values["all"]!.Value)];
        Assert.All([150, 220, 300, 400, 520], count =>
            Expect.Proportion(
                NegativeBinomial.CDF(12, 4.0 / 104, count),
                totals.Count(total => total < count + 0.5) / (double)Paths,
                Paths
            )
        );
    }

    [SkippableTheory]
    [MemberData(nameof(Meetings.Stochastic), MemberType = typeof(Meetings))]
    [InlineData("ode", null)]
    public void TheSidesOfAPairShareTheirLuck(string scheme, string? device)
    {
        Model model = Toy.With(
            $"{Weather}[[events]]\nwhen = 'X > 60'\ndraw = {{ X = 'negative_binomial(X / 2, 5)' }}\n[scenarios.same]\nweather = 1",
            "X = 20",
            "-> X : 50 * weather",
            "X -> : X"
        );
        EnsembleResult result = model.Run(
            Toy.Options(scheme, 200, 5, 1).On(device) with
            {
                Scenarios = ["same"],
                Versus = "baseline",
            }
        );
        Assert.InRange(result.Last("X").Sd!.Value, 5, 50);
        Assert.All(result.Contrasts, row => Assert.Equal((0, 0), (row.Difference.Min, row.Difference.Max)));
    }

    [Fact]
    public void AnInvalidArgumentStopsTheRun() =>
        Assert.Contains(
            "normal(0, -1)",
            Assert
                .Throws<SimulationException>(() =>
                    Toy.With(
                            "[parameters]\np = 0\n[[events]]\nat = 1\ndraw = { p = 'normal(0, X - 2)' }",
                            "X = 1",
                            "X -> : 0"
                        )
                        .Run(Toy.Options("ssa", 10, 2))
                )
                .Message
        );

    /// <summary>Each step is half the last plus noise, so the variance settles at 4/3 of the noise's.</summary>
    [Theory]
    [InlineData("ssa", "")]
    [InlineData("tau", "method = 'ode'")]
    [InlineData("ode", "")]
    public void ADriftGoesOnFromTheBurnIn(string scheme, string method)
    {
        Model model = Toy.With(
            $"[parameters]\nlevel = 0\ntwice = '2 * level'\n[burn_in]\nlength = 20\n{method}\n[[events]]\nat = 0.5\nevery = 1\nin_burn_in = true\ndraw = {{ level = 'normal(level / 2, 1)' }}",
            "X = 1",
            "X -> : 0"
        );
        EnsembleResult result = model.Run(Toy.Options(scheme, 4000, 1) with { Record = ["level", "twice"] });
        Expect.Moments(0, 4.0 / 3, result.At("level", 0));
        Expect.Moments(0, 16.0 / 3, result.At("twice", 0));
        Expect.Moments(0, 4.0 / 3, result.At("level", 1));
    }

    [Fact]
    public void AScenarioMayGiveADistribution()
    {
        Model model = Toy.With("[parameters]\nk = 1\n[scenarios.unsure]\nk = 'uniform(2, 4)'", "X = 0", "-> X : k");
        EnsembleResult result = model.Run(
            Toy.Options("ode", 4000, 1) with
            {
                Scenarios = ["unsure"],
                Versus = "baseline",
            }
        );
        Expect.Moments(2, 1.0 / 3, result.Contrasts.Last().Difference, kurtosis: 1.8);
    }
}
