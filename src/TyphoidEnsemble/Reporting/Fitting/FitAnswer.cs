using System.Globalization;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Fitting;
using TyphoidEnsemble.Statistics;
using static TyphoidEnsemble.Reporting.AnswerTable;

namespace TyphoidEnsemble.Reporting.Fitting;

/// <summary>What a fit has found, in a few rows.</summary>
internal static class FitAnswer
{
    private const int MostRows = 60;

    /// <summary>Other modes are named if their log-likelihood is within this of the best.</summary>
    private const double Rival = 10;

    /// <summary>Searches have reached the same height if they differ by no more than this, beyond their errors.</summary>
    private const double Level = 0.1;

    public static (string Title, IReadOnlyList<string[]> Rows, IReadOnlyList<string> Notes) Of(RunState run)
    {
        Posterior[] all = Posterior.AllOf(run);
        return all is not [{ Fit.IsFilter: false } only] ? ByPoint(all, run.Layout)
            : only.Best is { } best ? OfBest(only, best)
            : OfPosterior(only);
    }

    private static string Logarithm(double? value) => value?.ToString("0.000", CultureInfo.InvariantCulture) ?? "-";

    private static (string, string[][], string[]) ByPoint(Posterior[] all, Layout layout)
    {
        string measure = all.FirstOrDefault()?.SupportName ?? "log-likelihood";
        Posterior? highest = all.MaxBy(posterior => posterior.Support.Value);
        return (
            $"The {measure}{(layout.Options.Best == Optimum.Posterior ? "" : " of the data")}",
            [
                ["", "scenario", measure, "standard error"],
                .. all.Thinned(MostRows)
                    .Select(posterior =>
                        new[]
                        {
                            "",
                            Captions.Of(posterior.Point, layout),
                            Logarithm(posterior.Support.Value),
                            Logarithm(posterior.Support.Error),
                        }
                    ),
            ],
            highest?.Support.Value is null ? []
            : all.Length > 1
                ?
                [
                    $"It is highest at {Captions.Of(highest.Point, layout)}{(highest is { SeeksBest: true, Best.Aic: { } aic } ? $", where the AIC is {Logarithm(aic)}" : "")}.",
                    .. Intervals(all, layout),
                ]
            : [.. all.SelectMany(Coverage)]
        );
    }

    private static IEnumerable<string> Intervals(Posterior[] all, Layout layout)
    {
        Posterior[] known = Array.FindAll(all, posterior => posterior is { SeeksBest: true, Support.Value: not null });
        foreach (
            (int k, string name) in Array.Exists(known, posterior => double.IsFinite(posterior.Support.Value!.Value))
                ? layout.Options.Sweep.Keys.Index()
                : []
        )
        {
            var profile = new Profile(
                known.GroupBy(
                    posterior => posterior.Point.Swept[k],
                    (value, alike) => (value, alike.Max(posterior => posterior.Support.Value!.Value))
                )
            );
            yield return profile.Unresolved is var (from, to)
                ? $"The sweep is too coarse for a 95% interval of '{name}'. Sweep {Range(from, to)} more finely."
                : $"The 95% profile interval of '{name}' "
                    + profile.Interval switch
                    {
                        ({ } low, { } high) => $"is {Range(low, high)}.",
                        ({ } low, null) => $"starts at {Show(low)}, and goes on above the sweep.",
                        (null, { } high) => $"starts below the sweep, and ends at {Show(high)}.",
                        _ => "holds the whole sweep.",
                    };
        }
    }

    private static (string, string[][], string[]) OfBest(Posterior posterior, BestFit best)
    {
        string[] Row(int prior, int free) =>
            [
                "",
                posterior.Layout.Model.WithUnit(posterior.Names[prior]),
                Show(best.Numbers[prior]),
                .. posterior
                    .Parameters.Skip(free)
                    .Take(1)
                    .Select(row => Range(row.Quantile(0.025), row.Quantile(0.975))),
            ];
        bool isFinished = posterior.Weighted[0].Summary.Goal > 0;
        return (
            !isFinished ? "The best values so far"
            : posterior.Layout.Options.Best == Optimum.Likelihood ? "The maximum likelihood"
            : "The highest posterior density",
            [
                ["", "parameter", "best", .. posterior.Parameters.Take(1).Select(_ => "approximate 95% interval")],
                .. posterior.Fit.Free.Take(MostRows).Select(Row),
            ],
            [
                .. best.LogLikelihood is null
                    ? Array.Empty<string>()
                    :
                    [
                        $"The log-likelihood is {Logarithm(best.LogLikelihood)}{(best.Error > 0 ? $", with a standard error of {Logarithm(best.Error)}" : "")}, and the AIC {Logarithm(best.Aic)}, from {best.Evaluations.Grouped()} likelihoods.",
                    ],
                .. isFinished ? Searches(posterior, best.Summit) : [],
                .. Coverage(posterior),
                .. Cut(posterior),
            ]
        );
    }

    /// <summary>A filter's chain follows up only its best start, so there it is the chains that are counted.</summary>
    private static IEnumerable<string> Searches(Posterior posterior, Summit best)
    {
        FittedChain[] chains = [.. posterior.Chains.Values.Where(chain => chain.Summary!.Goal > 0)];
        bool isExact = posterior.Fit.IsExact;
        bool IsLevel(Summit one, Summit other) =>
            Math.Abs(one.Height - other.Height) <= Level + (3 * double.Hypot(one.Error, other.Error));
        Summit[] summits =
        [
            .. chains
                .SelectMany(chain => chain.Summary!.Summits.Take(isExact ? int.MaxValue : 1))
                .OrderByDescending(summit => summit.Height),
        ];
        yield return $"{summits.Where(summit => IsLevel(summit, best)).Sum(summit => summit.Starts)} of {(isExact ? chains.Sum(chain => chain.State.Starts) : chains.Length)} {(isExact ? "starts" : "searches")} reached that height.";

        // The best chain has told its own modes apart, even equally high ones.
        List<Summit> rivals = isExact ? [.. posterior.Weighted[0].Summary.Summits] : [best];
        foreach (Summit summit in summits.Where(summit => !rivals.Exists(known => IsLevel(known, summit))))
        {
            rivals.Add(summit);
        }

        foreach (
            Summit summit in rivals.Skip(1).Where(summit => summit.LogLikelihood > best.LogLikelihood - Rival).Take(4)
        )
        {
            yield return $"Another {(isExact ? "mode" : "search's end")} has a log-likelihood of {Logarithm(summit.LogLikelihood)}, at "
                + $"{string.Join(", ", posterior.Fit.Free.Take(MostRows).Select(k => $"{posterior.Names[k]} = {summit.Values[k].Brief(4)}"))}.";
        }
    }

    private static (string, string[][], string[]) OfPosterior(Posterior posterior) =>
        (
            "The posterior",
            [
                ["", "parameter", "mean", "sd", "95% of draws", "effective draws", "R-hat"],
                .. posterior
                    .Parameters.Take(MostRows)
                    .Select(row =>
                        new[]
                        {
                            "",
                            posterior.Layout.Model.WithUnit(row.Parameter),
                            Show(row.Mean),
                            Show(row.Sd),
                            Range(row.Quantile(0.025), row.Quantile(0.975)),
                            ((long)row.Ess).Grouped(),
                            Logarithm(row.RHat),
                        }
                    ),
            ],
            [
                $"The log evidence is {Logarithm(posterior.Evidence.LogEvidence)}, with a standard error of {Logarithm(posterior.Evidence.Error)}, from {posterior.Evidence.Evaluations.Grouped()} likelihoods.",
                .. Coverage(posterior),
                .. Cut(posterior),
            ]
        );

    private static string[] Cut(Posterior posterior) =>
        posterior.Fit.Free.Length > MostRows ? [$"These are the first {MostRows} parameters."] : [];

    private static string[] Coverage(Posterior posterior) =>
        posterior.Coverage is (var inside, > 0 and var rows)
            ? [$"{inside.Grouped()} of the {rows.Grouped()} values are inside their 95% predictive intervals."]
            : [];
}
