using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Piloting;

/// <summary>
/// The variance that a weighted count would have if its firings were independent: the integral of weight² × rate.
/// Only counts whose weights read the state are followed, and only under a method that takes many jumps in one step.
/// </summary>
internal sealed class ShotNoise
{
    private readonly int[] totalStates;
    private readonly Evaluator growth;

    public ShotNoise(KernelSpec spec)
    {
        ModelDefinition model = spec.Model;
        (int Index, Incidence Item)[] followed =
        [
            .. model
                .Incidence.Index()
                .Where(counted =>
                    spec.Scheme.PassesOverJumps && counted.Item.Weights.Values.Any(weight => weight.UsesState)
                ),
        ];
        RateForm[] rates = followed.Length > 0 ? RateForm.Of(spec) : [];
        Expr GrowthOf(Incidence counted) =>
            Expr.Sum(
                from pair in counted.Weights
                let weight = spec.OverCounts(pair.Value)
                select weight * weight * Expr.Max(rates[pair.Key].Value, 0)
            );
        totalStates = [.. followed.Select(counted => model.TotalState(counted.Index))];
        growth = new Evaluator(followed.Select(counted => GrowthOf(counted.Item)));
    }

    /// <summary>Adds a span of time around a state to the variances, which are by the state of each count's total.</summary>
    public void AddSpan(Dictionary<int, double> variances, double[] parameters, double[] x, double time, double length)
    {
        if (totalStates.Length == 0)
        {
            return;
        }

        foreach ((int state, double speed) in totalStates.Zip(growth.Evaluate(parameters, x, time)))
        {
            variances[state] = variances.GetValueOrDefault(state) + (double.IsFinite(speed) ? speed * length : 0);
        }
    }
}
