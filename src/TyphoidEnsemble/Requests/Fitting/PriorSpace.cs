using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Distributions;

namespace TyphoidEnsemble.Requests.Fitting;

/// <summary>
/// A fit's uncertain values as a place with no bounds. Each has the normal score of its rank in its prior, given the values
/// that the prior reads. So the scores are independent, whatever the priors are.
/// </summary>
internal sealed class PriorSpace
{
    /// <summary>A start this far out is as good as on a bound, and a climb can still leave it.</summary>
    private const double FarthestStart = 4;

    private static readonly Dictionary<Distribution, Lazy<Evaluator>> LogDensities = Distribution.All.ToDictionary(
        family => family,
        family => new Lazy<Evaluator>(() =>
            new([
                LogDensity.Of(family, [.. Enumerable.Range(0, family.Arity).Select(Expr.Parameter)], Expr.State(0), 0),
            ])
        )
    );

    private readonly Inputs inputs;
    private readonly double[] fixedValues;

    /// <summary>By prior, its axis, or −1 if it allows only one value.</summary>
    private readonly int[] axes;

    /// <param name="inputs">The priors, and the options.</param>
    /// <param name="swept">The values of one point.</param>
    public PriorSpace(Inputs inputs, IEnumerable<double> swept)
    {
        (this.inputs, fixedValues) = (inputs, [.. inputs.Options.Set.Values, .. swept]);
        Free =
        [
            .. Enumerable.Range(0, Priors.Length).Where(k => !IsOneValue(Priors[k].Family.Name, Priors[k].Arguments)),
        ];
        axes = [.. Priors.Select((_, k) => Array.IndexOf(Free, k))];
    }

    public Prior[] Priors => inputs.Priors;

    /// <summary>Those that allow more than one value. A place has an entry for each.</summary>
    public int[] Free { get; }

    /// <summary>The ends of a prior's range that its arguments give. They are infinite for other priors.</summary>
    public static (double Low, double High) GivenBounds(string family, double[] arguments) =>
        family is "uniform" or "loguniform" or "triangular" && arguments is [var low, .., var high]
            ? (low, high)
            : (double.NegativeInfinity, double.PositiveInfinity);

    public static bool IsOneValue(string family, double[] arguments) =>
        family is "normal" or "lognormal" or "logitnormal" or "halfnormal"
            ? arguments is [.., 0]
            : GivenBounds(family, arguments) is var (low, high) && low == high;

    public static double LogDensityOf(Distribution family, double[] arguments, double value) =>
        LogDensities[family].Value.Evaluate(arguments, [value])[0];

    public PriorSpace At(IEnumerable<double> swept) => new(inputs, swept);

    /// <summary>The value of every prior. It is NaN where a prior's arguments are not valid.</summary>
    public double[] ValuesAt(double[] place) =>
        InOrder((k, arguments) => NormalScores.ValueAt(Priors[k].Family, arguments, axes[k] < 0 ? 0 : place[axes[k]]));

    /// <summary>The priors' density of the values, in their own units.</summary>
    public double LogDensityAt(double[] place)
    {
        (double[] values, double sum) = (ValuesAt(place), 0);
        InOrder(
            (k, arguments) =>
            {
                sum += IsOneValue(Priors[k].Family.Name, arguments)
                    ? 0
                    : LogDensityOf(Priors[k].Family, arguments, values[k]);
                return values[k];
            }
        );
        return sum;
    }

    /// <summary>The place that is nearest to the values that the model would have without its priors.</summary>
    public double[] GivenPlace()
    {
        string[][] fixedNames =
        [
            .. inputs.Options.Set.Keys.Concat(inputs.Options.Sweep.Keys).Select(inputs.Model.ElementsOf),
        ];
        Fold<Expr> resolver = new StartValues(
            inputs.Model,
            inputs.Scenario,
            fixedNames,
            new Problems(inputs.Model.Origin)
        ).Resolver();
        double[] written = new Evaluator(
                Priors.Select(prior => resolver.Of(Expr.Named(prior.ElementsIn(inputs.Model)[0])))
            ).Evaluate(fixedValues),
            scores = new double[Priors.Length];
        InOrder(
            (k, arguments) =>
                NormalScores.ValueAt(
                    Priors[k].Family,
                    arguments,
                    scores[k] = NormalScores.ScoreOf(Priors[k].Family, arguments, written[k], FarthestStart)
                )
        );
        return Array.ConvertAll(Free, k => scores[k]);
    }

    private double[] InOrder(Func<int, double[], double> valueOf)
    {
        double[] given = [.. fixedValues, .. new double[Priors.Length]];
        foreach (int k in inputs.Joint.Order)
        {
            given[fixedValues.Length + k] = inputs.Joint.ArgumentsOf(k, given) is { } arguments
                ? valueOf(k, arguments)
                : double.NaN;
        }

        return given[fixedValues.Length..];
    }
}
