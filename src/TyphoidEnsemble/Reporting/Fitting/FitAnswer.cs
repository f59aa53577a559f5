using System.Globalization;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Fitting;
using static TyphoidEnsemble.Reporting.AnswerTable;

namespace TyphoidEnsemble.Reporting.Fitting;

/// <summary>What a fit has found, in a few rows.</summary>
internal static class FitAnswer
{
    private const int MostRows = 60;

    public static (string Title, IReadOnlyList<string[]> Rows, IReadOnlyList<string> Notes) Of(RunState run)
    {
        Posterior[] all = Posterior.AllOf(run);
        bool isFilter = run.Layout.Fit!.IsFilter;
        string measure = isFilter ? "log-likelihood" : "log evidence";
        static string Logarithm(double? value) => value?.ToString("0.000", CultureInfo.InvariantCulture) ?? "-";
        if (isFilter || all is not [var only])
        {
            return (
                $"The {measure} of the data",
                [
                    ["", "scenario", measure, "standard error"],
                    .. all.Thinned(MostRows)
                        .Select(posterior =>
                            new[]
                            {
                                "",
                                Captions.Of(posterior.Point, run.Layout),
                                Logarithm(posterior.Evidence.LogEvidence),
                                Logarithm(posterior.Evidence.Error),
                            }
                        ),
                ],
                all.Length > 1
                    ?
                    [
                        $"It is highest at {Captions.Of(all.MaxBy(posterior => posterior.Evidence.LogEvidence)!.Point, run.Layout)}.",
                    ]
                    : [.. all.SelectMany(Coverage)]
            );
        }

        return (
            "The posterior",
            [
                ["", "parameter", "mean", "sd", "95% of draws", "effective draws", "R-hat"],
                .. only
                    .Parameters.Take(MostRows)
                    .Select(row =>
                        new[]
                        {
                            "",
                            run.Layout.Model.WithUnit(row.Parameter),
                            Show(row.Mean),
                            Show(row.Sd),
                            Range(row.Quantile(0.025), row.Quantile(0.975)),
                            ((long)row.Ess).Grouped(),
                            Logarithm(row.RHat),
                        }
                    ),
            ],
            [
                $"The log evidence is {Logarithm(only.Evidence.LogEvidence)}, with a standard error of {Logarithm(only.Evidence.Error)}, from {only.Evidence.Evaluations.Grouped()} likelihoods.",
                .. Coverage(only),
                .. only.Parameters.Length > MostRows
                    ? [$"These are the first {MostRows} parameters."]
                    : Array.Empty<string>(),
            ]
        );
    }

    private static IEnumerable<string> Coverage(Posterior posterior)
    {
        FittedValue[] rows = [.. posterior.Values.Where(row => row is { Value: not null, Prediction.Paths: > 0 })];
        int inside = rows.Count(row =>
            row.Value >= row.Prediction.Quantile(0.025) && row.Value <= row.Prediction.Quantile(0.975)
        );
        return rows.Length == 0
            ? []
            : [$"{inside.Grouped()} of the {rows.Length.Grouped()} values are inside their 95% predictive intervals."];
    }
}
