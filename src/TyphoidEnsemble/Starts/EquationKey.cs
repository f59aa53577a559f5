using System.IO.Hashing;
using System.Runtime.InteropServices;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Starts;

/// <summary>
/// Tells which paths have the same equations and the same start. It reads the constants in
/// the rates and not the parameters, so an efficacy makes no difference while the coverage that it multiplies is zero.
/// </summary>
internal sealed class EquationKey
{
    private readonly Evaluator constants;
    private readonly int compartments;

    public EquationKey(ModelDefinition model)
    {
        Fold<Expr> withoutEvents = Walk.Substitution(leaf =>
            leaf.Op == Op.Adjustable ? Expr.Parameter(leaf.Index) : null
        );
        Expr[] roots =
        [
            .. model
                .Transitions.Select(transition => transition.Rate)
                .Concat(model.Incidence.SelectMany(counted => counted.AllWeights))
                // An event may bring any parameter into play.
                .Concat(model.Events.Count == 0 ? [] : model.ParameterValues.Select(parameter => parameter.Value))
                .Select(withoutEvents.Of),
        ];
        IEnumerable<Expr> parts = Walk.Nodes(roots).Where(node => !node.IsConstant).SelectMany(node => node.Operands);
        constants = new Evaluator(
            roots
                .Concat(parts)
                .Where(node => node.IsConstant && node.Op != Op.Number)
                .Distinct()
                .Select(node => node.AsNumber())
        );
        compartments = model.Compartments.Count;
        ValuesRead = [.. Walk.Indices(Op.Parameter, roots), .. Enumerable.Range(model.Parameters.Count, compartments)];
    }

    /// <summary>The places of the parameters and initial values that the key can depend on.</summary>
    public int[] ValuesRead { get; }

    /// <param name="values">The parameters, and then the initial values.</param>
    public UInt128 Of(double[] values)
    {
        double[] all = [.. constants.Evaluate(values), .. values.AsSpan(^compartments)];
        return XxHash128.HashToUInt128(MemoryMarshal.AsBytes(all.AsSpan()));
    }
}
