using CsCheck;
using TyphoidEnsemble.Tests.Gpu;
using static TyphoidEnsemble.Tests.Combinations.Meetings;

namespace TyphoidEnsemble.Tests.Combinations;

/// <summary>
/// Peaks, weights and integrals, where they meet other features. Each is right alone, and could give a wrong number
/// together.
/// </summary>
public class SumMeetingTests
{
    [SkippableTheory]
    [MemberData(nameof(Approximations), MemberType = typeof(Meetings))]
    public void PeaksBetweenStepsCount(string scheme, string? device)
    {
        // A stand-in is thousands of times slower. Its paths still tell 0.47 from the 0.26 that the ends of steps give.
        int paths = device is null ? 40_000 : 1000;
        EnsembleResult result = Ward("[outcomes]\nfull = 'peak(H) > 1070'")
            .Run(Toy.Options(scheme, paths, 100).On(device));
        Expect.Proportion(0.4664, result.Outcomes.Single().Mean!.Value, paths, bias: 0.01 / 0.4664);
    }

    [SkippableTheory]
    [MemberData(nameof(Approximations), MemberType = typeof(Meetings))]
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

    /// <summary>The count is a function of X alone, so its true sd is that of X times the last weight.</summary>
    [Theory]
    [InlineData("tau", 10_000, true)]
    [InlineData("sde", 10_000, true)]
    [InlineData("ssa", 10_000, false)]
    [InlineData("tau", 100_000, false)]
    [InlineData("sde", 100_000, false)]
    public void ASpreadThatWeightsCancelIsRightOrDoubted(string scheme, double fading, bool isDoubted)
    {
        const int Paths = 1000;
        EnsembleResult result = Toy.With(
                $"[incidence]\nc = [{{ of = 'r0', weight = 'exp(-X / {fading})' }}]",
                "X = 0",
                "-> X : 1000"
            )
            .Run(Toy.Options(scheme, Paths, 100));
        Assert.Equal(isDoubted, result.Warnings.Any(warning => warning.Contains("'c_total' cancel nearly all")));
        if (!isDoubted)
        {
            double sd = Math.Sqrt(1e5) * Math.Exp(-1e5 / fading);
            Expect.Near(sd, result.Last("c_total").Sd, sd / Math.Sqrt(2 * Paths), bias: 0.02);
        }
    }

    [SkippableTheory]
    [MemberData(nameof(Backends), MemberType = typeof(Meetings))]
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
    [MemberData(nameof(Backends), MemberType = typeof(Meetings))]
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

    [Fact]
    public void ASmallCountInAWeightIsNamedBesideOthers() =>
        Assert.Contains(
            Toy.With(
                    "[epidemic]\ninfected = ['I']\n[incidence]\nfaded = [{ of = 'r0', weight = 'exp(-D / 2)' }]",
                    "I = 5; H = 200; D = 0",
                    "-> H : 6",
                    "-> D : 1",
                    "I -> : 0.01 * I"
                )
                .Run(Toy.Options("sde", 4, 200))
                .Warnings,
            warning => warning.Contains("the number infected and 'D' are expected below 30")
        );
}
