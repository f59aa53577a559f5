using CsCheck;
using TyphoidEnsemble.Tests.Gpu;
using static TyphoidEnsemble.Tests.Combinations.Meetings;

namespace TyphoidEnsemble.Tests.Combinations;

/// <summary>
/// Triggers and conditions, where they meet other features. Each is right alone, and could give a wrong number
/// together.
/// </summary>
public class TriggerMeetingTests
{
    [SkippableTheory]
    [MemberData(nameof(Stochastic), MemberType = typeof(Meetings))]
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
        Assert.Empty(result.Warnings);
        Assert.Contains(result.Notes, IsOfRefiring);
        Expect.Moments(35_300, 4200 * 4200, result.Last("cases_total"), kurtosis: 5, bias: 0.01);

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
    [MemberData(nameof(Backends), MemberType = typeof(Meetings))]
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
}
