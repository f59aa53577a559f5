using TyphoidEnsemble.Common;
using TyphoidEnsemble.Methods;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Results;

/// <summary>The reasons for doubt that only the results show.</summary>
internal static class ResultWarnings
{
    /// <summary>
    /// A diffusion is suspect if this share of its paths has fewer than this many people in a compartment.
    /// </summary>
    private const double Share = 0.01,
        FewPeople = 5;

    /// <summary>Default steps add up to 0.5% of the shot noise's sd. That inflates an sd of this share of it by 2%.</summary>
    private const double LeastShareOfShotNoise = 0.025;

    /// <summary>With fewer paths, an sd can be that small by chance.</summary>
    private const int FewestPaths = 5;

    private const int MostPointsNamed = 20;

    public static IEnumerable<Warning> Of(RunState run)
    {
        Layout layout = run.Layout;
        if (!run.IsComplete)
        {
            yield return new Warning(
                WarningCodes.Incomplete,
                $"These results hold only {run.Paths.Grouped()} of the {run.Quota.Max().Grouped()} {run.Estimator.Unit}s. "
                    + "'typhoid resume' adds the rest."
            );
        }
        else
        {
            foreach (Warning warning in run.Estimator.Warnings(run))
            {
                yield return warning;
            }
        }

        foreach (Warning loss in LossesInBurnIn(run))
        {
            yield return loss;
        }

        if (CancelledNoise(run) is { } cancelled)
        {
            yield return cancelled;
        }

        if (layout.Options.Method == Method.Sde && SmallCount(run) is { } small)
        {
            yield return Diffusion.SmallCountWarning(small);
        }
    }

    private static IEnumerable<Warning> LossesInBurnIn(RunState run)
    {
        int[] points = [.. run.Points.Where(point => run.Totals[point].LostInBurnIn > 0)];
        foreach (int point in points.Take(MostPointsNamed))
        {
            Totals totals = run.Totals[point];
            string label = run.Totals.Length > 1 ? $" ({run.Layout.Points[point].Label})" : "";
            yield return new Warning(
                WarningCodes.LostInBurnIn,
                $"{totals.LostInBurnIn.Grouped()} of the {totals.BurntIn.Grouped()} paths had already lost the infection in the burn-in{label}."
                    + (
                        point == points[0]
                            ? " With given = \"survival\" in [burn_in], every path would start with it."
                            : ""
                    )
            );
        }

        if (points.Length > MostPointsNamed)
        {
            yield return new Warning(
                WarningCodes.LostInBurnIn,
                $"Paths had lost the infection in the burn-in at {points.Length - MostPointsNamed} more points."
            );
        }
    }

    /// <summary>
    /// Finds a weighted count whose weight cancels nearly all of its noise, as when arrivals in X are weighted by exp(−X).
    /// What is left of its spread under tau or sde is then largely the error of the steps.
    /// </summary>
    private static Warning? CancelledNoise(RunState run)
    {
        foreach ((int point, int output, double shotSd) in run.Layout.ShotNoises)
        {
            lock (run.Totals[point])
            {
                Band last = run.BandAt(point, output, ^1);
                if (last.Paths >= FewestPaths && last.Sd > 0 && last.Sd < LeastShareOfShotNoise * shotSd)
                {
                    return new Warning(
                        WarningCodes.CancelledNoise,
                        $"The weights in '{last.Source!.Label}' cancel nearly all of its noise, so its sd and bands "
                            + "may be too wide. Its mean is not affected. --method ssa gives its true spread."
                    );
                }
            }
        }

        return null;
    }

    private static string? SmallCount(RunState run)
    {
        Layout layout = run.Layout;
        foreach ((int point, Totals totals) in run.Totals.Index())
        {
            lock (totals)
            {
                bool isExtinction = layout.Question.Kind != QuestionKind.Risk;
                if (isExtinction && totals.Hits.Skip(1).Sum() > Share * totals.Paths.Count)
                {
                    return "infection dies out on some paths";
                }

                IEnumerable<Band> counts =
                    from variable in layout.Variables.Index()
                    where variable.Item.IsCompartment
                    from band in run.BandsOf(point, variable.Index)
                    select band;
                if (counts.FirstOrDefault(band => band.Max > band.Min && band.Quantile(Share) < FewPeople) is { } small)
                {
                    return $"'{small.Variable}' is below {FewPeople} on some paths at t = {small.Time.Brief()}";
                }
            }
        }

        return null;
    }
}
