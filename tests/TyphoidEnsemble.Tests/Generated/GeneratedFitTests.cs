using TyphoidEnsemble.Common;
using TyphoidEnsemble.Sampling;
using TyphoidEnsemble.Tests.Fitting;
using Xunit.Abstractions;

namespace TyphoidEnsemble.Tests.Generated;

/// <summary>Fits of generated models to data from known values. A fit may be wrong only if it says that it cannot be trusted.</summary>
public class GeneratedFitTests(ITestOutputHelper output)
{
    /// <summary>The known values are like one more draw, so they are seldom above all the others, and never by this much.</summary>
    private const double FarAbove = 5;

    private static readonly string[] Doubts =
    [
        "chains-disagree",
        "few-draws",
        "noisy-filter",
        "weak-evidence",
        "zero-likelihood",
    ];

    /// <summary>TYPHOID_FITS is the first and the last seed, such as 1,200.</summary>
    [Fact]
    public void NoFitIsConfidentlyWrong()
    {
        int[] range =
        [
            .. (Environment.GetEnvironmentVariable("TYPHOID_FITS") ?? $"1,{Effort.Of(quick: 1, thorough: 8)}")
                .Split(',')
                .Select(int.Parse),
        ];
        Outcome[] all = [.. Enumerable.Range(range[0], range[1] - range[0] + 1).Select(Check)],
            trusted = Array.FindAll(all, outcome => outcome.IsTrusted);
        double[] ranks = [.. trusted.Select(outcome => outcome.Rank).Order()];

        // By Kolmogorov's limit, uniform ranks are this far from the diagonal less than once in a thousand.
        double distance =
            ranks
                .Select((rank, k) => Math.Max(rank - ((double)k / ranks.Length), ((k + 1.0) / ranks.Length) - rank))
                .Max() * Math.Sqrt(ranks.Length);
        output.WriteLine(
            $"{trusted.Length} of {all.Length} are trusted, and {trusted.Count(outcome => outcome.IsWrong)} of those are wrong. Kolmogorov's statistic of the ranks is {distance:F2}."
        );
        Assert.DoesNotContain(trusted, outcome => outcome.IsWrong);
        Assert.InRange(distance, 0, 1.95);
        Assert.InRange(trusted.Length, (int)(0.9 * all.Length), all.Length);
    }

    private Outcome Check(int seed)
    {
        var made = new PlausibleFit(seed);
        var options = new RunOptions
        {
            Method = made.Method,
            Backend = Backend.Cpu,
            Seed = (ulong)seed,
        };
        EnsembleResult truth = Model
            .Parse(made.Text)
            .Run(
                options with
                {
                    Paths = 1,
                    Until = made.Weeks,
                    Every = 1,
                    PerPath = true,
                    Seed = (ulong)seed + 1_000_000,
                }
            );
        string data = string.Join(
            '\n',
            truth
                .KeptPaths.Where(row => row is { Variable: "seen", Time: > 0 })
                .Select(row => $"{row.Time},{row.Value!.Value.Exact()}")
                .Prepend("time,seen")
        );
        FitResult fit = FitCases.Fit(made.Text, data, options);
        ParameterSummary[] found = [.. fit.Parameters];
        Dictionary<string, double> known = found.ToDictionary(
            row => row.Parameter,
            row => truth.Finals.Single().Values[row.Parameter]!.Value
        );
        double lead =
            FitCases.Fit(made.Text, data, options with { Set = known }).LogLikelihood()
            - fit.RunState.Totals[0]
                .Chains.Values.SelectMany(chain => new WeightedSample(chain.State.Rounds).Resample(1000, new Random(1)))
                .Max(draw => draw.LogLikelihood);

        // The ranks of one fit's parameters are not independent, so each fit gives one.
        ParameterSummary ranked = found[seed % found.Length];
        var outcome = new Outcome(
            seed,
            !fit.WarningCodes.Intersect(Doubts).Any(),
            lead > FarAbove,
            ranked.Draws.Average(value => value < known[ranked.Parameter] ? 1 : 0)
        );
        output.WriteLine(
            $"{outcome}: {found.Length} parameters, {fit.Evidence.Single().Evaluations} likelihoods, {fit.SimulationSeconds:F1} s. {string.Join(' ', fit.WarningCodes)}"
        );
        return outcome;
    }

    private sealed record Outcome(int Seed, bool IsTrusted, bool IsWrong, double Rank);
}
