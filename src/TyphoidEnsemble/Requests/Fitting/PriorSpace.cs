using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Distributions;

namespace TyphoidEnsemble.Requests.Fitting;

/// <summary>
/// The uncertain values as a place with no bounds: a positive one by its logarithm, and one in a range by its logit.
/// </summary>
internal sealed class PriorSpace
{
    private static readonly Axis Line = new(value => value, place => place, _ => 0);

    private readonly Axis[] axes;
    private readonly Evaluator logDensity;

    public PriorSpace(Prior[] priors)
    {
        (Priors, axes) = (priors, Array.ConvertAll(priors, AxisOf));
        Free = [.. Enumerable.Range(0, priors.Length).Where(k => !IsOneValue(priors[k]))];
        logDensity = new Evaluator([
            Expr.Sum(
                Free.Where(k => axes[k].OwnLaw is null)
                    .Select(k =>
                        LogDensity.Of(
                            priors[k].Family,
                            [.. priors[k].Arguments.Select(value => (Expr)value)],
                            Expr.Parameter(k),
                            0
                        )
                    )
            ),
        ]);
    }

    public Prior[] Priors { get; }

    /// <summary>Those that allow more than one value. A place has an entry for each.</summary>
    public int[] Free { get; }

    /// <summary>The ends of a prior's range that its arguments give. They are infinite for other priors.</summary>
    public static (double Low, double High) GivenBounds(Prior prior) =>
        prior.Family.Name is "uniform" or "loguniform" or "triangular"
            ? (prior.Arguments[0], prior.Arguments[^1])
            : (double.NegativeInfinity, double.PositiveInfinity);

    /// <summary>Many draws of a prior, in order. They are the same whatever the seed.</summary>
    public static double[] SampleOf(Prior prior)
    {
        var stream = new ParameterStream(0, prior.Name);
        return [.. Enumerable.Range(0, 4001).Select(k => prior.Sample(stream.From(k))).Order()];
    }

    public double[] Draw(Random random) =>
        Array.ConvertAll(Free, k => axes[k].OwnLaw?.Draw(random) ?? axes[k].PlaceOf(Priors[k].Sample(random)));

    /// <summary>The value of every prior.</summary>
    public double[] ValuesAt(double[] place)
    {
        var values = new double[Priors.Length];
        for (int k = 0, next = 0; k < values.Length; k++)
        {
            values[k] =
                next < Free.Length && Free[next] == k
                    ? axes[k].ValueAt(place[next++])
                    : Priors[k].Sample(new ParameterStream(0, ""));
        }

        return values;
    }

    /// <summary>The prior's density over places, and so with the Jacobian of the transform.</summary>
    public double LogDensityAt(double[] place) =>
        logDensity.Evaluate(ValuesAt(place))[0]
            + Free.Select((k, n) => (axes[k].OwnLaw?.LogDensityAt ?? axes[k].LogSlopeAt)(place[n])).Sum()
            is var density
        && double.IsFinite(density)
            ? density
            : double.NegativeInfinity;

    private static bool IsOneValue(Prior prior) =>
        prior.Family.Name is "normal" or "lognormal" or "logitnormal" or "halfnormal"
            ? prior.Arguments[^1] == 0
            : GivenBounds(prior) is var (low, high) && low == high;

    private static Axis AxisOf(Prior prior) =>
        prior.Family.Name switch
        {
            "normal" => Line,
            "beta" when prior.Arguments.Min() < 1 => Between(0, 1) with
            {
                OwnLaw = LogitOfBeta(prior.Arguments[0], prior.Arguments[1]),
            },
            "gamma" when prior.Arguments[0] < 1 => OfLogarithm(Line) with
            {
                OwnLaw = LogOfGamma(prior.Arguments[0], prior.Arguments[1]),
            },
            "logitnormal" => Between(0, 1) with { OwnLaw = NormalLaw(prior.Arguments[0], prior.Arguments[1]) },
            "beta" => Between(0, 1),
            "uniform" or "triangular" => Between(prior.Arguments[0], prior.Arguments[^1]),
            "loguniform" => OfLogarithm(Between(Math.Log(prior.Arguments[0]), Math.Log(prior.Arguments[1]))),
            _ => OfLogarithm(Line),
        };

    private static Axis Between(double low, double high) =>
        new(
            value => Math.Log((value - low) / (high - value)),
            place => low + ((high - low) / (1 + Math.Exp(-place))),
            place => Math.Log(high - low) - Math.Abs(place) - (2 * Math.Log(1 + Math.Exp(-Math.Abs(place))))
        );

    private static Axis OfLogarithm(Axis inner) =>
        new(
            value => inner.PlaceOf(Math.Log(value)),
            place => Math.Exp(inner.ValueAt(place)),
            place => inner.ValueAt(place) + inner.LogSlopeAt(place)
        );

    private static Law NormalLaw(double mean, double sd) =>
        new(random => Normal.Sample(random, mean, sd), place => Normal.PDFLn(mean, sd, place));

    /// <summary>A gamma variate is one with a shape that is 1 more, times a power of a uniform one.</summary>
    private static Law LogOfGamma(double shape, double rate) =>
        new(
            random => Math.Log(Gamma.Sample(random, shape + 1, rate)) + (Math.Log(1 - random.NextDouble()) / shape),
            place => (shape * (place + Math.Log(rate))) - (rate * Math.Exp(place)) - SpecialFunctions.GammaLn(shape)
        );

    private static Law LogitOfBeta(double a, double b)
    {
        static double LogOfLogistic(double x) => Math.Min(x, 0) - Math.Log(1 + Math.Exp(-Math.Abs(x)));
        (Law first, Law second) = (LogOfGamma(a, 1), LogOfGamma(b, 1));
        return new Law(
            random => first.Draw(random) - second.Draw(random),
            place => (a * LogOfLogistic(place)) + (b * LogOfLogistic(-place)) - SpecialFunctions.BetaLn(a, b)
        );
    }

    private sealed record Axis(
        Func<double, double> PlaceOf,
        Func<double, double> ValueAt,
        Func<double, double> LogSlopeAt
    )
    {
        /// <summary>
        /// The law of the place itself. A vague prior needs it, since much of its mass is at values that round to 0 or 1.
        /// </summary>
        public Law? OwnLaw { get; init; }
    }

    private sealed record Law(Func<Random, double> Draw, Func<double, double> LogDensityAt);
}
