using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Studies;

/// <summary>
/// Plain Monte Carlo: independent paths, whose values are summarised and whose first passages are counted.
/// </summary>
internal sealed class EnsembleStudy : Study
{
    /// <summary>Under --margin, the paths that are run before the interval is first looked at.</summary>
    private const long FirstRound = 1000;

    public override string Unit => "path";

    public override bool CountsPaths => true;

    public override bool UsesPopulation => false;

    public override string Describe(long units) => $"{units.Grouped()} {(units == 1 ? "path" : "paths")}";

    public override double PathsToCost(RunOptions options) =>
        Math.Min(options.Paths!.Value, 1 / Math.Pow(options.Margin ?? 0, 2));

    public override IEngine NewEngine(IProcessor processor, BoundProgram bound, IStarts starts) =>
        processor.NewEngine(bound, starts);

    public override long FirstQuota(RunPlan plan) =>
        plan.Options.Margin is null ? plan.Paths : Math.Min(plan.Paths, FirstRound);

    public override bool RaiseQuotas(RunState run)
    {
        if (run.Layout.Options.Margin is not { } wanted)
        {
            return false;
        }

        bool raised = false;
        for (int point = 0; point < run.Quota.Length; point++)
        {
            long paths = run.Quota[point];
            double excess = Wilson.Margin(run.Totals[point].Hits.Sum(), paths) / wanted;
            if (excess > 1 && paths < run.Layout.Paths)
            {
                // An early estimate of the need is rough, so no round grows more than tenfold.
                run.Quota[point] = (long)Math.Min(run.Layout.Paths, paths * Math.Min(10, 1.02 * excess * excess));
                raised = true;
            }
        }

        return raised;
    }

    public override IEnumerable<Passage> Passages(RunState run, int point)
    {
        (Layout layout, Totals totals) = (run.Layout, run.Totals[point]);
        long count = 0;
        for (int k = 0; k < layout.Times.Length && layout.HasCondition; k++)
        {
            count += totals.Hits[k];
            yield return new Passage(
                layout.Points[point],
                layout.Times[k],
                totals.Paths.Count,
                count,
                totals.EffectiveStarts
            )
            {
                Free =
                    layout.Question.Kind != QuestionKind.Run ? null
                    : layout.Options.CountsFree ? run.BandAt(point, layout.Outputs.Length - 1, k).Mean
                    : layout.ExtinctionLasts ? (double)count / totals.Paths.Count
                    : null,
            };
        }
    }

    public override IEnumerable<Warning> Warnings(RunState run)
    {
        if (run.Totals.Any(totals => Wilson.Margin(totals.Hits.Sum(), totals.Paths.Count) > run.Layout.Options.Margin))
        {
            yield return new Warning(
                WarningCodes.MarginNotReached,
                "The limit on --paths was reached before the interval was as tight as --margin asks."
            );
        }
        else if (
            run.Layout.Options.Margin is { } margin
            && run.Points.Select(point => run.PassagesOf(point).Last())
                .Any(row => Math.Max(row.Upper - row.Probability, row.Probability - row.Lower) > margin)
        )
        {
            yield return new Warning(
                WarningCodes.MarginNotReached,
                "The interval is wider than --margin asks, because paths share their starts. More paths would not mend that."
            );
        }
    }
}
