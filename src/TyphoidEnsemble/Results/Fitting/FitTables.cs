using TyphoidEnsemble.Requests;
using static TyphoidEnsemble.Results.Table;

namespace TyphoidEnsemble.Results.Fitting;

/// <summary>The tables that only a fit has.</summary>
internal static class FitTables
{
    /// <param name="run">The fit.</param>
    /// <param name="key">The columns of the scenario and the swept values.</param>
    /// <param name="last">Those of strata and dates.</param>
    public static IEnumerable<Table> Of(RunState run, Column[] key, Column[] last)
    {
        Posterior[] all = Posterior.AllOf(run);
        IEnumerable<Column> Quantiles<TRow>(Func<TRow, double, double?> quantile)
            where TRow : ResultRow =>
            run
                .Layout.Options.Quantiles.DistinctBy(QuantileName)
                .Select(share => Real<TRow>(QuantileName(share), row => quantile(row, share)));
        (FitLayout fit, bool seeksBest) = (run.Layout.Fit!, run.Layout.Options.Best is not null);
        if (!fit.IsFilter && (fit.IsExact || !seeksBest))
        {
            yield return new Table(
                "posterior",
                [
                    .. key,
                    Whole<PosteriorDraw>(".chain", row => row.Chain),
                    Whole<PosteriorDraw>(".draw", row => row.Draw),
                    .. fit.Priors.Select((prior, k) => Real<PosteriorDraw>(prior.Name, row => row.Numbers[k])),
                ],
                all.SelectMany(posterior => posterior.Draws)
            );
            yield return new Table(
                "parameters",
                [
                    .. key,
                    Text<ParameterSummary>("parameter", row => row.Parameter),
                    Real<ParameterSummary>("mean", row => row.Mean),
                    Real<ParameterSummary>("sd", row => row.Sd),
                    .. Quantiles<ParameterSummary>((row, share) => row.Quantile(share)),
                    Real<ParameterSummary>("ess", row => row.Ess),
                    Real<ParameterSummary>("rhat", row => row.RHat),
                ],
                all.SelectMany(posterior => posterior.Parameters)
            );
        }

        if (!seeksBest)
        {
            yield return new Table(
                "evidence",
                [
                    .. key,
                    Real<Evidence>("log_evidence", row => row.LogEvidence),
                    Real<Evidence>("error", row => row.Error),
                    Whole<Evidence>("evaluations", row => row.Evaluations),
                ],
                all.Select(posterior => posterior.Evidence)
            );
        }

        BestFit[] best = [.. all.Select(posterior => posterior.Best).OfType<BestFit>()];
        if (seeksBest || best.Length > 0)
        {
            yield return new Table(
                "best",
                [
                    .. key,
                    Real<BestFit>("log_likelihood", row => row.LogLikelihood),
                    Real<BestFit>("error", row => row.Error),
                    Whole<BestFit>("evaluations", row => row.Evaluations),
                    .. fit.Priors.Select((prior, k) => Real<BestFit>(prior.Name, row => row.Numbers[k])),
                ],
                best
            );
        }

        yield return new Table(
            "observations",
            [
                .. key,
                Text<FittedValue>("observation", row => row.Prediction.Variable),
                Real<FittedValue>("time", row => row.Time),
                Real<FittedValue>("value", row => row.Value),
                Real<FittedValue>("mean", row => row.Prediction.Mean),
                .. Quantiles<FittedValue>((row, share) => row.Prediction.Quantile(share)),
                Real<FittedValue>("log_likelihood", row => row.LogLikelihood),
                Real<FittedValue>("particles", row => row.Particles),
                .. last,
                Real<FittedValue>("start", row =>
                    row.Source!.Counting == Counting.SinceLastOutput ? row.Row.Start : null
                ),
            ],
            all.SelectMany(posterior => posterior.Values)
        );
    }
}
