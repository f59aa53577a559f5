using TyphoidEnsemble.Common;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Tests.Generated.Studies;

namespace TyphoidEnsemble.Tests.Generated;

/// <summary>
/// Holds tau and sde, with default settings, to their promise: 2% in means and sds, and 0.01 in probabilities.
/// </summary>
internal sealed class StochasticChecks(PlausibleModel model, Func<RunOptions, CancellationToken, EnsembleResult> run)
{
    public static readonly int Paths = int.Parse(Environment.GetEnvironmentVariable("TYPHOID_MODEL_PATHS") ?? "2000");
    private const double Promise = 0.02,
        AffordableJumps = 2e5,
        WorkPerPath = 3e6;

    /// <summary>Solvers keep counts from going negative in their own ways, so they may differ by this much of a person.</summary>
    private const double DepthOfBoundary = 0.5;

    /// <summary>The linear noise approximation is trusted while the infected vary by less than this share.</summary>
    private const double LinearRange = 0.02;

    private readonly double[][] means = PlainSolver.Means(model, model.Until);
    private EnsembleResult? exact;
    private double[][]? deviations;
    private PlainDiffusion? diffusion;

    private bool IsAffordable => means[^1][^1] < AffordableJumps;

    /// <summary>
    /// Small counts excuse a diffusion for differing from exact jumps. It must then still be the right diffusion, which is a
    /// second verdict.
    /// </summary>
    public Verdict?[] Check(Method method, bool isMultirate = false)
    {
        Verdict? ofDiffusion = null;
        Verdict? main = Verdict.Guarded($"{method.Word()} stopped", cancellation =>
        {
            RunOptions options = Toy.Options("ssa", Paths, model.Until, model.Until / PlainSolver.Outputs) with
            {
                KeepPaths = Paths,
                Threads = 1,
            };
            exact ??= IsAffordable ? run(options with { Seed = 2 }, cancellation) : null;
            options = options with { Method = method, AlwaysMultirate = isMultirate };
            EnsembleResult result = run(options with { Paths = AffordablePaths(options) }, cancellation);
            string name = $"{(isMultirate ? "multirate " : "")}{method.Word()}";
            Dictionary<string, Func<string, bool>> excuses = new() { [WarningCodes.Sliding] = Verdict.IsOfSpread };
            if (
                result.WarningCodes.Contains(WarningCodes.SmallCounts)
                && (diffusion ??= PlainDiffusion.Of(model)) is { } plain
            )
            {
                // Reflection at zero has an error like the root of the step. Where it matters, both solvers take the same step.
                bool reflects = plain.Reflected > DepthOfBoundary;
                EnsembleResult own = reflects
                    ? run(options with { Dt = plain.Step, Paths = plain.Values.First().Value.Length }, cancellation)
                    : result;
                ofDiffusion = Verdict.Of(
                    $"{name} against the plain diffusion, with {(reflects ? "its step" : "default steps")}",
                    AgainstDiffusion(own),
                    own.WarningCodes,
                    excuses
                );
            }

            if (exact is null)
            {
                // Only large counts are compared here.
                return Verdict.Of(
                    $"{name} against the {(model.IsSmooth ? "linear noise approximation" : "equations")}",
                    AgainstEquations(result),
                    result.WarningCodes,
                    excuses
                );
            }

            excuses[WarningCodes.SmallCounts] = _ => true;
            return Verdict.Of($"{name} against ssa", AgainstExact(result, exact), result.WarningCodes, excuses);
        });
        return [main, ofDiffusion];
    }

    /// <summary>Fewer for a dear run, such as one with a fast stage, or one that slides along a threshold.</summary>
    private long AffordablePaths(RunOptions options)
    {
        double work = RunSetup.Plan(Model.Parse(model.Text()).Definition, options).Cost.Work;
        return model.IsSmooth || IsAffordable
            ? (long)Math.Clamp(Paths * (Paths * WorkPerPath) / work, Paths / 8, Paths)
            : Math.Max(Paths / 32, 32);
    }

    /// <summary>By variable and time, the mean and sd with their standard errors.</summary>
    private static Dictionary<(string, double), Sample> Samples(EnsembleResult result) =>
        result
            .KeptPaths.GroupBy(row => (row.Variable, row.Time), row => row.Value!.Value)
            .ToDictionary(cell => cell.Key, cell => Sample.Of([.. cell]));

    private static IEnumerable<string?> AgainstExact(EnsembleResult result, EnsembleResult exact)
    {
        Dictionary<(string, double), Sample> found = Samples(result);
        foreach (((string, double) cell, Sample truth) in Samples(exact))
        {
            Sample own = found[cell];
            yield return Verdict.Compare(
                $"the mean of {cell}",
                truth.Mean,
                own.Mean,
                (Promise * truth.Mean) + (Expect.Z * double.Hypot(truth.MeanError, own.MeanError))
            );
            yield return Verdict.Compare(
                $"the sd of {cell}",
                truth.Sd,
                own.Sd,
                (Promise * truth.Sd) + (Expect.Z * double.Hypot(truth.SdError, own.SdError))
            );
        }

        foreach ((Passage truth, Passage own) in exact.Passages.Zip(result.Passages))
        {
            double pooled = (truth.Probability + own.Probability) / 2,
                error = Math.Sqrt(pooled * (1 - pooled) * ((1.0 / truth.Paths) + (1.0 / own.Paths)));
            yield return Verdict.Compare(
                $"extinction by {truth.Time}",
                truth.Probability,
                own.Probability,
                0.01 + (Expect.Z * error)
            );
        }
    }

    private IEnumerable<string?> AgainstDiffusion(EnsembleResult result)
    {
        ILookup<(string, double), double> found = result.KeptPaths.ToLookup(
            row => (row.Variable, row.Time),
            row => row.Value!.Value
        );
        return diffusion!.Values.SelectMany(cell =>
            TwoSamples.Differences($"{cell.Key}", cell.Value, [.. found[cell.Key]], Promise, DepthOfBoundary)
        );
    }

    private IEnumerable<string?> AgainstEquations(EnsembleResult result)
    {
        Dictionary<(string, double), Sample> found = Samples(result);
        deviations ??= model.IsSmooth ? PlainSolver.Deviations(model) : null;
        foreach ((int k, double time) in result.Passages.Skip(1).Select(row => row.Time).Index())
        {
            if (
                model.Infected.Any(i =>
                    !((deviations?[k][i] ?? found[(model.Names[i], time)].Sd) <= LinearRange * means[k][i])
                    || means[k][i] < 1000
                )
            )
            {
                yield break;
            }

            foreach (
                (int i, string name) in model
                    .Names.Index()
                    .Where(pair => means[k][pair.Index] > (model.IsSmooth ? 100 : 1e-3 * model.Population))
            )
            {
                Sample own = found[(name, time)];
                yield return Verdict.Compare(
                    $"the mean of {name}({time})",
                    means[k][i],
                    own.Mean,
                    (Promise * means[k][i]) + (Expect.Z * own.MeanError)
                );
                yield return deviations?[k][i] is { } sd
                    ? Verdict.Compare(
                        $"the sd of {name}({time})",
                        sd,
                        own.Sd,
                        (Promise * sd) + (Expect.Z * own.SdError)
                    )
                    : null;
            }
        }
    }

    private sealed record Sample(double Mean, double Sd, double MeanError, double SdError)
    {
        public static Sample Of(double[] values)
        {
            double mean = values.Average(),
                variance = values.Average(value => Math.Pow(value - mean, 2));
            double fourth = values.Average(value => Math.Pow(value - mean, 4));
            double sdError =
                variance == 0
                    ? 0
                    : Math.Sqrt(Math.Max(fourth - (variance * variance), 0) / values.Length / variance) / 2;
            return new Sample(mean, Math.Sqrt(variance), Math.Sqrt(variance / values.Length), sdError);
        }
    }
}
