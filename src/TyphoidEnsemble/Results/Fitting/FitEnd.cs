using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Requests.Data;
using TyphoidEnsemble.Requests.Fitting;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Results.Fitting;

/// <summary>Reads from a fit what a forecast starts with.</summary>
internal static class FitEnd
{
    /// <param name="run">The fit.</param>
    /// <param name="name">What the user calls it.</param>
    /// <exception cref="InputException">No forecast can start from it.</exception>
    public static ForecastStart Of(RunState run, string name)
    {
        Layout layout = run.Layout;
        string? fault =
            layout.Fit is null ? "is not a fit. Name the --out folder of 'typhoid fit'"
            : layout.Points.Length > 1
                ? "is a fit with a sweep, so it has no one posterior. Fit again at one value, with --set"
            : !run.IsComplete ? "is not finished. Go on with 'typhoid resume'"
            : null;
        Posterior posterior = fault is null
            ? new Posterior(run, 0)
            : throw new InputException($"--from: {name} {fault}.");
        (ChainSummary Summary, double Weight)[] weighted = Array.FindAll(posterior.Weighted, chain =>
            chain.Summary.Ends.Count > 0
        );
        ChainSummary[] chains = Array.ConvertAll(weighted, chain => chain.Summary);
        if (chains.Length == 0)
        {
            throw new InputException($"--from: {name} has no draws from its posterior. Go on with 'typhoid resume'.");
        }

        // A draw whose filter could not be repeated has no end.
        (FitLayout fit, BestFit? best) = (layout.Fit!, posterior.Best);
        string first = chains[0].Ends.Keys.First(key => StateName.Parse(key).Kind == StateKind.Compartment);
        (ChainSummary Chain, int Draw)[] draws =
        [
            .. from chain in weighted
            let ends = chain.Summary.Ends[first]
            from draw in Posterior.Spaced(ends.Length, ends.Length * chain.Weight / weighted.Max(other => other.Weight))
            where !double.IsNaN(ends[draw])
            select (chain.Summary, draw),
        ];
        OrderedDictionary<StateName, double[]> columns = [];
        foreach (string key in chains.SelectMany(chain => chain.Ends.Keys).Distinct())
        {
            columns[StateName.Parse(key)] = Array.ConvertAll(draws, draw =>
                draw.Chain.Ends.GetValueOrDefault(key)?[draw.Draw] ?? double.NaN
            );
        }

        foreach ((int k, FittedPrior prior) in fit.Priors.Index())
        {
            foreach (string element in prior.Elements)
            {
                columns[new(StateKind.Fitted, element)] = Array.ConvertAll(draws, draw =>
                    best?.Numbers[k] ?? draw.Chain.Draws[(draw.Draw * fit.Priors.Length) + k]
                );
            }
        }

        // With one set of values and no chance, the one start is exact.
        double effective =
            !fit.IsFilter && best is null ? posterior.Parameters.Min(parameter => parameter.Ess)
            : fit.IsExact ? double.PositiveInfinity
            : 1 / weighted.Sum(chain => chain.Weight * chain.Weight / chain.Summary.EffectiveEnds);
        return new ForecastStart(
            layout.Until,
            effective,
            layout.Options.Scale,
            chains.Max(chain => chain.QueuePlaces),
            fit.Model,
            [.. run.Warnings]
        )
        {
            IsAtBest = best is not null && !fit.IsFilter,
            States = new StoredStates(columns),
            Past =
            [
                .. posterior.Values.Select(Past),
                .. fit.Data.Later.Select(row => Past(row, fit.Observations[row.Observable], null)),
            ],
            Intervals =
            [
                .. from rows in fit.Data.Rows.GroupBy(row => fit.Observations[row.Observable])
                where rows.Key.Counting == Counting.SinceLastOutput
                select ReportIntervals.Of(rows.Key.Element!, [.. rows], fit.Data.HasPlainWeeks, layout.Model.Calendar),
            ],
        };
    }

    public static PastValue Past(FittedValue row) => Past(row.Row, row.Source!, row.Prediction);

    private static PastValue Past(DataRow row, Reported observation, Band? prediction)
    {
        double At(double share) => prediction?.Quantile(share) ?? double.NaN;
        return new PastValue(
            observation.Label,
            row.Start,
            row.Time,
            row.IsCensored ? double.NaN : row.Value,
            At(0.025),
            At(0.5),
            At(0.975)
        )
        {
            IsCount = observation.Counting == Counting.SinceLastOutput,
            EndsBeforeNext = row.EndsBeforeNext,
        };
    }
}
