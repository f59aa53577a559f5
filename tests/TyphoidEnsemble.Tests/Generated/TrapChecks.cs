using MathNet.Numerics.Distributions;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Tests.Fitting;
using TyphoidEnsemble.Tests.Fitting.Surveillance;

namespace TyphoidEnsemble.Tests.Generated;

/// <summary>Seeded models of the kinds on which defaults are easily wrong. Each has an exact answer.</summary>
internal sealed class TrapChecks(int seed)
{
    private const int Paths = 4000;

    private readonly Random random = new(seed);

    private string Scheme => seed / 5 % 2 == 0 ? "tau" : "ssa";

    /// <summary>Seeds take the kinds in turn.</summary>
    public Verdict? Next()
    {
        (string Name, Func<CancellationToken, string?> Miss)[] kinds =
        [
            ("a forecast with a new event", ChangedForecast),
            ("ordered draws", OrderedDraws),
            ("a reservoir", Reservoir),
            ("a rare large jump", RareJump),
            ("a threshold among very large counts", LargeThreshold),
        ];
        (string name, Func<CancellationToken, string?> miss) = kinds[seed % kinds.Length];
        return Verdict.Guarded($"trap: {name}", cancellation => new Verdict($"trap: {name}", miss(cancellation)));
    }

    private static string? Share(string what, double expected, double? actual, long paths, double bias = 0) =>
        Verdict.Compare(what, expected, actual, (Expect.Z * Math.Sqrt(expected * (1 - expected) / paths)) + bias);

    private double Between(double low, double high) => low * Math.Pow(high / low, random.NextDouble());

    /// <summary>The fit's data says nothing, so the count at any time is Poisson.</summary>
    private string? ChangedForecast(CancellationToken cancellation)
    {
        double rate = Between(3, 40);
        int level = (int)(rate * Between(1.7, 3.3));
        string Text(string tables) =>
            Counts.Model(observation: "normal(k, 1)", tables: tables).Replace("k = 10", $"k = {rate.Exact()}");
        FitResult fit = FitCases.Fit(
            Text("[run]\nrecord = ['cases']"),
            $"time,reported\n2,{rate.Exact()}",
            FitCases.Options(Scheme) with
            {
                Particles = Paths,
            }
        );
        string timing = random.Next(2) == 0 ? $"when = 'X > {level}'" : $"at = 3\nif = 'cases > {level}'";
        RunOptions options = fit.Continuing(Toy.Options(Scheme, Paths, 3) with { Record = ["rho"] });
        EnsembleResult forecast = Ensemble.Run(
            Model.Parse(Text($"[[events]]\n{timing}\nset = {{ rho = 2 }}")),
            options,
            null,
            cancellation
        );
        return Share(
            "the share that fired",
            1 - Poisson.CDF(3 * rate, level),
            forecast.Last("rho").Mean - 1,
            Paths / 2,
            0.01
        );
    }

    private string? OrderedDraws(CancellationToken cancellation)
    {
        using var sandbox = new Sandbox();
        (int rows, double top) = ((int)Between(3, 50_000), Between(10, 300));
        RunOptions options = Toy.Options(Scheme, 1, 1) with
        {
            Paths = random.Next(2) == 0 ? null : (long)Between(1000, 20_000),
            Draws = sandbox.Write("d.csv", Counts.Lines("k", rows, k => (top * k / (rows - 1)).Exact())),
        };
        Band end = Ensemble
            .Run(Toy.With("[parameters]\nk = 1", "X = 0", "-> X : k"), options, null, cancellation)
            .Last("X");
        return Verdict.Compare(
            "the mean",
            top / 2,
            end.Mean,
            (Expect.Z * Math.Sqrt(top / 2 / end.Paths)) + (0.005 * top)
        );
    }

    /// <summary>Each case leaves a geometric number of spores, and each of those starts a case or dies.</summary>
    private string? Reservoir(CancellationToken cancellation)
    {
        (double shedding, double r0) = (Between(5, 50), Between(2, 4));
        double infecting = r0 / shedding;
        Model model = Toy.With(
            "[epidemic]\ninfected = ['I']",
            "I = 1; W = 0",
            $"I -> I + W : {shedding.Exact()} * I * (W < 3000)",
            "I -> : I",
            $"W -> I : {infecting.Exact()} * W",
            $"W -> : {(1 - infecting).Exact()} * W"
        );
        EnsembleResult result = Ensemble.Extinction(model, Toy.Options(Scheme, Paths / 4, 20), null, cancellation);
        return Share("extinction", 1 / r0, result.Passages.Last().Probability, Paths / 4, 0.01);
    }

    private string? RareJump(CancellationToken cancellation)
    {
        (int usual, double rate, double until) = ((int)Between(3, 10), Between(1e-12, 1e-8), Between(2, 10));
        Model model = Toy.Of($"X = {usual}", $"-> X : {usual}", "X -> : X", $"-> 200 X : {rate.Exact()}");
        RunOptions options = Toy.Options(Scheme, 20, until) with { Rare = true, RelativeMargin = 0 };
        Passage last = Ensemble.Risk(model, "X > 60", options, null, cancellation).Passages.Last();
        return Verdict.Compare(
            "the risk",
            rate * until,
            last.Probability,
            Expect.Z * 0.42 * rate * until / Math.Sqrt(last.Paths)
        );
    }

    private string? LargeThreshold(CancellationToken cancellation)
    {
        (double start, double until, double z) = (
            Math.Round(Between(1e6, 1e10)),
            Between(0.5, 4),
            (2 * random.NextDouble()) - 1
        );
        double left = Math.Exp(-until),
            level = Math.Floor((start * left) + (z * Math.Sqrt(start * left * (1 - left))));
        EnsembleResult result = Ensemble.Risk(
            Toy.Of($"X = {start.Exact()}", "X -> : X"),
            $"t >= {until.Exact()} and X > {level.Exact()}",
            Toy.Options(Scheme == "tau" ? "tau" : "sde", 10 * Paths, until),
            null,
            cancellation
        );
        return Share("the risk", Normal.CDF(0, 1, -z), result.Passages.Last().Probability, 10 * Paths, 0.01);
    }
}
