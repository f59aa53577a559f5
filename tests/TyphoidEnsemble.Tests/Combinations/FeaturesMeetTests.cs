using System.Text.RegularExpressions;
using CsCheck;
using TyphoidEnsemble.Planning.Rounding;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Tests.Combinations;

/// <summary>Features that are each right alone, and together once gave a wrong number without a word.</summary>
public class FeaturesMeetTests
{
    private const string Infections = "[incidence]\ncases = ['r0']\n";

    public static TheoryData<string?> Backends => [null, StandIn.Cuda, StandIn.OpenCl];

    public static IEnumerable<object[]> Approximations => On("tau", "sde");

    /// <summary>The CUDA stand-in interprets its code, and would take many minutes for 20 million exact jumps.</summary>
    public static IEnumerable<object[]> Stochastic =>
        On("ssa", "tau", "sde").Where(row => row is not ["ssa", StandIn.Cuda]);

    [SkippableTheory]
    [MemberData(nameof(Stochastic))]
    public void ATriggerThatFiresAgainOnOneCrossingIsPointedOut(string scheme, string? device)
    {
        const int Paths = 300;
        EnsembleResult Run(bool once) =>
            Sir(
                    1e5,
                    100,
                    $"{Infections}[[events]]\nwhen = 'I > 5000'\ndelay = 1\nonce = {(once ? "true" : "false")}\n"
                        + "move = { from = 'S', to = 'R', fraction = 0.05 }"
                )
                .Run(Toy.Options(scheme, Paths, 25).On(device));
        static bool IsOfRefiring(string text) => text.Contains("again and again") && text.Contains("once = true");

        EnsembleResult result = Run(once: false);
        Assert.Equal(scheme == "sde", result.Warnings.Any(IsOfRefiring));
        Assert.Equal(scheme != "sde", result.RunState.Execution.Notes.Any(IsOfRefiring));
        if (scheme != "sde")
        {
            Expect.Moments(35_300, 4200 * 4200, result.Last("cases_total"), kurtosis: 5, bias: 0.01);
        }

        if (device is null)
        {
            EnsembleResult single = Run(once: true);
            Assert.DoesNotContain(single.Warnings.Concat(single.RunState.Execution.Notes), IsOfRefiring);
        }
    }

    [Fact]
    public void ATriggerThatItsOwnEventResetsIsNotRefiring() =>
        Assert.Empty(
            Toy.With("[[events]]\nwhen = 'X >= 3'\nset = { X = 0 }", "X = 0", "-> X : 9")
                .Run(Toy.Options("ssa", 200, 5))
                .RunState.Execution.Notes
        );

    [SkippableTheory]
    [MemberData(nameof(Approximations))]
    public void PeaksBetweenStepsCount(string scheme, string? device)
    {
        // A stand-in is thousands of times slower. Its paths still tell 0.47 from the 0.26 that the ends of steps give.
        int paths = device is null ? 40_000 : 1000;
        EnsembleResult result = Ward("[outcomes]\nfull = 'peak(H) > 1070'")
            .Run(Toy.Options(scheme, paths, 100).On(device));
        Expect.Proportion(0.4664, result.Outcomes.Single().Mean!.Value, paths, bias: 0.01 / 0.4664);
    }

    [Theory]
    [InlineData("tau", 1)]
    [InlineData("sde", 1)]
    [InlineData("sde", 10)]
    public void EveryWayToAskForACrossingAgrees(string scheme, double scale)
    {
        const int Paths = 200_000;
        Model ward = Toy.With(
            $"[outcomes]\ntop = 'peak(H) > {1070 / scale}'\nfirst = 'first_time(not (H <= {1070 / scale})) >= 0'",
            $"H = {1000 / scale}",
            $"-> H : {100 / scale}",
            "H -> : 0.1 * H"
        );
        RunOptions options = Toy.Options(scheme, Paths, 100) with { Scale = scale };
        double[] found =
        [
            .. ward.Run(options).Outcomes.Select(band => band.Mean!.Value),
            Ensemble.Risk(ward, "H >= 1071", options).Passages.Last().Probability,
        ];
        Assert.All(found, probability => Expect.Proportion(0.4664, probability, Paths, bias: 0.01 / 0.4664));
    }

    /// <summary>X is seldom above zero, and never for long. The exchange of A makes leaps pay.</summary>
    [Fact]
    public void ABriefVisitOfASmallCountIsSeenWithinALeap()
    {
        const int Paths = 100_000;
        Model model = Toy.With(
            "[outcomes]\nseen = 'peak(X)>0'",
            "A = 1e6; X = 0",
            "-> A : 1e6",
            "A -> : A",
            "-> X : 1",
            "X -> : 20 * X"
        );
        RunOptions options = Toy.Options("tau", Paths, 1);
        double[] found =
        [
            model.Run(options).Outcomes.Single().Mean!.Value,
            Ensemble.Risk(model, "X >= 1", options).Passages.Last().Probability,
        ];
        Assert.All(found, probability => Expect.Proportion(1 - (1 / Math.E), probability, Paths, bias: 0.01 / 0.632));
    }

    [SkippableTheory]
    [MemberData(nameof(Approximations))]
    public void StepsFollowWeightsAndIntegrands(string scheme, string? device)
    {
        const string Fading = "exp(-X / 10000)";
        EnsembleResult Run(string tables) =>
            Toy.With(tables, "X = 0", "-> X : 1000").Run(Toy.Options(scheme, 200, 100).On(device));
        Expect.Close(
            10_000,
            Run($"[incidence]\nc = [{{ of = 'r0', weight = '{Fading}' }}]").Last("c_total").Mean,
            1e-3
        );
        if (device is null)
        {
            Expect.Near(
                10,
                Run($"[outcomes]\na = 'integral({Fading})'").Outcomes.Single().Mean,
                0.071 / Math.Sqrt(200),
                bias: 1e-3
            );
            Expect.Close(
                12_345,
                Run("[incidence]\nc = [{ of = 'r0', weight = 'X < 12345' }]").Last("c_total").Mean,
                1e-3
            );
        }
    }

    [SkippableTheory]
    [MemberData(nameof(Backends))]
    public void TicketsFollowANegativeCount(string? device)
    {
        Band last = Toy.With(
                "[incidence]\nnet = [{ of = 'r0', weight = -1 }]",
                "X = 0; Y = 0; Z = 0",
                ["-> X : 100", "-> Y : max(0, 1000 + net_total)", .. Enumerable.Repeat("Z -> : Z", 130)]
            )
            .Run(Toy.Options("ssa", 200, 12).On(device))
            .Last("Y");
        Expect.Near(5005, last.Mean, last.Sd!.Value / Math.Sqrt(200));
    }

    /// <summary>The count is about −100 t, so Y gains 100 t (2 + cos t) in a unit of time.</summary>
    [Theory]
    [InlineData("ssa")]
    [InlineData("tickets")]
    [InlineData("tau")]
    [InlineData("sde")]
    [InlineData("ode")]
    public void ARateMayReadANegativeCountBesideASeason(string scheme)
    {
        Band last = Toy.With(
                "[incidence]\nnet = [{ of = 'r0', weight = -1 }]",
                "X = 0; Y = 0",
                "-> X : 100",
                "-> Y : max(0, 0 - net_total * (2 + cos(t)))"
            )
            .Run(Toy.Options(scheme, 2000, 3))
            .Last("Y");
        Expect.Near(
            100 * (9 + (3 * Math.Sin(3)) + Math.Cos(3) - 1),
            last.Mean,
            (last.Sd ?? 0) / Math.Sqrt(2000),
            bias: Toy.IsExact(scheme) ? 0 : 0.003
        );
    }

    [SkippableTheory]
    [MemberData(nameof(Backends))]
    public void SumsCountInTheChoiceOfPrecision(string? device)
    {
        const int Paths = 20_000;
        const string Text =
            "[strata]\np = 20\n[compartments]\n'S[p]' = 5e6\n'I[p]' = 0\n[transitions]\n'i[p]' = 'S[p] -> I[p] : 1e-7 * S[p]'\n";
        RunOptions options = Toy.Options("ssa", Paths, 1).On(device);
        Expect.Moments(1e8 - 10, 10, Model.Parse(Text).Run(options).Last("S"), kurtosis: 3.1);
        Expect.Proportion(
            0.54207,
            Ensemble.Risk(Model.Parse(Text), "1e8 - sum(S) >= 10", options).Passages.Last().Probability,
            Paths
        );
        if (device is null)
        {
            Model alarmed = Model.Parse(
                $"{Text}[[events]]\nwhen = 'sum(S) <= 1e8 - 10'\nset = {{ 'I[1]' = 1e6 }}\n[derived]\nalarm = 'I[1] >= 1e6'"
            );
            Expect.Proportion(
                0.54207,
                alarmed.Run(options with { Record = ["alarm"] }).Last("alarm").Mean!.Value,
                Paths
            );
        }
    }

    [SkippableTheory]
    [MemberData(nameof(Backends))]
    public void RoundingKeepsEachCompartmentsTotalAndFavoursNoElement(string? device)
    {
        const int Paths = 300;
        Model villages = Model.Parse(
            """
            [strata]
            v = 200
            [compartments]
            "S[v]" = 95
            "I[v]" = 5
            [derived]
            "N[v]" = "S[v] + I[v]"
            [transitions]
            "i[v]" = "S[v] -> I[v] : 1.0142 * S[v] * sum(I) / 20000"
            "r[v]" = "I[v] -> S[v] : I[v]"
            [burn_in]
            length = 2000
            method = "ode"
            """
        );
        ILookup<string, Band> start = villages
            .Run(Toy.Options("ssa", Paths, 1e-3).On(device) with { Record = ["I", "I[v]", "N[v]"] })
            .Bands.Where(band => band.Time == 0)
            .ToLookup(band => band.Variable);
        Assert.True(start["I"].Single() is { Min: 280, Max: 280 });
        Assert.All(start["N[v]"], band => Assert.True(band is { Min: 100, Max: 100 }));
        Assert.Equal(200, start["I[v]"].Count());
        Assert.All(start["I[v]"], band => Expect.Proportion(0.4, band.Mean!.Value - 1, Paths));
    }

    [Fact]
    public void RoundingIsUnbiasedWithoutStrataAndAlikeOnBothSidesOfAPair()
    {
        Model model = Toy.With(
            "[parameters]\nidle = 0\n[burn_in]\nlength = 50\nmethod = 'ode'",
            "X = 0",
            "-> X : 1.3",
            "X -> : X"
        );
        EnsembleResult result = model.Run(Toy.Options("ssa", 4000, 1) with { Versus = "idle=1" });
        Expect.Proportion(0.3, result.At("X", 0).Mean!.Value - 1, 4000);
        Assert.All(result.Contrasts, row => Assert.True(row.Difference is { Min: 0, Max: 0 }));
    }

    [Theory]
    [InlineData(1, 98.6, 1.4)]
    [InlineData(200, 99.998, 0.002)]
    public void ALargeCountLeavesASmallOneInItsPopulationItsMean(int villages, double susceptible, double ill)
    {
        const int Draws = 2000;
        var rounding = new ControlledRounding(
            Model
                .Parse(
                    $"[strata]\nv = {villages}\n[compartments]\n'S[v]' = 1\n'I[v]' = 1\n[transitions]\n'i[v]' = 'S[v] -> I[v] : S[v]'"
                )
                .Definition
        );
        double[] counts = [.. Enumerable.Repeat(susceptible, villages), .. Enumerable.Repeat(ill, villages)];
        var random = new Random(1);
        double mean = Enumerable.Range(0, Draws).Average(_ => rounding.Of(counts, random)[villages..].Sum());
        Expect.Proportion(0.4, mean - Math.Floor(villages * ill), Draws);
    }

    [Fact]
    public void ControlledRoundingKeepsEveryTotalWithinOne()
    {
        var rounding = new ControlledRounding(
            Model
                .Parse(
                    "[strata]\nv = 5\n[compartments]\n'S[v]' = 1\n'I[v]' = 1\n'W[v]' = 1\n[transitions]\n'i[v]' = 'S[v] -> I[v] : S[v]'"
                )
                .Definition
        );
        int[][] totals =
        [
            .. Enumerable.Range(0, 15).Chunk(5),
            .. Enumerable.Range(0, 5).Select(v => new[] { v, 5 + v }),
            .. Enumerable.Range(0, 15).Chunk(1),
        ];
        Gen.OneOf(Gen.Double[0, 40], Gen.Int[0, 9].Select(tenths => tenths / 10.0))
            .Array[15]
            .ForAll(counts =>
            {
                double[] whole = rounding.Of(counts, new Random(1));
                Assert.All(whole, count => Assert.True(double.IsInteger(count)));
                Assert.All(totals, members =>
                    Assert.InRange(members.Sum(i => whole[i] - counts[i]), -1 + 1e-9, 1 - 1e-9)
                );
            });
    }

    [SkippableTheory]
    [MemberData(nameof(Backends))]
    public void TheOdeMeetsAConditionOnWhichItComesToRest(string? device)
    {
        const string Tables = """
            [outcomes]
            full = "first_time(V >= 1500)"
            left = "first_time(S <= 2500)"
            over = "first_time(V > 1500)"
            days = "integral(V >= 1500)"
            beyond = "integral(V > 1500)"
            [[events]]
            when = "V >= 1500"
            set = { F = "F + 1" }
            """;
        Model model = Toy.With(Tables, "S = 4000; V = 0; F = 0", "S -> V : 100 * (V < 1500)");
        RunOptions options = Toy.Options("ode", 1, 20).On(device);
        EnsembleResult result = model.Run(options);
        Assert.Equal(
            [15, 15, null, 5, 0],
            result.Outcomes.Select(band => band.Mean is { } mean ? Math.Round(mean, 4) : (double?)null)
        );
        Assert.Equal(1, result.Last("F").Mean);
        Assert.Equal(
            1,
            Ensemble
                .Risk(Toy.Of("S = 4000; V = 0", "S -> V : 100 * (V < 1500)"), "V >= 1500", options)
                .Passages.Last()
                .Probability
        );
    }

    [SkippableTheory]
    [MemberData(nameof(Backends))]
    public void TheOdePassesAThresholdInAWeight(string? device) =>
        Expect.Close(
            4672.3,
            Sir(1e4, 10, "[incidence]\nc = [{ of = 'r0', weight = 'if(I > 1000, 1, 0)' }]")
                .Run(Toy.Options("ode", 1, 100).On(device))
                .Last("c_total")
                .Mean,
            2e-5
        );

    /// <summary>
    /// X rises at 3 below 10 and falls at 1 above it, so on the threshold it is above for three quarters of the time.
    /// </summary>
    [Fact]
    public void AnIntegralSharesTheTimeOfASlide() =>
        Expect.Close(
            0.75 * 8,
            Toy.With("[outcomes]\nabove = 'integral(X > 10)'", "X = 4", "-> X : if(X > 10, 0, 4)", "X -> : 1")
                .Run(Toy.Options("ode", 1, 10))
                .Outcomes.Single()
                .Mean,
            1e-5
        );

    [SkippableTheory]
    [MemberData(nameof(Backends))]
    public void ABurnInMayRunAFlowBackwards(string? device)
    {
        EnsembleResult result = Toy.With(
                "[parameters]\nk = 0\n[burn_in]\nlength = 10\nmethod = 'ode'\nset = { k = -0.01 }",
                "S = 100",
                "S -> : k * S"
            )
            .Run(Toy.Options("ode", 1, 1).On(device));
        Expect.Close(100 * Math.Exp(0.1), result.At("S", 0).Mean, 1e-8);
        Assert.Contains(result.Warnings, warning =>
            warning.Contains("in the burn-in") && warning.Contains("backwards")
        );
    }

    [Theory]
    [InlineData("[burn_in]\nlength = 5000\nmethod = 'ode'", "S = 999000; I = 1000; R = 0")]
    [InlineData("", "S = 434783; I = 51383; R = 513834")]
    public void ABranchingProcessSaysNothingOfAnEndemicStart(string tables, string compartments)
    {
        AnalysisResult result = Ensemble.Analyze(
            Toy.With(
                Textbook.Infected + tables,
                compartments,
                "S -> I : 0.23 * S * I / 1e6",
                "I -> R : 0.1 * I",
                "R -> S : 0.01 * R"
            )
        );
        Assert.Null(result.ExtinctionProbabilityAtStart);
        Assert.Contains(result.Notes, note => note.Contains("already endemic"));
    }

    [Theory]
    [InlineData(200, false)]
    [InlineData(2, true)]
    public void AGrowingPopulationIsAtRestOnceItsSharesAre(double length, bool drifts)
    {
        Model model = Toy.With(
            $"[burn_in]\nlength = {length}",
            "S = 900; I = 100; Ever = 0",
            "-> S : 0.03 * (S + I)",
            "S -> I + Ever : 2 * S * I / (S + I)",
            "I -> S : I"
        );
        Assert.Equal(
            drifts,
            model.Run(Toy.Options("ode", 1, 1)).Warnings.Any(warning => warning.Contains("Make it longer"))
        );
    }

    [SkippableTheory]
    [MemberData(nameof(Backends))]
    public void SplittingTellsOfInfectionLostInTheBurnInAtEachPoint(string? device)
    {
        Model model = Toy.With(
            $"{Textbook.Infected}[parameters]\ng = 1\n[burn_in]\nlength = 1",
            "I = 1",
            "I -> : g * I"
        );
        RunOptions options = Toy.Options("ssa", 20, 1).On(device) with
        {
            Rare = true,
            RelativeMargin = 0,
            Sweep = new Dictionary<string, IReadOnlyList<double>> { ["g"] = [0.1, 1] },
        };
        Match[] losses =
        [
            .. Regex
                .Matches(
                    string.Concat(Ensemble.Extinction(model, options).Warnings).Replace(",", ""),
                    @"(\d+) of the (\d+) paths had already lost the infection in the burn-in \(baseline g = ([\d.]+)\)"
                )
                .Cast<Match>(),
        ];
        Assert.Equal(2, losses.Length);
        foreach (
            double[] numbers in losses.Select(loss =>
                loss.Groups.Values.Skip(1).Select(group => double.Parse(group.Value)).ToArray()
            )
        )
        {
            Expect.Proportion(1 - Math.Exp(-numbers[2]), numbers[0] / numbers[1], (long)numbers[1]);
        }
    }

    [Fact]
    public void ADrawnColumnThatRepeatsItsDefinitionIsLeftToIt()
    {
        using var sandbox = new Sandbox();
        Model model = Toy.With(
            "[parameters]\nbeta0 = 3\ncut = 0\nbeta = 'beta0 * (1 - cut) / 3'\n[scenarios.less]\ncut = 0.4",
            "X = 0",
            "-> X : beta"
        );
        EnsembleResult Run(string draws) =>
            model.Run(
                Toy.Options("ode", 2, 1) with
                {
                    Draws = sandbox.Write("draws.csv", draws),
                    Scenarios = ["less"],
                    Versus = "baseline",
                }
            );

        EnsembleResult repeated = Run("beta0,beta\n1,0.333333\n2,0.666667\n");
        Expect.Close(0.4, repeated.Contrasts.Last().Averted, 1e-9);
        Assert.Contains(repeated.RunState.Execution.Notes, note => note.Contains("only repeat their definitions"));
        Assert.Empty(repeated.Warnings);
        Assert.Contains(
            "cancels the effect on it of scenario 'less'",
            Assert.Single(Run("beta0,beta\n1,0.333333\n2,0.9\n").Warnings)
        );
    }

    [Theory]
    [InlineData("--sweep cut=0,0.5", "the sweep")]
    [InlineData("--versus cut=0.5", "--versus")]
    public void ADistributionThatCancelsAChangeIsPointedOut(string options, string change)
    {
        using var sandbox = new Sandbox();
        sandbox.Write(
            "m.toml",
            Toy.Text(
                "[parameters]\ncut = 0\nleft = '1 - cut'\nbeta = '2 * left'\n[uncertainty]\nbeta = 'uniform(1, 3)'",
                "X = 0",
                "-> X : beta"
            )
        );
        Assert.Contains(
            $"cancels the effect on it of {change}",
            sandbox.Typhoid($"run ~/m.toml --until 1 --paths 9 --no-report --out ~/out {options}").Succeeded().Errors
        );
    }

    /// <summary>E holds a few people while the epidemic lasts, and next to nobody at the only output.</summary>
    [Theory]
    [InlineData(2, true)]
    [InlineData(20, true)]
    [InlineData(0.02, false)]
    public void ACountThatIsSmallOnlyBetweenOutputsIsPointedOut(double onset, bool isSmall) =>
        Assert.Equal(
            isSmall,
            Toy.With("[derived]\nload = '2 * E'", "S = 5000; E = 0", "S -> E : 0.01 * S", $"E -> : {onset} * E")
                .Run(Toy.Options("sde", 8, 1500) with { Record = ["load"] })
                .Warnings.Any(warning => warning.Contains("Counts are small"))
        );

    /// <summary>X is 2 t − 1 after t = 1, so the weight is 1 for the last 11 of its arrivals.</summary>
    [Fact]
    public void TheOdePassesAWeightsThresholdBesideARatesOwn() =>
        Expect.Close(
            11,
            Toy.With(
                    "[incidence]\nlate = [{ of = 'r0', weight = 'if(X > 8, 1, 0)' }]",
                    "X = 0",
                    "-> X : if(X > 1, 2, 1)"
                )
                .Run(Toy.Options("ode", 1, 10))
                .Last("late_total")
                .Mean,
            1e-6
        );

    [Theory]
    [InlineData("[incidence]\nc = [{ of = 'r0', weight = 'exp(-X / WIDTH)' }]")]
    [InlineData("[outcomes]\nc = 'integral(exp(-X / WIDTH))'")]
    public void ASumThatIsMadeWhileACountIsSmallIsPointedOut(string tables)
    {
        bool Warns(string width) =>
            Toy.With(tables.Replace("WIDTH", width), "X = 0", "-> X : 1000")
                .Run(Toy.Options("sde", 8, 10))
                .Warnings.Any(warning => warning.Contains("Counts are small ('X'"));
        Assert.True(Warns("10"));
        Assert.False(Warns("5000"));
    }

    /// <summary>X starts above the threshold, falls through it, and is lifted over it again at time 2.</summary>
    [Theory]
    [InlineData("ssa")]
    [InlineData("uniformized")]
    [InlineData("tickets")]
    [InlineData("tau")]
    [InlineData("sde")]
    [InlineData("ode")]
    public void ATriggerThatHoldsAtTheStartKeepsItsOneFiring(string scheme)
    {
        const string Events =
            "[[events]]\nat = 2\nset = { X = 1000 }\n[[events]]\nwhen = 'X > 500'\nonce = true\nset = { F = 'F + 1' }";
        Assert.True(
            Toy.With(Events, "X = 1000; F = 0", "X -> : X").Run(Toy.Options(scheme, 50, 3)).Last("F")
                is { Min: 1, Max: 1 }
        );
    }

    [Theory]
    [InlineData(3, Precision.Single)]
    [InlineData(3, Precision.Double)]
    [InlineData(7, Precision.Single)]
    [InlineData(10, Precision.Double)]
    public void ImplicitSusceptiblesRunOutExactlyAtAnyScale(double scale, Precision precision)
    {
        Model model = Toy.Of(
            "E = 0; I = 10; R = 0",
            "-> E : I * (140 - E - I - R) / 10",
            "E -> I : E",
            "I -> R : 0.5 * I"
        );
        Band last = model.Run(Toy.Options("ssa", 200, 100) with { Scale = scale, Precision = precision }).Last("R");
        Assert.Equal([140 * scale, 140 * scale], [last.Min, last.Max]);
    }

    [Fact]
    public void TooManyTermsAreRefusedBeforeTheyAreMade()
    {
        const string Text =
            "[strata]\np = 5000\n[compartments]\n'X[p]' = 1\n[transitions]\n'd[KEY]' = 'X[p] -> : sum(X[b] * p for b in p)'";
        long before = GC.GetAllocatedBytesForCurrentThread();
        Assert.Contains(
            "limit of 20,000,000",
            Assert.Throws<InputException>(() => Model.Parse(Text.Replace("KEY", "p"))).Message
        );
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 100e6);
        Assert.Equal(2, Model.Parse(Text.Replace("KEY", "p if p < 3")).Definition.Transitions.Count);
    }

    /// <summary>A worker's batches each take 4 seconds, nearly all in a burn-in, and 10 of them make the run.</summary>
    [Fact]
    public void TheTimeLeftIsSoundOrNotGiven()
    {
        var timeLeft = new TimeLeft(hasUnseenWork: true);
        double[] times = [.. Enumerable.Range(1, 700).Select(tick => tick * 0.05)];
        double?[] estimates =
        [
            .. times.Select(time =>
                timeLeft.After(time, (Math.Floor(time / 4) / 10) + 1e-12, Math.Floor(time / 4) / 10)
            ),
        ];
        Assert.All(estimates.Take(80), estimate => Assert.Null(estimate));
        Assert.All(times.Zip(estimates).Skip(170), pair =>
            Assert.InRange(pair.Second!.Value, 40 - pair.First - 0.1, 44.5 - pair.First)
        );
        Assert.Null(new TimeLeft(hasUnseenWork: false).After(5, 0, 0));
    }

    private static IEnumerable<object[]> On(params string[] schemes) =>
        Cases.Of(
            from scheme in schemes
            from device in new[] { null, StandIn.Cuda, StandIn.OpenCl }
            select (scheme, device)
        );

    private static Model Ward(string tables) => Toy.With(tables, "H = 1000", "-> H : 100", "H -> : 0.1 * H");

    private static Model Sir(double size, double cases, string tables) =>
        Toy.With(
            tables,
            $"S = {size - cases}; I = {cases}; R = 0",
            $"S -> I : 0.5 * S * I / {size}",
            "I -> R : 0.25 * I"
        );
}
