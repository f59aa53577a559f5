using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Distributions;

namespace TyphoidEnsemble.Requests;

/// <summary>A scenario's priors, whose arguments may read each other's values. Their values come last among the given ones.</summary>
internal sealed class JointPrior
{
    private readonly Prior[] priors;

    /// <summary>By prior, its arguments if they are not constant, and then whether they are valid.</summary>
    private readonly Evaluator?[] arguments;

    /// <param name="priors">The priors.</param>
    /// <param name="start">The scenario's values.</param>
    /// <param name="first">The place of the first prior's value among the given ones.</param>
    /// <exception cref="InputException">Some priors depend on each other in a circle.</exception>
    public JointPrior(Prior[] priors, StartValues start, int first)
    {
        (this.priors, First) = (priors, first);
        var resolver = new Lazy<Fold<Expr>>(start.Resolver);
        Expr[]?[] formulas = Array.ConvertAll(priors, prior => prior.Formulas?.Select(resolver.Value.Of).ToArray());
        arguments =
        [
            .. formulas.Zip(priors, (own, prior) =>
                own is null ? null : new Evaluator([.. own, prior.Family.AreValid(own).AsNumber()])
            ),
        ];
        IEnumerable<int> ReadBy(int k) =>
            Walk.Indices(Op.Parameter, formulas[k] ?? [])
                .Where(place => place >= first)
                .Select(place => place - first)
                .Order();
        Dependent = priors.Where((_, k) => ReadBy(k).Any()).FirstOrDefault();
        Order =
        [
            .. DependencyOrder.Sort(priors.Length, ReadBy, circle =>
                throw new InputException(
                    $"These priors depend on each other in a circle: {Spelling.Excerpt(string.Join(" -> ", circle.Select(k => priors[k].Name)))}. Give one of them plain numbers."
                )
            ),
        ];
    }

    public int First { get; }

    /// <summary>The first prior that reads another's value.</summary>
    public Prior? Dependent { get; }

    /// <summary>Each prior comes after those that it reads.</summary>
    public int[] Order { get; }

    /// <summary>A prior's arguments, once those before it have their values. It is null if they are not valid.</summary>
    public double[]? ArgumentsOf(int prior, ReadOnlySpan<double> given) =>
        arguments[prior]?.Evaluate(given) is not { } found ? priors[prior].Arguments
        : found[^1] != 0 ? found[..^1]
        : null;

    public InputException Invalid(int k, ReadOnlySpan<double> given) =>
        new(
            $"The prior of '{priors[k].Name}' came to {priors[k].Family.Name}({string.Join(", ", arguments[k]!.Evaluate(given)[..^1].Select(value => value.Brief()))}), "
                + $"but must be {priors[k].Family.Form} with {priors[k].Family.Rule}."
        );
}
