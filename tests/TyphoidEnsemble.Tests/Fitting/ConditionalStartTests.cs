using TyphoidEnsemble.Statistics;
using TyphoidEnsemble.Tests.Gpu;
using static TyphoidEnsemble.Tests.Fitting.FitCases;

namespace TyphoidEnsemble.Tests.Fitting;

public class ConditionalStartTests
{
    private static readonly Model Sis = Toy.With(
        "[parameters]\nbeta = 1.5\n[epidemic]\ninfected = ['I']\n[burn_in]\nlength = 40\ngiven = 'survival'\n[scenarios.less]\nbeta = 0.9",
        "S = 27; I = 3",
        "S -> I : beta * S * I / 30",
        "I -> S : I"
    );

    /// <summary>
    /// By time 1, one event has doubled k, and another is waiting to stop the arrivals at 2.5. The third reads the
    /// total since 0.
    /// </summary>
    [SkippableTheory]
    [InlineData("ode", null)]
    [InlineData("tickets", null)]
    [InlineData("tau", null)]
    [InlineData("sde", null)]
    [InlineData("ssa", StandIn.Cuda)]
    public void AForecastGoesOnWithTheClockAndWaitingEvents(string scheme, string? device)
    {
        const string Tables = """
            [parameters]
            k = 50
            twice = "2 * k"
            [series]
            s = { time = [0, 0.5, 2], value = [0, 1, 3], outside = "hold" }
            [incidence]
            cases = ["r0"]
            [derived]
            ever = "cases_total"
            [observations]
            seen = "poisson(X)"
            [[events]]
            at = 0.25
            set = { k = "2 * k" }
            [[events]]
            when = "t >= 0.75"
            delay = 1.75
            set = { k = 0 }

            """;
        FitResult fit = Fit(Toy.Text(Tables, "X = 0", "-> X : twice * s"), "time,seen\n1,100", Options("ode"));
        Model grown = Toy.With(
            $"{Tables}[[events]]\nat = 1\nset = {{ New = 'New + 1' }}\n[scenarios.same]\nNew = 4",
            "New = 4; X = 0",
            "-> X : twice * s"
        );
        EnsembleResult result = grown.Run(
            fit.Continuing(
                Toy.Options(scheme, 2000, 4, 1).On(device) with
                {
                    Scenarios = ["same"],
                    Versus = "baseline",
                }
            )
        );
        Assert.All([("cases_total", 500), ("ever", 600), ("X", 600)], row =>
            Expect.Near(
                row.Item2,
                result.Last(row.Item1).Mean,
                scheme == "ode" ? 1e-4 : Math.Sqrt(500.0 / 2000),
                row.Item1
            )
        );
        Assert.Equal(5, result.Last("New").Mean);
        Assert.All(result.Contrasts, row => Assert.Equal(0, row.Difference.Max));
        Assert.Contains(
            "no compartment 'X'",
            Assert.Throws<InputException>(() => Toy.Of("Y = 0").Run(fit.Continuing(Toy.Options("ode", 1, 4)))).Message
        );
    }

    [Theory]
    [InlineData("ssa")]
    [InlineData("tau")]
    public void SurvivalHasItsChanceAndItsLaw(string scheme)
    {
        EnsembleResult result = Sis.Run(Toy.Options(scheme, 50_000, 10) with { Scenarios = ["baseline", "less"] });
        long worth = (long)Wilson.Worth(50_000, result.RunState.Totals[0].EffectiveStarts);
        Band start = result.Bands.First(band => band.Variable == "I");
        Expect.Proportion(0.17404, Math.Exp(result.RunState.Totals[0].LogSurvival), worth);
        Expect.Near(8.6102, start.Mean, start.Sd!.Value / Math.Sqrt(worth));
        Assert.All(result.Passages.Where(row => row.Time == 10).Zip([0.30262, 0.84693]), pair =>
            Expect.Proportion(pair.Second, pair.First.Probability, worth)
        );
        Assert.Contains("under ode", Assert.Throws<InputException>(() => Sis.Run(Toy.Options("ode", 1, 10))).Message);
    }

    /// <summary>One case has ended by time 1 with probability 1 − exp(−a b).</summary>
    [Fact]
    public void ACrossingIsFoundForEachValueOfTheOtherSweep()
    {
        RunOptions options = Toy.Options("ssa", 20_000, 1) with
        {
            Sweep = new Dictionary<string, IReadOnlyList<double>>
            {
                ["a"] = [.. Enumerable.Range(2, 15).Select(k => k / 20.0)],
                ["b"] = [1, 2, 0.1],
            },
        };
        Crossing[] rows =
        [
            .. Ensemble
                .Extinction(
                    Toy.With("[parameters]\na = 1\nb = 1\n[epidemic]\ninfected = ['I']", "I = 1", "I -> : a * b * I"),
                    options
                )
                .Crossings(0.5, "a"),
        ];
        Assert.All(rows[..2], row =>
            Expect.Near(Math.Log(2) / row.Swept["b"], row.Value, (row.Upper - row.Lower)!.Value / 4)
        );
        Assert.Null(rows[2].Value);
    }

    [Fact]
    public void ACoarseSweepWidensTheIntervalOfItsCrossing()
    {
        RunOptions options = Toy.Options("ssa", 400_000, 1) with
        {
            Sweep = new Dictionary<string, IReadOnlyList<double>> { ["a"] = [0.25, 0.5, 1, 2] },
        };
        Crossing row = Ensemble
            .Extinction(Toy.With("[parameters]\na = 1\n[epidemic]\ninfected = ['I']", "I = 1", "I -> : a * I"), options)
            .Crossings(0.5, "a")
            .Single();
        Assert.InRange(Math.Log(2), row.Lower!.Value, row.Upper!.Value);
    }
}
