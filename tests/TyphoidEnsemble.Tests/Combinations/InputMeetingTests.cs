using CsCheck;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Tests.Combinations;

/// <summary>
/// Draws, scales and sizes, where they meet other features. Each is right alone, and could give a wrong number
/// together.
/// </summary>
public class InputMeetingTests
{
    [SkippableTheory]
    [MemberData(nameof(Backends), MemberType = typeof(Meetings))]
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
}
