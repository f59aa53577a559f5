using System.Collections.Concurrent;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Transforms;

namespace TyphoidEnsemble.Compilation;

/// <summary>
/// A rate over simulated counts, as a constant times varying factors, so that the constant is worked out once per path.
/// </summary>
/// <param name="Coefficient">Depends on parameters alone.</param>
/// <param name="Factors">The rest of the product.</param>
/// <param name="IsMassAction">Whether the factors are all compartments, so that the rate cannot turn negative.</param>
/// <param name="Supplied">
/// Whether the sources suffice, where the factors do not already make the rate zero without them.
/// </param>
internal sealed record RateForm(Expr Coefficient, Expr[] Factors, bool IsMassAction, Expr Supplied)
{
    /// <summary>
    /// Stands for an unusable coefficient: times an empty compartment it is zero, and otherwise it halts the path.
    /// </summary>
    private const double Unusable = 1e300;

    /// <summary>
    /// The most nodes of a product that are taken apart. With shared subexpressions, a short model can have
    /// exponentially many.
    /// </summary>
    private const int MostNodes = 64;

    /// <summary>Several passes ask for the same forms.</summary>
    private static readonly ConditionalWeakTable<
        IReadOnlyList<Transition>,
        ConcurrentDictionary<(double, bool), RateForm[]>
    > Known = [];

    public Expr Varying => field ??= Product(Factors);

    /// <summary>The rate, leaving aside whether the sources suffice.</summary>
    public Expr Value => field ??= Coefficient * Varying;

    public static RateForm[] Of(KernelSpec spec) =>
        Known
            .GetOrCreateValue(spec.Model.Transitions)
            .GetOrAdd((spec.Scale, spec.WholeCounts), _ =>
            {
                Fold<Expr> overCounts = Scaling.OverCounts(spec.Scale);
                // Equal coefficients become one node, which every later pass then goes through once.
                (var tape, Dictionary<int, Expr> usable) = (new Tape(), []);
                Expr Usable(Expr value) =>
                    usable.GetValueOrDefault(tape.Add(value))
                    ?? (usable[tape.Add(value)] = Expr.Select((value >= 0) & (value < Unusable), value, Unusable));
                return
                [
                    .. spec.Model.Transitions.Select(transition =>
                        Of(transition, spec.Scale == 1 ? transition.Rate : overCounts.Of(transition.Rate), spec, Usable)
                    ),
                ];
            });

    /// <summary>
    /// Anderson's (2012) split coupling: the first's excess, the smaller of two rates, and the second's excess.
    /// </summary>
    public static IEnumerable<RateForm> Coupled(RateForm first, RateForm second)
    {
        (Expr a, Expr b) = (Expr.Select(first.Supplied, first.Value, 0), Expr.Select(second.Supplied, second.Value, 0));
        Expr both = Expr.Min(a, b);
        return new[] { a - both, both, b - both }.Select(rate => new RateForm(
            1,
            [rate],
            IsMassAction: false,
            Supplied: 1
        ));
    }

    /// <summary>A rate times a number, with all its constant factors gathered into one, of either sign.</summary>
    public static Expr Regrouped(Expr rate, double multiple)
    {
        int budget = MostNodes;
        (Expr coefficient, List<Expr> factors) = Split(rate, multiple, ref budget);
        return Join(coefficient, factors);
    }

    /// <summary>The coefficient times a factor. One that is unusable stays finite.</summary>
    public Expr ScaledCoefficient(Expr factor) => Expr.Min(Coefficient * factor, Unusable);

    public static Expr Product(IEnumerable<Expr> factors) =>
        factors.Aggregate((Expr)1, (product, factor) => product * factor);

    private static RateForm Of(Transition transition, Expr rate, KernelSpec spec, Func<Expr, Expr> usable)
    {
        int budget = MostNodes;
        (Expr coefficient, List<Expr> factors) = Split(rate, spec.Scale, ref budget);
        bool massAction = factors.All(factor => factor.Op == Op.State && factor.Index < spec.Model.Compartments.Count);
        Expr supplied = Expr.Combine(
            Op.And,
            from source in transition.Sources
            let needed = spec.WholeCounts ? source.Count : 1
            where !(massAction && needed == 1 && factors.Any(factor => factor.Index == source.Compartment))
            select Expr.State(source.Compartment) > needed - 1,
            1
        );
        return massAction
            ? new RateForm(usable(coefficient), [.. factors], true, supplied)
            : new RateForm(1, [Join(coefficient, factors)], false, supplied);
    }

    /// <summary>
    /// Compartments come last, so that a force of infection is shared by the transitions that use it.
    /// </summary>
    private static Expr Join(Expr coefficient, List<Expr> factors) =>
        Product(
            factors
                .OrderBy(factor => factor.Op == Op.State)
                .Prepend(Expr.Min(Unusable, Expr.Max(-Unusable, coefficient)))
        );

    private static (Expr Coefficient, List<Expr> Factors) Split(Expr node, Expr coefficient, ref int budget)
    {
        if (node.IsConstant)
        {
            return (coefficient * node, []);
        }

        if (--budget < 0 || node.Op is not (Op.Multiply or Op.Divide or Op.RateDivide))
        {
            return (coefficient, [node]);
        }

        (coefficient, List<Expr> left) = Split(node[0], coefficient, ref budget);
        (Expr other, List<Expr> right) = Split(node[1], 1, ref budget);
        if (node.Op == Op.Multiply)
        {
            return (coefficient * other, [.. left, .. right]);
        }

        // A quotient of varying values stays whole, since regrouping it would turn 0/0 into 0 × ∞.
        coefficient = Expr.Make(Op.RateDivide, coefficient, other);
        return right.Count == 0
            ? (coefficient, left)
            : (1, [Expr.Make(Op.RateDivide, Join(coefficient, left), Product(right))]);
    }
}
