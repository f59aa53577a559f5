namespace TyphoidEnsemble.Tests.Methods;

/// <summary>Small inputs on which simulators of this kind have failed.</summary>
public class HardCaseTests
{
    [Theory]
    [MemberData(nameof(Toy.WholeSchemes), MemberType = typeof(Toy))]
    public void OnePersonTakesOneOfTwoExits(string scheme)
    {
        EnsembleResult result = Toy.With(
                "[derived]\nN = \"I + R + D\"",
                "I = 1; R = 0; D = 0",
                "I -> R : 5 * I",
                "I -> D : 5 * I"
            )
            .Run(Toy.Options(scheme, 100_000, 3, 1, dt: 1));
        Assert.All(result.Bands, band =>
            Assert.True(band.Variable == "N" ? band is { Min: 1, Max: 1 } : band.Min >= 0)
        );
        Expect.Proportion(0.5, result.Last("R").Mean!.Value, 100_000);
    }

    [Theory]
    [MemberData(nameof(Toy.Schemes), MemberType = typeof(Toy))]
    public void CountsAreNeverNegativeOrUndefined(string scheme) =>
        Assert.All(
            Toy.Of("X = 1", "-> X : 1", "X -> : X").Run(Toy.Options(scheme, 5000, 10, 0.5, dt: 0.1)).Bands,
            band => Assert.True(band is { Min: >= 0, Paths: 5000 })
        );

    [Theory]
    [MemberData(nameof(Toy.Schemes), MemberType = typeof(Toy))]
    public void AClosedPopulationKeepsItsTotalUnderCoarseSteps(string scheme) =>
        Assert.All(
            Toy.With(
                    "[derived]\nN = \"A + B + 2 * C\"",
                    "A = 3; B = 1; C = 1",
                    "A -> B : 4 * A",
                    "B -> A : 3 * B",
                    "A + B -> C : A * B",
                    "C -> 2 A : 5"
                )
                .Run(Toy.Options(scheme, 5000, 10, 1, dt: 0.5))
                .Bands,
            band =>
                Assert.True(
                    band.Variable == "N" ? band is { Min: > 5.9999, Max: < 6.0001 } : band.Min >= 0,
                    $"{band.Variable}: {band.Min} to {band.Max}"
                )
        );

    [Theory]
    [MemberData(nameof(Toy.WholeSchemes), MemberType = typeof(Toy))]
    public void APairNeedsTwo(string scheme)
    {
        EnsembleResult result = Toy.Of("X = 9; Y = 0", "2 X -> Y : X^2").Run(Toy.Options(scheme, 1000, 20, dt: 0.1));
        Assert.True(result.Last("X") is { Min: 1, Max: 1 } && result.Last("Y") is { Min: 4, Max: 4 });
    }

    [Fact]
    public void InitialValuesAreRoundedWithAWarningUnlessWhole()
    {
        EnsembleResult Start(string value) => Toy.Of($"X = {value}").Run(Toy.Options("ssa", 1, 1));
        Assert.Equal((29, 0), (Start("\"0.29 * 100\"").Last("X").Mean, Start("\"0.29 * 100\"").Warnings.Count));
        Assert.Equal((0, 0), (Start("\"1 - 0.9 - 0.1\"").Last("X").Mean, Start("\"1 - 0.9 - 0.1\"").Warnings.Count));
        Assert.Contains("rounded to 3", Assert.Single(Start("2.6").Warnings));
        Assert.Contains("--scale", Assert.Throws<InputException>(() => Start("0.001")).Message);
    }

    [Theory]
    [MemberData(nameof(Toy.Schemes), MemberType = typeof(Toy))]
    public void MinusZeroIsNoRate(string scheme) =>
        Assert.Equal(0, Toy.Of("X = 0", "-> X : X * (X - 1)").Run(Toy.Options(scheme, 100, 10)).Last("X").Max);

    [Theory]
    [InlineData("ssa")]
    [InlineData("tau")]
    public void AnEmptyModelSkipsToTheEnd(string scheme) =>
        Assert.All(Toy.Of("X = 3", "X -> : X").Run(Toy.Options(scheme, 1000, 1e6, 1e4)).Bands.Skip(1), band =>
            Assert.Equal(0, band.Max)
        );

    [Theory]
    [MemberData(nameof(Toy.WholeSchemes), MemberType = typeof(Toy))]
    public void AnOutputShowsTheStateBeforeTheNextJump(string scheme) =>
        Expect.Proportion(
            Math.Exp(-0.02),
            Toy.Of("A = 1; B = 1; C = 0", "A + B -> C : 10 * A * B")
                .Run(Toy.Options(scheme, 1_000_000, 0.002, dt: 0.0002))
                .Last("A")
                .Mean!.Value,
            1_000_000
        );

    [Fact]
    public void TheClockDoesNotStallOnALongInterval()
    {
        EnsembleResult result = Toy.With("[incidence]\nborn = [\"r0\"]", "X = 0", "-> X : 50", "X -> : X")
            .Run(Toy.Options("ssa", 16, 1.6e5));
        Assert.Equal(Precision.Single, result.Options.Precision);
        Expect.Poisson(50, result.Last("X"));
        Expect.Poisson(8e6, result.Last("born"));
    }

    [Theory]
    [InlineData(1e-6, 8_000_000)]
    [InlineData(0.5, 200_000)]
    [InlineData(30, 200_000)]
    [InlineData(5e6, 200_000)]
    [InlineData(1e9, 200_000)]
    public void OneLeapIsPoisson(double mean, long paths) =>
        Expect.Poisson(
            mean,
            Toy.Of("X = 0", $"-> X : {mean}").Run(Toy.Options("fixed-tau", paths, 1, dt: 1)).Last("X")
        );

    [Theory]
    [MemberData(nameof(Toy.WholeSchemes), MemberType = typeof(Toy))]
    public void LargeCountsStayExact(string scheme)
    {
        EnsembleResult result = Toy.With("[derived]\nN = \"S + I\"", "S = 3e9; I = 0", "S -> I : 1e-9 * S")
            .Run(Toy.Options(scheme, 20_000, 1));
        Expect.Poisson(3, result.Last("I"));
        Assert.True(result.Last("N") is { Min: 3e9, Max: 3e9 });
    }

    [Theory]
    [InlineData("ssa", 32, Precision.Double)]
    [InlineData("tau", 2000, Precision.Single)]
    public void ARareTransitionSurvivesBesideAFastOne(string scheme, long paths, Precision precision)
    {
        EnsembleResult result = Toy.Of("A = 5e5; B = 5e5; X = 0", "A -> B : A", "B -> A : B", "-> X : 0.01")
            .Run(Toy.Options(scheme, paths, scheme == "ssa" ? 1 : 100));
        Assert.Equal(precision, result.Options.Precision);
        Expect.Poisson(0.01 * result.Last("X").Time, result.Last("X"));
    }

    [Theory]
    [MemberData(nameof(Toy.Schemes), MemberType = typeof(Toy))]
    public void InfectionStartsOnceItsDriverDoes(string scheme)
    {
        // Each of the Poisson arrivals at time s spares a given person with probability exp(−0.01 (2 − s)).
        double spared = Math.Exp(-100 * (2 - ((1 - Math.Exp(-0.02)) / 0.01)));
        Band left = Toy.Of("S = 1000; E = 0; W = 0", "S -> E : 0.01 * S * W", "-> W : 100")
            .Run(Toy.Options(scheme, 5000, 2, dt: 0.002))
            .Last("S");
        Expect.Near(1000 * spared, left.Mean, left.Sd!.Value / Math.Sqrt(5000), bias: Toy.IsExact(scheme) ? 0 : 0.01);
    }

    [Fact]
    public void OrdinaryNamesAreNotReserved()
    {
        string[] names = ["I", "E", "N", "gamma", "lambda", "in", "class", "inf_rate", "S1", "S10", "exp", "android"];
        Model model = Toy.Of(
            string.Join(';', names.Select((name, i) => $"{name} = {i + 1}")) + ";X = 0",
            $"-> X : {string.Join(" + ", names)}"
        );
        Expect.Poisson(78, model.Run(Toy.Options("ssa", 10_000, 1)).Last("X"));
    }

    [Theory]
    [MemberData(nameof(Toy.Schemes), MemberType = typeof(Toy))]
    public void AnInvalidRateIsNamed(string scheme) =>
        Assert.All(
            [
                ("exp(1000)", "infinite"),
                ("1 - X", "negative (-4)"),
                ("-2 * X", "negative (-10)"),
                ("sqrt(-X)", "undefined"),
                ("1 / (X - 5)", "infinite"),
            ],
            ((string Rate, string Fault) bad) =>
            {
                string message = Assert
                    .Throws<SimulationException>(() =>
                        Toy.Of("X = 5", "-> X : 1", $"X -> : {bad.Rate}")
                            .Run(Toy.Options(scheme, 10, 1) with { Threads = 1 })
                    )
                    .Message;
                Assert.All(["'r1'", bad.Fault, "path 0", "t = 0", "X = 5"], phrase => Assert.Contains(phrase, message));
            }
        );

    [Fact]
    public void ARateMayDipBetweenWholeCounts() =>
        Assert.Equal(
            5000,
            Toy.Of("X = 3", "X -> : X * (X - 1)", "X -> : 0.3 * X").Run(Toy.Options("euler", 5000, 5)).Last("X").Paths
        );

    [Theory]
    [MemberData(nameof(Toy.Schemes), MemberType = typeof(Toy))]
    public void AnEmptyPopulationInfectsNobody(string scheme)
    {
        EnsembleResult result = Toy.With(
                "[derived]\nN = \"S + I\"\np = \"I / N\"",
                "S = 3; I = 2",
                "S -> I : S * I / N",
                "-> I : p",
                "S -> : 3 * S",
                "I -> : 3 * I"
            )
            .Run(Toy.Options(scheme, 500, 20));
        Assert.Equal(0, result.Last("N").Max);
        Assert.True(result.Last("p") is { Paths: 0, Mean: null, Sd: null, Min: null });
    }

    [Fact]
    public void TheSdeKeepsAFractionalStart() =>
        Assert.Equal(0.5, Toy.Of("X = 0.5", "X -> : X").Run(Toy.Options("euler", 10, 1)).At("X", 0).Mean);

    [Theory]
    [MemberData(nameof(Toy.Schemes), MemberType = typeof(Toy))]
    public void AnExplosionIsAMessage(string scheme) =>
        Assert.Contains(
            "explodes",
            Assert
                .Throws<SimulationException>(() => Toy.Of("X = 2", "X -> 2 X : X^2").Run(Toy.Options(scheme, 16, 5)))
                .Message
        );

    /// <summary>The mean field dies out, so only the kernel can notice the few paths that do not.</summary>
    [Fact]
    public void ARareExplosionIsAMessageToo() =>
        Assert.Contains(
            "explodes",
            Assert
                .Throws<SimulationException>(() =>
                    Toy.Of("X = 2", "X -> 2 X : X^3", "X -> : 5 * X").Run(Toy.Options("ssa", 16, 5))
                )
                .Message
        );

    [Fact]
    public void AutoNoticesCancellation()
    {
        Model model = Toy.Of("B = 3; X = 0", "-> X : 1e9 * (1 - exp(-1e-9 * B))", "-> B : 0");
        Expect.Poisson(3, model.Run(Toy.Options("ssa", 10_000, 1)).Last("X"));
        Assert.ThrowsAny<SimulationException>(() =>
            model.Run(Toy.Options("ssa", 10, 1) with { Precision = Precision.Single })
        );
    }

    [Fact]
    public void AutoRedoesEveryPathWhenOneOutgrowsSingle()
    {
        Model model = Toy.Of("X = 1", "X -> 2 X : X");
        RunOptions options = Toy.Options("tau", 300, 15) with { KeepPaths = 300 };
        Assert.Equal(model.Run(options with { Precision = Precision.Double }).Values(), model.Run(options).Values());
    }

    [Fact]
    public void SmallSdeStepsOnALargeCountAddUp() =>
        Expect.Moments(
            4e6 - 40,
            40,
            Toy.Of("S = 4e6", "S -> : 1e-5 * S").Run(Toy.Options("euler", 20_000, 1, dt: 0.001)).Last("S"),
            bias: 1e-8
        );

    [Theory]
    [MemberData(nameof(Toy.WholeSchemes), MemberType = typeof(Toy))]
    public void ScaleMultipliesCountsAndLeavesTheFilesUnits(string scheme)
    {
        EnsembleResult result = Toy.With(
                "[derived]\nd = \"2 * X\"\n[incidence]\nc = [\"r0\"]",
                "X = 0.5; Y = 0",
                "-> Y : 3 * X^2"
            )
            .Run(Toy.Options(scheme, 10_000, 2, 1) with { Scale = 100 });
        Assert.Equal((50, 1), (result.Last("X").Mean, result.Last("d").Mean));
        Expect.Poisson(75, result.Last("c"));
        Expect.Poisson(150, result.Last("c_total"));
    }

    [Theory]
    [InlineData(0.3, 0.1, new[] { 0, 0.1, 0.2, 0.3 })]
    [InlineData(1, 0.3, new[] { 0, 0.3, 0.6, 0.9, 1 })]
    [InlineData(1, 5, new[] { 0.0, 1 })]
    public void OutputsEndExactlyAtTheHorizon(double until, double every, double[] times)
    {
        Band[] bands =
        [
            .. Toy.Of("X = 0", "-> X : 1000").Run(Toy.Options("fixed-tau", 10_000, until, every, dt: 0.07)).Bands,
        ];
        Assert.Equal(times, bands.Select(band => band.Time));
        Assert.All(bands.Skip(1), band => Expect.Poisson(1000 * band.Time, band));
    }
}
