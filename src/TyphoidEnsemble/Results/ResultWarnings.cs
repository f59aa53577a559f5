using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Methods;
using TyphoidEnsemble.Planning;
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

    private const int MostPointsNamed = 20;

    public static IEnumerable<string> Of(RunState run)
    {
        RunPlan plan = run.Plan;
        if (!run.IsComplete)
        {
            yield return $"These results hold only {run.Paths.Grouped()} of the {run.Quota.Max().Grouped()} {plan.Study.Unit}s. "
                + "'typhoid resume' adds the rest.";
        }
        else
        {
            foreach (string warning in run.Estimator.Warnings(run))
            {
                yield return warning;
            }
        }

        foreach (string loss in LossesInBurnIn(run))
        {
            yield return loss;
        }

        if (CancelledNoise.Warning(run) is { } cancelled)
        {
            yield return cancelled;
        }

        bool isForetold = plan.Warnings.Any(warning =>
            warning.StartsWith(Diffusion.SmallCounts, StringComparison.Ordinal)
        );
        if (plan.Options.Method == Method.Sde && !isForetold && SmallCount(run) is { } small)
        {
            yield return Diffusion.SmallCountWarning(small).Text;
        }
    }

    private static IEnumerable<string> LossesInBurnIn(RunState run)
    {
        int[] points = [.. run.Points.Where(point => run.Totals[point].LostInBurnIn > 0)];
        foreach (int point in points.Take(MostPointsNamed))
        {
            Totals totals = run.Totals[point];
            string label = run.Totals.Length > 1 ? $" ({run.Plan.Points[point].Label})" : "";
            yield return $"{totals.LostInBurnIn.Grouped()} of the {totals.BurntIn.Grouped()} paths had already lost the infection in the burn-in{label}."
                + (
                    point == points[0] ? " With given = \"survival\" in [burn_in], every path would start with it." : ""
                );
        }

        if (points.Length > MostPointsNamed)
        {
            yield return $"Paths had lost the infection in the burn-in at {points.Length - MostPointsNamed} more points.";
        }
    }

    private static string? SmallCount(RunState run)
    {
        RunPlan plan = run.Plan;
        foreach ((int point, Totals totals) in run.Totals.Index())
        {
            lock (totals)
            {
                bool isExtinction = plan.Question.Kind != QuestionKind.Risk;
                if (isExtinction && totals.Hits.Skip(1).Sum() > Share * totals.Paths.Count)
                {
                    return "infection dies out on some paths";
                }

                IEnumerable<Band> counts =
                    from variable in plan.Variables.Index()
                    where
                        variable.Item.Value.Op == Op.State && variable.Item.Value.Index < plan.Model.Compartments.Count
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
