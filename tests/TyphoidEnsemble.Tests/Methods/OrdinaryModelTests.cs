namespace TyphoidEnsemble.Tests.Methods;

/// <summary>Textbook models, on which default settings must give the right answer.</summary>
public class OrdinaryModelTests
{
    public static TheoryData<string> Approximations => ["tau", "sde"];

    [Theory]
    [InlineData(400)]
    [InlineData(4000)]
    public void InfectionComesBackFromADeepTrough(double every)
    {
        EnsembleResult result = Run(Textbook.Sir(1e6, 10, 0.5, 0.1, 1.0 / 25550), Defaults("ode", 1, 40_000, every));
        Expect.Close(108_911, result.At("S", 12_000).Mean, 1e-5);
        Expect.Close(204_324, result.Last("S").Mean, 1e-5);
        Expect.Close(1169.7, result.Last("I").Mean, 1e-4);
    }

    [Fact]
    public void AnEscapeProbabilityKeepsATrace() =>
        Expect.Close(
            1e-40 * Math.Exp(20),
            Run(Toy.Of("I = 1e-40", "-> I : 1e6 * (1 - exp(-2e-6 * I))", "I -> : I"), Defaults("ode", 1, 20))
                .Last("I")
                .Mean,
            1e-7
        );

    [Theory]
    [InlineData("if(I > 5000, 0.2, 1)")]
    [InlineData("(0.2 * (I >= 5000) + (I < 5000))")]
    [InlineData("(1 - 0.8 * floor(I / 5000))")]
    public void TheOdeSlidesAlongAThreshold(string response)
    {
        EnsembleResult result = Run(
            Toy.Of("S = 999900; I = 100; R = 0", $"S -> I : {response} * 0.3 * S * I / 1e6", "I -> R : 0.1 * I"),
            Defaults("ode", 1, 200, 20)
        );
        Assert.All(result.Bands.Where(band => band is { Variable: "I", Time: > 0 }), band =>
            Expect.Close(5000, band.Mean, 1e-7)
        );
        Expect.Close(500 * 180, result.Last("R").Mean - result.At("R", 20).Mean, 1e-7);
        Expect.Close(92_700, result.Last("R").Mean, 1e-3);
    }

    /// <summary>The threshold acts on I through E, so the path swings across it ever faster.</summary>
    [Fact]
    public void TheOdeSettlesOnAThresholdThatActsWithALag()
    {
        Model model = Toy.Of(
            "S = 999900; E = 0; I = 100; R = 0",
            "S -> E : if(I > 5000, 0.2, 1) * 0.3 * S * I / 1e6",
            "E -> I : 0.3 * E",
            "I -> R : 0.1 * I"
        );
        EnsembleResult result = Run(model, Defaults("ode", 1, 400));
        Expect.Close(5000, result.Last("I").Mean, 1e-6);
        Expect.Close(5000 / 3.0, result.Last("E").Mean, 1e-6);
    }

    /// <summary>
    /// Y follows X with a lag, and switches the flow into it. The swings
    /// of X shrink only as the square root of those of Y.
    /// </summary>
    [Fact]
    public void TheOdeFollowsSwingsWhileTheyShowInWhatFeedsThem()
    {
        Model model = Toy.Of(
            "X = 1000; Y = 1000",
            "-> X : 1000 + if(Y > 1000.5, -100, 100)",
            "X -> : X",
            "-> Y : X",
            "Y -> : Y"
        );
        double?[] Swings(double? tolerance, double every) =>
            [
                .. Run(model, Defaults("ode", 1, 12) with { Every = every, Tolerance = tolerance })
                    .Bands.Where(band => band.Variable == "X" && band.Time % 1 == 0)
                    .Select(band => band.Mean),
            ];
        Assert.All(Swings(1e-12, 0.25).Zip(Swings(null, 1)), pair =>
            Expect.Close(pair.First!.Value, pair.Second, 1e-4)
        );
    }

    /// <summary>X = t − t² / 2 is above 0.4999 for 2 √0.0002, around its peak.</summary>
    [Fact]
    public void TheOdeSeesAPeakThatGrazesAThreshold()
    {
        Model model = Toy.Of("X = 0; Y = 0", "-> X : 1", "X -> : t", "-> Y : X > 0.4999");
        Expect.Close(2 * Math.Sqrt(0.0002), Run(model, Defaults("ode", 1, 1.9)).Last("Y").Mean, 1e-3);
        Assert.Equal(1, Ensemble.Risk(model, "X > 0.4999", Defaults("ode", 1, 1.9)).Passages.Last().Count);
    }

    [Fact]
    public void StiffEquationsAreSolved()
    {
        Model model = Toy.Of(
            "A = 1; B = 0; C = 0",
            "A -> B : 0.04 * A",
            "2 B -> B + C : 3e7 * B^2",
            "B + C -> A + C : 1e4 * B * C"
        );
        EnsembleResult result = Run(model, Defaults("ode", 1, 4e5));
        Expect.Close(0.004938, result.Last("A").Mean, 1e-4);
        Assert.Empty(result.Warnings);
    }

    [Theory]
    [InlineData("B = 2000", "-> B : B * (1 - B / 1000)", 1225.39967356)]
    [InlineData("B = 5", "B -> : 1 - B", 11.87312731)]
    [InlineData("B = 5", "B -> : -2 * B", 36.94528049)]
    [InlineData("B = 0", "-> B : 1 - 9 * t", 0)]
    public void ANegativeRateRunsBackwardsWithAWarning(string start, string transition, double expected)
    {
        EnsembleResult result = Run(Toy.Of(start, transition), Defaults("ode", 1, 1));
        Expect.Close(expected, result.Last("B").Mean, 1e-7);
        Assert.Contains(result.Warnings, warning =>
            warning.Contains("'r0' is negative") && warning.Contains("backwards")
        );
    }

    [Theory]
    [InlineData("ode")]
    [InlineData("tau")]
    [InlineData("ssa")]
    public void ACapacityBeyondTheLimitIsNoExplosion(string scheme)
    {
        string message = Assert
            .Throws<SimulationException>(() =>
                Run(Toy.Of("B = 1e4", "-> B : B * (1 - B / 1e18)"), Defaults(scheme, 4, 100))
            )
            .Message;
        Assert.Contains("2^53", message);
        Assert.DoesNotContain("explode", message);
    }

    [Theory]
    [MemberData(nameof(Approximations))]
    public void ImplicitSusceptiblesRunOut(string scheme)
    {
        double left = Math.Exp(-10);
        Band last = Run(Toy.Of("I = 0", "-> I : 0.5 * (1e5 - I)"), Defaults(scheme, Paths, 20, 4)).Last("I");
        Expect.Moments(1e5 * (1 - left), 1e5 * left, last, kurtosis: 3.22, bias: 0.02);
        Expect.Near(1e5 * left, 1e5 - last.Mean, 2.13 / Math.Sqrt(Paths), bias: 0.02);
    }

    /// <summary>The fast exchange makes leaps pay to the very last susceptible.</summary>
    [Theory]
    [InlineData("tau")]
    [InlineData("fixed-tau")]
    public void ALeapCannotOverdrawImplicitSusceptibles(string scheme)
    {
        Band last = Run(Toy.Of("I = 0; X = 0", "-> I : 300 - I", "-> X : 1e5"), Toy.Options(scheme, 1000, 25, dt: 1))
            .Last("I");
        Assert.Equal((300, 300), (last.Min, last.Max));
    }

    [Theory]
    [MemberData(nameof(Approximations))]
    public void LogisticGrowthKeepsItsVariance(string scheme) =>
        Expect.Moments(
            990_000,
            1e4,
            Run(Toy.Of("B = 1000", "-> B : B * (1 - B / 1e6)", "B -> : 0.01 * B"), Defaults(scheme, Paths, 60, 15))
                .Last("B"),
            bias: 0.02
        );

    [Theory]
    [MemberData(nameof(Approximations))]
    public void AFlowStopsAtItsTarget(string scheme)
    {
        Band last = Run(Toy.Of("S = 1e6; V = 0", "S -> V : if(V < 2e5, 0.01 * S, 0)"), Defaults(scheme, 1000, 100, 25))
            .Last("V");
        Assert.True(last is { Min: >= 200_000, Max: < 200_002 }, $"{last.Min} to {last.Max}");
    }

    [Theory]
    [MemberData(nameof(Approximations))]
    public void AFixedFlowIsCutOffAtAnEmptySource(string scheme)
    {
        Model model = Toy.Of(
            "S = 999900; I = 100; V = 0; R = 0",
            "S -> V : 5000",
            "-> S : 50",
            "S -> I : 0.3 * S * I / 1e6",
            "I -> R : 0.1 * I"
        );
        Expect.Near(
            472_400,
            Run(model, Defaults(scheme, 400, 365, 3.65)).Last("V").Mean,
            6500 / Math.Sqrt(400),
            bias: 0.001
        );
    }

    [Theory]
    [MemberData(nameof(Approximations))]
    public void TwentyFoldingsOfGrowthKeepTheirTime(string scheme)
    {
        Model model = Toy.Of("B = 1e4", "-> B : 0.7 * B * (1 - B / 1e12)", "B -> : 0.03 * B");
        Expect.Near(
            6.555e9,
            Run(model, Defaults(scheme, 200, 365, 5)).At("B", 20).Mean,
            6.8e7 / Math.Sqrt(200),
            bias: 0.01
        );
    }

    [SkippableTheory]
    [MemberData(nameof(Approximations))]
    public void CrossingsBetweenStepsCount(string scheme)
    {
        Effort.RequireThorough();
        const string When = "X > 100600";
        long paths = 5 * Paths;
        Model model = Toy.With(
            $"[[events]]\nwhen = \"{When}\"\nset = {{ Y = 1 }}",
            "X = 1e5; Y = 0",
            "-> X : 1e5",
            "X -> : X"
        );
        Expect.Proportion(0.1966, Run(model, Defaults(scheme, paths, 2)).Last("Y").Mean!.Value, paths, bias: 0.04);
        Model plain = Toy.Of("X = 1e5", "-> X : 1e5", "X -> : X");
        Expect.Proportion(
            0.1966,
            Run(plain, Defaults(scheme, paths, 2), When).Passages.Last().Probability,
            paths,
            bias: 0.04
        );
    }

    [Theory]
    [MemberData(nameof(Approximations))]
    public void ALargeSlideIsFollowedLooselyAndSaysSo(string scheme)
    {
        Model model = Toy.Of(
            "S = 999900; I = 100; R = 0",
            "S -> I : if(I > 5000, 0.2, 1) * 0.3 * S * I / 1e6",
            "I -> R : 0.1 * I"
        );
        EnsembleResult result = Run(model, Defaults(scheme, 32, 200) with { Scale = 1000 });
        Expect.Close(5e6, result.Last("I").Mean, 1e-3);
        Expect.Close(92_657_000, result.Last("R").Mean, 2e-3);
        Assert.Contains(result.Warnings, warning => warning.Contains("holds some paths in place"));
    }

    private protected virtual long Paths => 8000;

    private protected virtual EnsembleResult Run(Model model, RunOptions options, string? when = null) =>
        when is null ? Ensemble.Run(model, options) : Ensemble.Risk(model, when, options);

    private static RunOptions Defaults(string scheme, long paths, double until, double? every = null) =>
        Toy.Options(scheme, paths, until, every) with
        {
            Dt = null,
        };
}
