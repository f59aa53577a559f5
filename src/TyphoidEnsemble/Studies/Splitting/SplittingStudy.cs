using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;

namespace TyphoidEnsemble.Studies.Splitting;

/// <summary>
/// Multilevel splitting, for rare events. Its unit is a replicate: one unbiased estimate by every output time.
/// </summary>
internal sealed class SplittingStudy : Study
{
    /// <summary>The pilot has not yet sized the replicates, so the cost is that of a usual run.</summary>
    private const double UsualPaths = 1e6,
        UsualCrowd = 1000;

    public override string Unit => "replicate";

    public override bool CountsPaths => false;

    public override bool UsesPopulation => true;

    public override string Describe(long units) => $"{units.Grouped()} replicates of splitting";

    public override double PathsToCost(RunOptions options) => UsualPaths;

    /// <summary>The replicates of a round, each with a usual crowd.</summary>
    public override (double AtPoint, double AtOnce) PathsOf(RunPlan plan) =>
        (
            UsualPaths,
            UsualCrowd
                * (
                    plan.Options.RelativeMargin > 0
                        ? RareRules.FewestReplicates
                        : (double)plan.Paths / (plan.Shard?.Count ?? 1)
                )
        );

    public override Expr Level(ModelDefinition model, RunOptions options, Question question, Variable[] variables) =>
        RareRules.Level(model, options, question, variables) is var level && model.Forced is { } forced
            ? forced.Level(level)
            : level;

    public override Outputs Tallied(Outputs ofPath, Variable? passage) =>
        ofPath with
        {
            All = [passage! with { IsWhole = false }],
        };

    public override IEngine NewEngine(IProcessor processor, BoundProgram bound, IStarts starts) =>
        new SplittingEngine(processor, bound, starts);

    public override string ProgressNote(RunState run) => RareEstimate.MarginSoFar(run);

    public override long FirstQuota(RunPlan plan) =>
        plan.Options.RelativeMargin > 0 ? RareRules.FewestReplicates : plan.Paths;

    public override bool RaiseQuotas(RunState run)
    {
        if (run.Layout.Options.RelativeMargin is not (> 0 and double wanted))
        {
            return false;
        }

        bool raised = false;
        for (int point = 0; point < run.Quota.Length; point++)
        {
            var estimate = new RareEstimate(run, point);
            if (estimate.RelativeMargin > wanted && run.Quota[point] < run.Layout.Paths && !estimate.IsHopeless)
            {
                double growth = Math.Clamp(Math.Pow(estimate.RelativeMargin / wanted, 2), 1.15, 3);
                run.Quota[point] = (long)Math.Min(run.Layout.Paths, Math.Ceiling(run.Quota[point] * growth));
                raised = true;
            }
        }

        return raised;
    }

    public override IEnumerable<Passage> Passages(RunState run, int point) => new RareEstimate(run, point).Passages();

    public override double?[] MeanTimes(RunState run) =>
        [
            .. run.Totals.Select(
                (totals, point) => totals.Paths.Count == 0 ? null : new RareEstimate(run, point).MeanTime().Time
            ),
        ];

    public override IEnumerable<Warning> Warnings(RunState run)
    {
        Layout layout = run.Layout;
        if (run.Shard is not null)
        {
            yield break;
        }

        foreach (int point in run.Points)
        {
            var estimate = new RareEstimate(run, point);
            if (estimate.Doubt is { } doubt)
            {
                yield return new Warning(
                    WarningCodes.UntrustedEstimate,
                    $"The estimate for {layout.Points[point].Label} cannot be trusted: {doubt}. "
                        + "Try a --level that grows steadily toward the event."
                );
            }
            else if (estimate.RelativeMargin > layout.Options.RelativeMargin && layout.Options.RelativeMargin > 0)
            {
                yield return new Warning(
                    WarningCodes.MarginNotReached,
                    $"The limit on --paths was reached for {layout.Points[point].Label} "
                        + "before the interval was as tight as --relative-margin asks."
                );
            }
        }
    }
}
