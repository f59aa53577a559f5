using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Requests.Forecasts;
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
        RunPlan plan = run.Plan;
        string? fault =
            plan.Fit is null ? "is not a fit. Name the --out folder of 'typhoid fit'"
            : plan.Points.Length > 1
                ? "is a fit with a sweep, so it has no one posterior. Fit again at one value, with --set"
            : !run.IsComplete ? "is not finished. Go on with 'typhoid resume'"
            : null;
        Posterior posterior = fault is null
            ? new Posterior(run, 0)
            : throw new InputException($"--from: {name} {fault}.");
        ChainSummary[] chains =
        [
            .. posterior.Chains.Values.Select(chain => chain.Summary!).Where(summary => summary.Ends.Count > 0),
        ];
        if (chains.Length == 0)
        {
            throw new InputException($"--from: {name} has no draws from its posterior. Go on with 'typhoid resume'.");
        }

        // A draw whose filter could not be repeated has no end.
        string first = ForecastStart.ColumnFor(new StateName(StateKind.Compartment, plan.Model.Compartments[0].Name));
        (ChainSummary Chain, int Draw)[] draws =
        [
            .. chains.SelectMany(chain =>
                chain.Ends[first].Index().Where(end => !double.IsNaN(end.Item)).Select(end => (chain, end.Index))
            ),
        ];
        OrderedDictionary<string, double[]> columns = new(
            chains
                .SelectMany(chain => chain.Ends.Keys)
                .Distinct()
                .Select(key =>
                    KeyValuePair.Create(
                        key,
                        Array.ConvertAll(draws, draw =>
                            draw.Chain.Ends.GetValueOrDefault(key)?[draw.Draw] ?? double.NaN
                        )
                    )
                )
        );
        (Inputs inputs, Prior[] priors) = (plan.Points[0].Inputs, plan.Fit!.Space.Priors);
        foreach (
            (string element, int k) in plan
                .Model.SettableNames.Select(element =>
                    (element, inputs.PriorOf(element) is { } own ? Array.FindIndex(priors, own.IsSameAs) : -1)
                )
                .Where(pair => pair.Item2 >= 0 && !plan.Fit.IsFilter)
        )
        {
            columns[ForecastStart.ColumnForFitted(element)] = Array.ConvertAll(draws, draw =>
                draw.Chain.Draws[(draw.Draw * priors.Length) + k]
            );
        }

        double[] values = plan.Points[0].ValuesOf(0);
        double effective = plan.Fit.IsFilter
            ? chains.Sum(chain => chain.EffectiveEnds)
            : posterior.Parameters.Min(parameter => parameter.Ess);

        // With nothing uncertain and no chance, the one start is exact.
        return new ForecastStart(
            plan.Until,
            plan.Fit.IsFilter && FitPlan.IsExact(plan) ? double.PositiveInfinity : effective,
            columns
        )
        {
            Scale = plan.Options.Scale,
            QueuePlaces = chains.Max(chain => chain.QueuePlaces),
            Scenario = plan.Points[0].Scenario,
            Set = plan
                .Model.Parameters.Index()
                .Where(pair =>
                    inputs.Start.IsGiven(pair.Item.Name)
                    && !columns.ContainsKey(ForecastStart.ColumnForFitted(pair.Item.Name))
                )
                .ToDictionary(pair => pair.Item.Name, pair => values[pair.Index]),
            Parts = [.. ModelChanges.PartsOf(plan.Model)],
            Past = [.. posterior.Values.Select(Past)],
            Warnings = [.. run.Warnings],
        };
    }

    public static PastValue Past(FittedValue row)
    {
        double At(double share) => row.Prediction.Quantile(share) ?? double.NaN;
        return new PastValue(
            row.Prediction.Source!.Label,
            row.Row.Start,
            row.Time,
            row.Value ?? double.NaN,
            At(0.025),
            At(0.5),
            At(0.975)
        );
    }
}
