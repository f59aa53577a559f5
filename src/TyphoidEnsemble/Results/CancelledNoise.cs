using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Results;

/// <summary>
/// Finds a weighted count whose weight cancels nearly all of its noise, as when arrivals in X are weighted by exp(−X).
/// What is left of its spread under tau or sde is then largely the error of the steps.
/// </summary>
internal static class CancelledNoise
{
    /// <summary>
    /// Default steps add up to 0.5% of the shot noise's sd. That inflates an sd of this share of it by 2%.
    /// </summary>
    private const double LeastTrustedShare = 0.025;

    /// <summary>With fewer paths, an sd can be that small by chance.</summary>
    private const int FewestPaths = 5;

    public static string? Warning(RunState run)
    {
        Variable[] reported = [.. run.Plan.Outputs.Recorded, .. run.Plan.Outputs.Outcomes];
        foreach (int point in run.Points.Where(point => run.Plan.ShotVariances[point].Count > 0))
        {
            Fold<double> shotVariance = ShotVariance(run.Plan.ShotVariances[point]);
            lock (run.Totals[point])
            {
                foreach ((int output, Variable variable) in reported.Index())
                {
                    double shotSd = Math.Sqrt(shotVariance.Of(variable.Value));
                    Band last = run.BandAt(point, output, ^1);
                    if (last.Paths >= FewestPaths && last.Sd > 0 && last.Sd < LeastTrustedShare * shotSd)
                    {
                        return $"The weights in '{variable.Label}' cancel nearly all of its noise, so its sd and bands "
                            + "may be too wide. Its mean is not affected. --method ssa gives its true spread.";
                    }
                }
            }
        }

        return null;
    }

    /// <summary>Gives the shot noise of a total, or of a linear function of totals, and 0 for anything else.</summary>
    private static Fold<double> ShotVariance(IReadOnlyDictionary<int, double> ofTotals) =>
        new(
            (node, operands) =>
                node.Op switch
                {
                    Op.State => ofTotals.GetValueOrDefault(node.Index),
                    Op.Add or Op.Subtract => operands[0] + operands[1],
                    Op.Multiply when node[0].Op == Op.Number => node[0].Value * node[0].Value * operands[1],
                    Op.Multiply when node[1].Op == Op.Number => node[1].Value * node[1].Value * operands[0],
                    _ => 0,
                }
        );
}
