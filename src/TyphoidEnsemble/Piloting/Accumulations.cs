using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Piloting;

/// <summary>The weighted counts and integrals whose weights or integrands read compartments.</summary>
internal sealed class Accumulations
{
    private readonly Evaluator speeds;

    public Accumulations(KernelSpec spec)
    {
        ModelDefinition model = spec.Model;
        RateForm[] rates = RateForm.Of(spec);
        int[] CompartmentsIn(IEnumerable<Expr> values) =>
            [.. Walk.Indices(Op.State, [.. values]).Where(i => i < model.Compartments.Count)];
        var weighted = model.Incidence.Select(counted =>
            (
                Speed: Expr.Sum(
                    counted.Weights.Select(pair => Expr.Abs(spec.OverCounts(pair.Value)) * rates[pair.Key].Value)
                ),
                Read: CompartmentsIn(counted.Weights.Values)
            )
        );
        var integrals =
            from node in Walk.Nodes(spec.Outputs)
            where node.Op == Op.Integral
            select (Speed: Expr.Abs(node[0].AsNumber()), Read: CompartmentsIn([node[0]]));
        (Expr Speed, int[] Read)[] all = [.. weighted.Concat(integrals).Where(sum => sum.Read.Length > 0)];
        (speeds, Read) = (new Evaluator(all.Select(sum => sum.Speed)), [.. all.Select(sum => sum.Read)]);
    }

    /// <summary>For each, those compartments.</summary>
    public int[][] Read { get; }

    /// <summary>How fast each grows, whatever its sign.</summary>
    public double[] Speeds(double[] parameters, double[] x, double time) =>
        Read.Length == 0 ? [] : speeds.Evaluate(parameters, x, time);
}
