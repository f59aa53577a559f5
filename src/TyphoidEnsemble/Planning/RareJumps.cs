using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Planning.Passes;

namespace TyphoidEnsemble.Planning;

/// <summary>Finds the transitions that splitting must force, since none of its paths would take them.</summary>
internal static class RareJumps
{
    /// <summary>Boosted, they are expected to fire at most this often. More would bias the estimate by half as much.</summary>
    private const double BoostedFirings = 0.01;

    /// <summary>Transitions that are expected to fire less often than this, at any likely counts, are forced.</summary>
    private const double RareFirings = 1e-5;

    /// <summary>The model that forces them, or null if there are none.</summary>
    public static ModelDefinition? Forcing(Experiment experiment, ModelDefinition model)
    {
        double[][] firings =
        [
            .. Enumerable.Range(0, experiment.Points.Length).Select(point => MostFirings(experiment, point)),
        ];
        int[] rare =
        [
            .. Enumerable
                .Range(0, model.Transitions.Count)
                .Where(j => firings.Any(at => at[j] is > 0 and < RareFirings)),
        ];
        int KindAt(double[] most) =>
            BoostedFirings / rare.Sum(j => most[j]) is >= 4 and < double.PositiveInfinity and var boost
                ? Math.Min(Math.ILogB(boost), ForcedJumps.Strongest)
                : ForcedJumps.Natural;
        return rare.Length == 0 ? null : ForcedJumps.In(model, rare, Array.ConvertAll(firings, KindAt));
    }

    /// <summary>By transition, its firings if every count were small, as at the start, or far above both that and the event's.</summary>
    private static double[] MostFirings(Experiment experiment, int point)
    {
        KernelSpec spec = experiment.Spec;
        var rates = new Evaluator(spec.Model.Transitions.Select(one => Expr.Abs(spec.InCounts(one.Rate))));
        var thresholds = new Evaluator(
            Surface
                .OfComparisons([spec.Condition!])
                .SelectMany(surface => new[] { surface.Left, surface.Right })
                .Append(1)
        );
        double[] most =
        [
            .. spec.Model.Transitions.Select(one =>
                Walk.Nodes(one.Rate).Any(node => node.UsesTime || node.Op == Op.Adjustable) ? double.NaN : 0
            ),
        ];
        for (int path = 0; path < (experiment.VariesByPath ? PilotPass.PathsPerPoint : 1); path++)
        {
            (double[] parameters, double[] start) = experiment.ExpectedStart(point, path);
            double large = 2 * Math.Max(start.Sum(), thresholds.Evaluate(parameters, start).Max(Math.Abs));
            foreach (
                double[] state in new[]
                {
                    start,
                    Array.ConvertAll(start, _ => 1.0),
                    Array.ConvertAll(start, _ => large),
                    Array.ConvertAll(start, count => count + 1),
                }
            )
            {
                most =
                [
                    .. most.Zip(rates.Evaluate(parameters, state), (before, rate) =>
                        Math.Max(before, rate * (experiment.Until - experiment.Timeline.Start))
                    ),
                ];
            }
        }

        return most;
    }
}
