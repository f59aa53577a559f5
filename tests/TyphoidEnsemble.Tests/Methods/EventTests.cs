namespace TyphoidEnsemble.Tests.Methods;

public class EventTests
{
    /// <summary>The lanes beside a single path hold none, and their events must end all the same.</summary>
    [Theory]
    [MemberData(nameof(Toy.WholeSchemes), MemberType = typeof(Toy))]
    public void OneEventFillsWhatAnotherEmpties(string scheme)
    {
        Model model = Toy.With(
            "[[events]]\nat = 1\nset = { A = 20 }\n[[events]]\nat = 2\nmove = { from = 'A', to = 'R', fraction = 0.5 }",
            "A = 10; R = 0",
            "A -> R : 0 * A"
        );
        EnsembleResult result = model.Run(Toy.Options(scheme, 1, 3));
        Assert.Equal(20, result.Last("A").Mean + result.Last("R").Mean);
    }

    /// <summary>In single precision (17.3 − 3.3) / 7 is below 2, and now and then a jump falls just there.</summary>
    [Fact]
    public void ARepeatingEventFiresOnceAtATimeThatRoundsDown()
    {
        Model model = Toy.With(Events("at = 3.3; every = 7; set = { D = \"D + 1\" }"), "X = 0; D = 0", "-> X : 100");
        Band firings = model.Run(Toy.Options("ssa", 20_000, 20, 0.5)).Last("D");
        Assert.Equal((3, 3), (firings.Min, firings.Max));
    }

    public static TheoryData<string> AllSchemes =>
        ["ssa", "tau", "fixed-tau", "euler", "sde", "ode", .. Toy.IfThorough("uniformized", "tickets")];

    [Theory]
    [MemberData(nameof(AllSchemes))]
    public void AnImportStartsAnOutbreakAfterExtinction(string scheme)
    {
        EnsembleResult result = Toy.With(
                "[epidemic]\ninfected = [\"I\"]\n" + Events("at = 10; set = { I = \"I + 5\" }"),
                "I = 0",
                "I -> 2 I : I"
            )
            .Run(Toy.Options(scheme, 5000, 11, 1));
        Assert.Equal((0, 5, 5), (result.At("I", 9).Max, result.At("I", 10).Min, result.At("I", 10).Max));
        Expect.Near(5 * Math.E, result.Last("I").Mean, (result.Last("I").Sd ?? 0) / Math.Sqrt(5000), bias: 0.01);
        Assert.Equal(
            (1, 1, 0),
            (result.Passages.Last().Probability, result.Passages.ElementAt(9).Free, result.Passages.ElementAt(10).Free)
        );
    }

    [Theory]
    [InlineData("ssa", 10)]
    [InlineData("ssa", 7)]
    [InlineData("tau", 25)]
    [InlineData("fixed-tau", 7)]
    public void TheGridDoesNotChangeACampaign(string scheme, double every)
    {
        EnsembleResult Run(string schedule) =>
            Toy.With(
                    Events($"{schedule}; move = {{ from = \"S\", to = \"V\", fraction = 0.3 }}"),
                    "S = 200; V = 0",
                    "S -> : 0.02 * S"
                )
                .Run(Toy.Options(scheme, 20_000, 25, every, dt: 0.3));
        EnsembleResult listed = Run("at = [20, 10]");
        double share = (0.3 * Math.Exp(-0.2)) + (0.21 * Math.Exp(-0.4));
        Expect.Moments(200 * share, 200 * share * (1 - share), listed.Last("V"), bias: Toy.IsExact(scheme) ? 0 : 0.003);
        Expect.SameEnsemble(listed, Run("at = 10; every = 10"));
    }

    [Theory]
    [InlineData(1, 0.5)]
    [InlineData(7, 0.03)]
    [InlineData(1000, 0.999)]
    [InlineData(4e6, 1e-6)]
    [InlineData(3e12, 0.4)]
    public void AMoveIsBinomialAndConserves(double count, double chance)
    {
        EnsembleResult result = Toy.With(
                "[derived]\nN = \"S + V\"\n"
                    + Events($"at = 0; move = {{ from = \"S\", to = \"V\", fraction = {chance} }}"),
                $"S = {count}; V = 0"
            )
            .Run(Toy.Options("ssa", 200_000, 1));
        double variance = count * chance * (1 - chance);
        Expect.Moments(
            count * chance,
            variance,
            result.At("V", 0),
            3.001 + ((1 - (6 * chance * (1 - chance))) / variance)
        );
        Assert.Equal((count, count), (result.Last("N").Min, result.Last("N").Max));
    }

    /// <summary>Each row is X at 0, 0.1, … 0.6, from X = 1 and Y = 10.</summary>
    [Theory]
    [InlineData(
        "at = 0.1; every = 0.1; set = { X = \"X + 1\" } | at = 0.3; set = { X = \"10 * X\" }",
        "1 2 3 40 41 42 43"
    )]
    [InlineData(
        "at = 0.3; set = { X = \"10 * X\" } | at = 0.1; every = 0.1; set = { X = \"X + 1\" }",
        "1 2 3 31 32 33 34"
    )]
    [InlineData("at = [0, 0.25]; set = { X = \"Y\", Y = \"X\" }", "10 10 10 1 1 1 1")]
    [InlineData(
        "when = \"t > 0.2\"; delay = 0.1; set = { X = \"X + 1\" } | at = 0.3; set = { X = \"10 * X\" }",
        "1 1 1 20 20 20 20"
    )]
    [InlineData(
        "when = \"t > 0\"; set = { X = \"X + 1\" } | when = \"X >= 2\"; set = { X = \"X + Y\" }",
        "12 12 12 12 12 12 12"
    )]
    [InlineData("when = \"mod(t, 0.2) > 0.15\"; set = { X = \"X + 1\" }", "1 1 2 2 3 3 4")]
    [InlineData("when = \"mod(t, 0.2) > 0.15\"; once = true; set = { X = \"X + 1\" }", "1 1 2 2 2 2 2")]
    [InlineData("when = \"sin(200 * pi * t) > 0.5\"; delay = 0.4; set = { X = \"X + 1\" }", "1 1 1 1 1 11 21")]
    [InlineData(
        "when = \"t >= 0.2 and t <= 0.2\"; set = { X = \"X + 1\" } | when = \"t == 0.45\"; set = { X = \"X + 1\" }",
        "1 1 2 2 2 3 3"
    )]
    [InlineData("when = \"Y > 5\"; set = { X = 0 }", "1 1 1 1 1 1 1")]
    public void EventsFireWhenAndInTheOrderStated(string events, string expected)
    {
        foreach (
            (string scheme, Precision precision) in new[]
            {
                ("ssa", Precision.Single),
                ("tau", Precision.Double),
                ("euler", Precision.Auto),
                ("ode", Precision.Auto),
            }
        )
        {
            EnsembleResult result = Toy.With(Events(events), "X = 1; Y = 10; Z = 0", "-> Z : 30")
                .Run(Toy.Options(scheme, 40, 0.6, 0.1, dt: 0.03) with { Record = ["X"], Precision = precision });
            Assert.Equal(
                $"{scheme} {expected} {expected}",
                $"{scheme} {string.Join(' ', result.Bands.Select(band => band.Min))} "
                    + $"{string.Join(' ', result.Bands.Select(band => band.Max))}"
            );
        }
    }

    /// <summary>Arrivals stop two time units after the fifth, so X − 5 is Poisson(6).</summary>
    [Theory]
    [InlineData("ssa")]
    [InlineData("tau")]
    public void AResponseComesItsDelayAfterTheThreshold(string scheme) =>
        Expect.Moments(
            11,
            6,
            Toy.With(
                    "[parameters]\na = 3\n[incidence]\ncases = [\"r0\"]\n"
                        + Events("when = \"cases_total >= 5\"; delay = 2; set = { a = 0 }"),
                    "X = 0",
                    "-> X : a"
                )
                .Run(Toy.Options(scheme, 50_000, 30, 7))
                .Last("X"),
            kurtosis: 3.17
        );

    [Fact]
    public void TheOdePlacesATriggerAtItsCrossing() =>
        Expect.Close(
            8 * Math.Exp(Math.Log(8) - 5),
            Toy.With(
                    "[parameters]\na = 1\nb = 0\n" + Events("when = \"X > 8\"; set = { a = 0, b = 1 }"),
                    "X = 1",
                    "-> X : a * X",
                    "X -> : b * X"
                )
                .Run(Toy.Options("ode", 1, 5))
                .Last("X")
                .Mean,
            1e-7
        );

    /// <summary>X is t, on which the solver would take one step.</summary>
    [Theory]
    [InlineData("X + t > 10", 5)]
    [InlineData("X * t > 25", 5)]
    [InlineData("X > 4.9 and X < 5.1", 4.9)]
    [InlineData("(X - 5)^2 < 0.25", 4.5)]
    public void TheOdeFindsAnyCondition(string when, double time)
    {
        Expect.Close(
            time,
            Toy.With(Events($"when = \"{when}\"; set = {{ T = \"t\" }}"), "X = 0; T = 0", "-> X : 1")
                .Run(Toy.Options("ode", 1, 20))
                .Last("T")
                .Mean,
            1e-8
        );
        Assert.Equal(
            1,
            Ensemble.Risk(Toy.Of("X = 0", "-> X : 1"), when, Toy.Options("ode", 1, 20)).Passages.Last().Count
        );
    }

    [Theory]
    [InlineData("at = 40; set = { k = 1 } | at = 41; set = { k = 0 }")]
    [InlineData("at = 99; set = { k = 1 }")]
    public void TheDefaultStepAllowsForARateThatAnEventSwitchesOn(string events) =>
        Expect.Moments(
            1e4 / Math.E,
            1e4 / Math.E * (1 - (1 / Math.E)),
            Toy.With("[parameters]\nk = 0\n" + Events(events), "X = 1e4", "X -> : k * X")
                .Run(Toy.Options("sde", 500, 100))
                .Last("X"),
            bias: 0.02
        );

    [Fact]
    public void ALeapDoesNotOvershootAThresholdOfCases() =>
        Expect.Close(
            5000,
            Toy.With(
                    "[parameters]\na = 1000\n[incidence]\ncases = [\"r0\"]\n"
                        + Events("when = \"cases_total >= 5000\"; set = { a = 0 }"),
                    "X = 0",
                    "-> X : a"
                )
                .Run(Toy.Options("tau", 1000, 50))
                .Last("X")
                .Mean,
            0.02
        );

    [Fact]
    public void ParametersFollowOneThatIsSetUnlessTheyAreGiven()
    {
        Model model = Toy.With(
            "[parameters]\na = 1\nb = \"2 * a\"\nc = \"b + 1\"\n[derived]\nC = "
                + "\"c\"\n[scenarios.other]\nb = \"3 * a\"\n[scenarios.fixed]\nb = 5\n"
                + Events("at = 0.5; set = { a = 10 }"),
            "X = 0"
        );
        RunOptions options = Toy.Options("ssa", 1, 1) with { Record = ["C"], Scenarios = ["all"] };
        Assert.Equal([3, 21, 4, 31, 6, 6], model.Run(options).Values());
        Assert.Equal(
            [8, 8],
            model
                .Run(
                    options with
                    {
                        Scenarios = [],
                        Set = new Dictionary<string, double> { ["b"] = 7 },
                    }
                )
                .Values()
        );
    }

    [Fact]
    public void EventsStayInTheFilesUnitsUnderAScale() =>
        Assert.Equal(
            [3e6, 3_000_150],
            Toy.With(
                    Events("at = 0.2; set = { X = \"X + 5\" } | when = \"X >= 100005\"; set = { Y = 1 }"),
                    "X = 1e5; Y = 0"
                )
                .Run(Toy.Options("ssa", 1, 1) with { Scale = 30, Record = ["X"] })
                .Values()
        );

    [Fact]
    public void ARiskIsSeenBeforeTheResponseHidesIt() =>
        Assert.Equal(
            1,
            Ensemble
                .Risk(
                    Toy.With(Events("when = \"X >= 3\"; set = { X = 0 }"), "X = 0", "-> X : 1"),
                    "X >= 3",
                    Toy.Options("ssa", 100, 50)
                )
                .Passages.Last()
                .Probability
        );

    /// <summary>
    /// Among so many other jumps, the one that matters often comes within a float's rounding of the one before.
    /// </summary>
    [Fact]
    public void ARiskIsSeenHoweverShortTheLastWait() =>
        Expect.Proportion(
            1 - Math.Exp(-3),
            Ensemble
                .Risk(
                    Toy.With(Events("when = \"X >= 1\"; set = { X = 0 }"), "A = 1; X = 0", "A -> X : A", "-> : 4e5"),
                    "X >= 1",
                    Toy.Options("ssa", 1000, 3) with
                    {
                        Precision = Precision.Single,
                    }
                )
                .Passages.Last()
                .Probability,
            1000
        );

    [Theory]
    [InlineData(
        "at = 1; set = { X = 1 } | name = \"cull\"; at = 2; set = { X = \"X - 5\" }",
        "Event 'cull' would make 'X' negative (-4) in path"
    )]
    [InlineData("at = 1; move = { from = \"X\", to = \"Y\", fraction = \"X\" }", "Event 1 would move a fraction of 3")]
    [InlineData("when = \"t > 1\"; delay = \"1 - X\"; set = { X = 1 }", "a delay of -2")]
    [InlineData(
        "at = 1; set = { X = 0 } | when = \"X == 0\"; set = { X = 1 } | when = \"X == 1\"; set = { X = 0 }",
        "never stops firing"
    )]
    public void AnImpossibleEventIsNamed(string events, string phrase) =>
        Assert.All(new[] { Backend.Cpu, Backend.GpuEmulator }, backend =>
            Assert.Contains(
                phrase,
                Assert
                    .Throws<SimulationException>(() =>
                        Toy.With(Events(events), "X = 3; Y = 0")
                            .Run(Toy.Options("ssa", 5, 3) with { Backend = backend })
                    )
                    .Message
            )
        );

    [Theory]
    [InlineData("set = { X = 1 }", "needs either 'at'")]
    [InlineData("at = 1", "does nothing")]
    [InlineData("at = 1; delay = 1; set = { X = 1 }", "only with 'when'")]
    [InlineData("at = -1; set = { X = 1 }", "zero or more")]
    [InlineData("at = 1; every = 0; set = { X = 1 }", "above zero")]
    [InlineData("at = 1; evry = 1; set = { X = 1 }", "'every'?")]
    [InlineData("at = \"X\"; set = { X = 1 }", "only parameters")]
    [InlineData("when = \"mod(t, 7) == 3\"; set = { X = 1 }", "only for an instant")]
    [InlineData("when = \"X\"; set = { X = 1 }", "is a number")]
    [InlineData("when = \"cases > 1\"; set = { X = 1 }", "Use 'cases_total'")]
    [InlineData("at = 1; set = { Z = 1 }", "not a parameter or compartment")]
    [InlineData("at = 1; move = { from = \"X\", to = \"Y\" }", "three parts")]
    [InlineData("at = 1; move = { from = \"X\", to = \"Y\", fraction = 80 }", "from 0 to 1")]
    public void AFaultyEventIsAnInputError(string events, string phrase) =>
        Assert.Contains(
            phrase,
            Assert
                .Throws<InputException>(() =>
                    Toy.With("[incidence]\ncases = [\"r0\"]\n" + Events(events), "X = 3; Y = 0", "X -> Y : X")
                )
                .Message
        );

    [Fact]
    public void AParameterThatMakesAnEventImpossibleIsRefusedAtOnce() =>
        Assert.Contains(
            "a fraction of 60",
            Assert
                .Throws<InputException>(() =>
                    Toy.With(
                            "[parameters]\nc = 60\n"
                                + Events("at = 9; move = { from = \"X\", to = \"Y\", fraction = \"c\" }"),
                            "X = 3; Y = 0"
                        )
                        .Run(Toy.Options("ssa", 1, 10))
                )
                .Message
        );

    private static string Events(string events) =>
        string.Concat(events.Split('|').Select(source => $"[[events]]\n{source.Replace(';', '\n')}\n"));
}
