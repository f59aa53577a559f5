using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Running;

namespace TyphoidEnsemble.Tests.Generated.Studies;

/// <summary>
/// Holds a generated study against the plain simulator, its methods against each other, and its file against equivalent
/// ones.
/// </summary>
internal sealed class StudyChecks(GeneratedStudy study, int seed) : IDisposable
{
    private const int Paths = 400;

    private const double Promise = 0.02;

    /// <summary>The exact work, in jumps times transitions, that one path of the large version may take.</summary>
    private const double WorkOfLargePath = 1.2e6;

    private readonly Sandbox sandbox = new();
    private readonly StudyText text = new(study, study.Scale);
    private Dictionary<string, double[]>? plain;

    /// <summary>The columns of the ward and the bystanders, which the epidemic's small counts do not reach.</summary>
    private static readonly string[] BesideEpidemic = ["occupied", "overflow", "uptake", "orders", "others"];

    private Dictionary<string, Func<string, bool>> Excuses(StudyText form) =>
        new()
        {
            // The uptake may fade before the doses are many.
            [WarningCodes.SmallCounts] = miss =>
                IsOfEpidemic(miss)
                || (miss.Contains("uptake") && study.Ward?.Fading * study.Ward?.Level * form.Scale < 10),

            [WarningCodes.Sliding] = Verdict.IsOfSpread,

            [WarningCodes.CancelledNoise] = miss => Verdict.IsOfSpread(miss) && miss.Contains("uptake"),
        };

    private Dictionary<string, double[]> Plain => plain ??= PlainValues();

    public void Dispose() => sandbox.Dispose();

    public IEnumerable<Verdict?> All()
    {
        yield return AgainstPlain("ssa against the plain simulator", text, Options(text, Method.Ssa));
        yield return study.Draws.Length == 1 ? Filtered() : null;
        yield return study.HasDrivers
            ? DriverCheck.Of(text, Options(text, seed % 4 == 0 ? Method.Tau : Method.Ssa), sandbox)
            : null;
        foreach (Verdict? verdict in Approximations(LargeVersion()).Concat(Equivalents()))
        {
            yield return verdict;
        }
    }

    /// <summary>
    /// The likelihood of one noisy count at the end is the mean of its density over the plain simulator's paths. The blank
    /// rows make the filter stop on the way.
    /// </summary>
    private Verdict? Filtered() => Verdict.Guarded("fit stopped", cancellation =>
        {
            double[] cases = Plain["all_cases"];
            (double seen, double noise) = (cases.Mean(), cases.StandardDeviation() + 1);
            double[] densities = Array.ConvertAll(cases, count => Normal.PDF(count, noise, seen));
            FitResult fit = Ensemble.Fit(
                Model.Parse($"{text}[observations]\nseen = 'normal(all_cases, {noise})'"),
                new RunOptions
                {
                    Method = Method.Ssa,
                    Scale = text.Scale,
                    Seed = 1,
                    Backend = Backend.Cpu,
                    Threads = 1,
                    Chains = 1,
                    Particles = Paths,
                    Record = ["ill"],
                    Scenarios = study.IsPair ? ["action"] : [],
                    Data = sandbox.Write(
                        "seen.csv",
                        $"time,seen\n{study.Until / 4},NA\n{study.Until / 2},NA\n{study.Until},{seen}\n"
                    ),
                },
                null,
                cancellation
            );
            double allowed = (5 * densities.StandardDeviation() * Math.Sqrt(2.0 / Paths)) + (1e-4 * densities.Mean());
            return Verdict.Of(
                "a filter against the plain simulator",
                [
                    Verdict.Compare(
                        "likelihood",
                        densities.Mean(),
                        Math.Exp(fit.Evidence.Single().LogEvidence!.Value),
                        allowed
                    ),
                ]
            );
        });

    /// <summary>At a scale at which leaps pay and counts are large.</summary>
    private StudyText LargeVersion()
    {
        if (study.IsWardTriedAlone)
        {
            return new StudyText(study, 8 * study.Scale) { IsWardAlone = true };
        }

        RunPlan small = RunSetup.Plan(Model.Parse(text.ToString()).Definition, Options(text, Method.Ssa));
        double workOfPath = Math.Max(
            small.Cost.Work / small.Paths,
            60 * small.Cost.ByPoint.Sum() * (small.Method.IsScalar ? 4 : 0)
        );
        return new StudyText(study, study.Scale * Math.Clamp(Math.Floor(WorkOfLargePath / workOfPath), 1, 40));
    }

    private IEnumerable<Verdict?> Approximations(StudyText large)
    {
        Dictionary<string, double[]>? exact = null;
        foreach (
            (Method method, bool isMultirate) in new[] { (Method.Tau, false), (Method.Sde, false), (Method.Tau, true) }
        )
        {
            RunOptions options = Options(large, method) with { AlwaysMultirate = isMultirate };
            if (isMultirate && !study.Epidemic.Features.Contains("births"))
            {
                continue;
            }

            yield return Verdict.Guarded($"{method.Word()} stopped", cancellation =>
            {
                exact ??= Run(large, Options(large, Method.Ssa) with { Seed = 2 }, cancellation).Values;
                (Dictionary<string, double[]> found, IReadOnlyList<string> codes) = Run(large, options, cancellation);
                return Verdict.Of(
                    $"{(isMultirate ? "multirate " : "")}{method.Word()} against ssa, with features",
                    Differences(exact, found, Promise),
                    codes,
                    Excuses(large)
                );
            });
        }
    }

    /// <summary>
    /// The forms take turns under ode, where they must give the same numbers, and under ssa and tau, where they must
    /// have the same law.
    /// </summary>
    private IEnumerable<Verdict?> Equivalents()
    {
        Method[] all = [Method.Ssa, Method.Ode, Method.Tau, Method.Ode];
        (string Name, StudyText Text, Method[] Turns, Func<RunOptions, RunOptions> Amend)[] forms =
        [
            (
                "padded",
                text with
                {
                    LeastTransitions = 140,
                },
                [Method.Ssa, Method.Tau, Method.Ssa, Method.Ode],
                options => options
            ),
            ("flat", text with { IsFlat = true }, all, options => options),
            ("in another time unit", text with { Unit = seed % 3 == 0 ? 365 : 1.0 / 24 }, all, options => options),
            ("on another grid", text, all, options => options with { Every = options.Until / 37 }),
            ("in double precision", text, [Method.Ssa, Method.Tau], options =>
                options with
                {
                    Precision = Precision.Double,
                }
            ),
        ];
        Dictionary<string, double[]>? solved = null;
        foreach (
            (int k, (string name, StudyText form, Method[] turns, Func<RunOptions, RunOptions> amend)) in forms.Index()
        )
        {
            Method method = turns[((seed / 2) + k) % turns.Length];
            yield return method != Method.Ode
                ? AgainstPlain($"{name}, against the plain simulator", form, amend(Options(form, method)))
                : Verdict.Guarded("ode stopped", cancellation =>
                {
                    solved ??= Run(text, Options(text, Method.Ode), cancellation).Values;
                    Dictionary<string, double[]> found = Run(
                        form,
                        amend(Options(form, Method.Ode)),
                        cancellation
                    ).Values;
                    return Verdict.Of(
                        $"{name}, under ode",
                        solved.SelectMany(column =>
                            column.Value.Zip(found[column.Key], (a, b) => SameSolution(column.Key, a, b))
                        )
                    );
                });
        }
    }

    private Verdict? AgainstPlain(string check, StudyText form, RunOptions options) =>
        Verdict.Guarded($"{options.Method!.Value.Word()} stopped", cancellation =>
        {
            (Dictionary<string, double[]> found, IReadOnlyList<string> codes) = Run(form, options, cancellation);
            return Verdict.Of(
                check,
                Differences(Plain, found, options.Method == Method.Ssa ? 0 : Promise),
                codes,
                Excuses(form)
            );
        });

    /// <summary>The time of a peak has only half the digits of its height, and none on a plateau.</summary>
    private string? SameSolution(string name, double expected, double found) =>
        name.StartsWith("worst_day", StringComparison.Ordinal) && !study.Epidemic.IsSmooth || expected.Equals(found)
            ? null
            : Verdict.Compare(
                name,
                expected,
                found,
                (
                    (study.Epidemic.IsSmooth && !name.StartsWith("worst_day", StringComparison.Ordinal) ? 1e-5 : 2e-3)
                    * Math.Abs(expected)
                ) + 1e-5
            );

    private static bool IsOfEpidemic(string miss) => !BesideEpidemic.Any(miss.Contains);

    /// <summary>A spell that is the same on every path is still rounded to single precision.</summary>
    private IEnumerable<string?> Differences(
        Dictionary<string, double[]> truth,
        Dictionary<string, double[]> found,
        double promise
    ) =>
        found.SelectMany(column =>
            TwoSamples.Differences(
                column.Key,
                truth[column.Key],
                column.Value,
                promise,
                column.Key.Contains("_day") ? 1e-7 * study.Until : 0
            )
        );

    /// <summary>In a pair, the other side's outcomes are NAME_versus.</summary>
    private Dictionary<string, double[]> PlainValues()
    {
        Dictionary<string, double[]> baseline = PlainSimulator.Run(study, Paths, cut: 0);
        return !study.IsPair
            ? baseline
            : PlainSimulator
                .Run(study, Paths, GeneratedStudy.Cut)
                .Concat(baseline.Select(column => KeyValuePair.Create($"{column.Key}_versus", column.Value)))
                .ToDictionary();
    }

    private RunOptions Options(StudyText form, Method method) =>
        Toy.Options(
            "ssa",
            method == Method.Ode ? study.Draws.Length
                : form.IsWardAlone ? 4 * Paths
                : Paths,
            study.Until / form.Unit
        ) with
        {
            Method = method,
            Scale = form.Scale,
            Threads = 1,
            KeepPaths = 0,
            PerPath = true,
            Record = form.Recorded,
            Outcomes = form.Recorded.ToDictionary(name => $"{name}_at_end", name => name),
            Scenarios = study.IsPair ? ["action"] : [],
            Versus = study.IsPair ? "cut=0" : null,

            // The second column only repeats its definition, as Stan would write it.
            Draws =
                study.Draws.Length == 1
                    ? null
                    : sandbox.Write(
                        "draws.csv",
                        $"drawn,factor\n{string.Concat(study.Draws.Select(value => $"{value},{value}\n"))}"
                    ),
        };

    private static (Dictionary<string, double[]> Values, IReadOnlyList<string> Codes) Run(
        StudyText form,
        RunOptions options,
        CancellationToken cancellation
    )
    {
        form = form with { HasSingleCases = options.Method is Method.Ssa or Method.Tau };
        EnsembleResult result = Ensemble.Run(Model.Parse(form.ToString()), options, null, cancellation);
        Dictionary<string, double[]> values = result
            .Finals.SelectMany(path => path.Values)
            .Where(value => value.Key is not ("drawn" or "factor"))
            .GroupBy(value => value.Key.Replace("_at_end", ""), value => value.Value ?? double.NaN)
            .ToDictionary(column => column.Key, column => column.ToArray());
        return (values, result.WarningCodes);
    }
}
