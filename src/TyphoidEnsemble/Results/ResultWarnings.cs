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

    public static IEnumerable<string> Of(RunState run)
    {
        RunPlan plan = run.Plan;
        if (!run.IsComplete)
        {
            yield return $"These results hold only {run.Paths.Grouped()} of the {run.Quota.Max().Grouped()} paths. "
                + "'typhoid resume' adds the rest.";
        }
        else
        {
            foreach (string warning in run.Estimator.Warnings(run))
            {
                yield return warning;
            }
        }

        if (run.Totals.Sum(totals => totals.LostInBurnIn) is > 0 and var lost)
        {
            yield return $"{lost.Grouped()} of the {run.AllPaths.Grouped()} paths had already lost the infection in the burn-in.";
        }

        bool isForetold = plan.Warnings.Any(warning =>
            warning.StartsWith(Diffusion.SmallCounts, StringComparison.Ordinal)
        );
        if (plan.Options.Method == Method.Sde && !isForetold && SmallCount(run) is { } small)
        {
            yield return Diffusion.SmallCountWarning(small).Text;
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
