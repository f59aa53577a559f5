namespace TyphoidEnsemble.Tests.Methods;

/// <summary>Rates and conditions that depend on time.</summary>
public class TimeTests
{
    private const long Paths = 40_000;

    /// <summary>Arrivals at these rates are Poisson, with the rate's integral from 0 to 10 as their mean.</summary>
    private static readonly (string Rate, double Integral)[] Arrivals =
    [
        ("t", 50),
        ("10 * (1 + cos(2 * pi * t))", 100),
        ("if(t > 3.3 and t < 3.3001, 5e5, 0)", 50),
        ("1 + 1e5 * exp(-((t - 7.77) / 2e-4)^2)", 10 + (20 * Math.Sqrt(Math.PI))),
        ("5 + (mod(t, 1) < 0.01) * 500", 100),
        ("max(0, 20 * sin(pi * t))", 200 / Math.PI),
        ("100 * t / (t + 1)^2", 100 * (Math.Log(11) - (10.0 / 11))),
        ("4 + if(t > 2 and t < 2.5, 0.02, 0)", 40.01),
        ("100 * (1 - (t - 4)^5 / 1e4)", 1000 - ((Math.Pow(6, 6) - Math.Pow(4, 6)) / 600)),
        ("10 * (t - min(t, 5))", 125),
    ];

    public static IEnumerable<object[]> ArrivalCases =>
        Cases.Of(
            from scheme in new[] { "ssa", "tau", "fixed-tau", "euler", "sde", "ode" }
            from arrivals in Arrivals
            select (scheme, arrivals.Rate, arrivals.Integral)
        );

    [Theory]
    [MemberData(nameof(ArrivalCases))]
    public void NoMethodStepsOverARate(string scheme, string rate, double integral)
    {
        // Starting far from zero keeps the SDE off its boundary.
        Band last = Toy.Of("X = 1000", $"-> X : {rate}")
            .Run(Toy.Options(scheme, scheme == "ssa" ? Paths : 4000, 10, dt: 1))
            .Last("X");
        if (scheme == "ode")
        {
            Expect.Close(integral, last.Mean - 1000, 1e-6);
        }
        else
        {
            Expect.Moments(1000 + integral, integral, last, 3 + (1 / integral));
        }
    }

    [Theory]
    [InlineData("ssa", 10, Precision.Auto)]
    [InlineData("ssa", 10, Precision.Double)]
    [InlineData("tau", 1e4, Precision.Auto)]
    public void SeasonalArrivalsArePoissonAtEveryTime(string scheme, double size, Precision precision) =>
        Assert.All(
            Toy.With("[derived]\nseason = \"1 + cos(2 * pi * t)\"", "X = 0", $"-> X : {size} * season")
                .Run(Toy.Options(scheme, Paths, 2, 0.15) with { Record = ["X"], Precision = precision })
                .Bands.Skip(1),
            band =>
                Expect.Poisson(
                    size * (band.Time + (Math.Sin(2 * Math.PI * band.Time) / (2 * Math.PI))),
                    band,
                    bias: scheme == "tau" ? 0.002 : 0
                )
        );

    [Theory]
    [InlineData("ssa")]
    [InlineData("tau")]
    public void AnIdleTimeTermChangesNoLaw(string scheme) =>
        Assert.All(
            Ensemble
                .Extinction(
                    Toy.With("[epidemic]\ninfected = [\"X\"]", "X = 1", "X -> 2 X : 2 * X + 0 * t", "X -> : X"),
                    Toy.Options(scheme, Paths, 3, 0.5)
                )
                .Passages,
            row => Expect.Proportion((Math.Exp(row.Time) - 1) / ((2 * Math.Exp(row.Time)) - 1), row.Probability, Paths)
        );

    /// <summary>Each of the 10,000 survives with probability exp(−∫ rate).</summary>
    [Theory]
    [InlineData("ssa", 0)]
    [InlineData("tau", 0.005)]
    [InlineData("euler", 0.02)]
    [InlineData("sde", 0.02)]
    public void AShortPulseThinsACompartment(string scheme, double bias) =>
        Expect.Moments(
            1e4 / Math.E,
            1e4 / Math.E * (1 - (1 / Math.E)),
            Toy.Of("X = 1e4", "X -> : X * if(t >= 5.01 and t < 5.011, 1000, 0)")
                .Run(Toy.Options(scheme, 2000, 10) with { Dt = null })
                .Last("X"),
            bias: bias
        );

    [Theory]
    [InlineData("ssa")]
    [InlineData("tau")]
    [InlineData("euler")]
    [InlineData("sde")]
    public void ARateThatTurnsNegativeIsAnError(string scheme) =>
        Assert.Matches(
            @"'r0' is negative.* at t = [1-9]",
            Assert
                .Throws<SimulationException>(() => Toy.Of("X = 0", "-> X : 1 - t").Run(Toy.Options(scheme, 20, 9)))
                .Message
        );

    [Theory]
    [InlineData("t > 3.3 and t < 3.3001 and X == 0")]
    [InlineData("abs(t - 3.30005) < 0.00005 and X == 0")]
    [InlineData("t == 3.3 and X == 0")]
    public void ABriefConditionIsCaught(string when) =>
        Expect.Proportion(
            Math.Exp(-0.33),
            Ensemble
                .Risk(Toy.Of("X = 0", "-> X : 0.1"), when, Toy.Options("ssa", 10_000, 10))
                .Passages.Last()
                .Probability,
            10_000
        );

    /// <summary>X becomes 1 at an exponential time, or at 5 by the event.</summary>
    [Theory]
    [InlineData("X > t", 0.6321205588)]
    [InlineData("X * exp(-t) > 0.5", 0.5)]
    [InlineData("Y > 0 and t <= 5", 1)]
    [InlineData("Y == 0 and t >= 5", 0)]
    [InlineData("t <= 0", 1)]
    [InlineData("t > 10", 0)]
    [InlineData("t > 1 and X == 0", 0.3678794412)]
    public void ARiskSeesStateAndTimeTogether(string when, double probability)
    {
        Model model = Toy.With("[[events]]\nat = 5\nset = { Y = 1 }", "A = 1; X = 0; Y = 0", "A -> X : A");
        Expect.Proportion(
            probability,
            Ensemble.Risk(model, when, Toy.Options("ssa", 10_000, 10)).Passages.Last().Probability,
            10_000
        );
    }

    [Fact]
    public void APulseIsFoundAfterItsSourceHasFilled() =>
        Expect.Near(
            1 - Math.Exp(-5),
            Toy.Of("A = 1; X = 0; Y = 0", "A -> X : A", "-> Y : X * if(t > 5 and t < 5 + 1e-8, 1e8, 0)")
                .Run(Toy.Options("ssa", 10_000, 10))
                .Last("Y")
                .Mean,
            0.01
        );

    [Fact]
    public void TheDefaultStepFollowsAPulseOfGrowth() =>
        Expect.Moments(
            1000 * Math.Exp(3),
            1000 * Math.Exp(3) * (Math.Exp(3) - 1),
            Toy.Of("I = 1000", "-> I : I * if(t > 10 and t < 10.5, 6, 0)").Run(Toy.Options("sde", 1000, 100)).Last("I"),
            bias: 0.01
        );

    [Fact]
    public void ARateThatBecomesUndefinedIsNotTakenForZero() =>
        Assert.Contains(
            "undefined",
            Assert
                .Throws<SimulationException>(() =>
                    Toy.Of("X = 0", "-> X : 9 * sqrt(5 - t)").Run(Toy.Options("ssa", 20, 9))
                )
                .Message
        );

    [Fact]
    public void SeasonsKeepSinglePrecisionAndPulsesDoNot()
    {
        Precision Chosen(string rate) =>
            Toy.Of("X = 0", $"-> X : {rate}").Run(Toy.Options("ssa", 2000, 10)).Options.Precision;
        Assert.Equal((Precision.Single, Precision.Double), (Chosen("1 + cos(2 * pi * t)"), Chosen("t < 1e-6")));
    }
}
