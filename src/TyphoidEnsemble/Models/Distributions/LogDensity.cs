using TyphoidEnsemble.Expressions;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Models.Distributions;

/// <summary>
/// Logarithms of densities, as expressions that a kernel can work out. They take the saddle-point form of Loader
/// (2000), in which no large terms cancel, so single precision will do for any counts.
/// </summary>
internal static class LogDensity
{
    private const double Impossible = double.NegativeInfinity;

    private static readonly double HalfLogTwoPi = 0.5 * Math.Log(2 * Math.PI);

    /// <param name="family">The distribution.</param>
    /// <param name="a">Its arguments, which must be valid.</param>
    /// <param name="x">A value that the family can give, for some arguments.</param>
    /// <param name="restOfX">For a count, its <see cref="StirlingRest"/>.</param>
    public static Expr Of(Distribution family, Expr[] a, Expr x, Expr restOfX) =>
        family.Name switch
        {
            "uniform" => Within(a[0], x, a[1], -Log(a[1] - a[0])),
            "normal" => Normal(x, a[0], a[1]),
            "lognormal" => Normal(Log(x), a[0], a[1]) - Log(x),
            "gamma" => Log(a[0] / x) - StirlingRest(a[0]) - Deviance(a[0], a[1] * x),
            "beta" => Beta(x, 1 - x, a[0], a[1]),
            "triangular" => Within(
                a[0],
                x,
                a[2],
                Log(
                    2
                        / (a[2] - a[0])
                        * Select(x < a[1], (x - a[0]) / (a[1] - a[0]), Select(x > a[1], (a[2] - x) / (a[2] - a[1]), 1))
                )
            ),
            "loguniform" => Within(a[0], x, a[1], -Log(x * Log(a[1] / a[0]))),
            "exponential" => Log(a[0]) - (a[0] * x),
            "logitnormal" => Normal(Log(x / (1 - x)), a[0], a[1]) - Log(x * (1 - x)),
            "halfnormal" => Normal(x, 0, a[0]) + Math.Log(2),
            "student_t" => StudentT((x - a[1]) / a[2], a[0] / 2) - Log(a[2]),
            "poisson" => -restOfX - Deviance(x, a[0]),
            "negative_binomial" => NegativeBinomial(x, NegativeBinomialRest(x, restOfX, a[1]), a[0], a[1]),
            "binomial" => Select(x <= a[0], Binomial(x, restOfX, a[0] - x, a[1], 1 - a[1]), Impossible),
            "beta_binomial" => Select(x <= a[0], BetaBinomial(x, restOfX, a[0] - x, a[1], a[2]), Impossible),
            _ => throw new ArgumentOutOfRangeException(nameof(family)),
        };

    /// <summary>
    /// The arguments that are centred on a value, and the gap from their own centre to it. It is null for a family that
    /// has no centre to move.
    /// </summary>
    public static (Expr[] Arguments, Expr Gap)? CentredOn(Distribution family, Expr[] a, Expr x) =>
        family.Name switch
        {
            "normal" or "negative_binomial" or "poisson" => ([x, .. a[1..]], x - a[0]),
            "lognormal" => ([Log(x), a[1]], Log(x) - a[0]),
            "logitnormal" => ([Log(x / (1 - x)), a[1]], Log(x / (1 - x)) - a[0]),
            "student_t" => ([a[0], x, a[2]], x - a[1]),
            "gamma" => ([a[0], a[0] / x], (x * a[1]) - a[0]),
            "beta" => ([x * (a[0] + a[1]), (1 - x) * (a[0] + a[1])], (x * (a[0] + a[1])) - a[0]),
            "binomial" or "beta_binomial" => ([a[0], Min(x / a[0], 1), .. a[2..]], x - (a[0] * a[1])),
            _ => null,
        };

    /// <summary>The density, given the terms that do not depend on the mean.</summary>
    public static Expr NegativeBinomial(Expr x, Expr rest, Expr mean, Expr size) =>
        -rest - Deviance(x, (x + size) / (mean + size) * mean) - Deviance(size, (x + size) / (mean + size) * size);

    public static Expr NegativeBinomialRest(Expr x, Expr restOfX, Expr size) =>
        restOfX + StirlingRest(size) - StirlingRest(x + size) - Log(size / (x + size));

    /// <summary>log x! − x log x + x, which grows only as the logarithm of x.</summary>
    public static Expr StirlingRest(Expr x)
    {
        const int Shift = 8;
        Expr y = Select(x < Shift, x + Shift, x),
            logY = Log(y),
            inverse = 1 / y,
            square = inverse * inverse;
        Expr series =
            HalfLogTwoPi
            + (0.5 * logY)
            + (inverse * ((1.0 / 12) - (square * ((1.0 / 360) - (square * ((1.0 / 1260) - (square / 1680)))))));
        Expr factors = Combine(Op.Multiply, Enumerable.Range(1, Shift).Select(k => x + k), 1);
        return Select(x > 0, series + Select(x < Shift, (y * logY) - Shift - Log(factors) - (x * Log(x)), 0), 0);
    }

    /// <summary>The logarithm of a sum of terms that are given by theirs.</summary>
    public static Expr OfSum(Expr[] logarithms)
    {
        Expr top = Combine(Op.Max, logarithms, Impossible);
        return Select(top > Impossible, top + Log(Sum(logarithms.Select(term => Make(Op.Exp, term - top)))), top);
    }

    public static Expr Log(Expr x) => Make(Op.Log, x);

    private static Expr Within(Expr low, Expr x, Expr high, Expr density) =>
        Select((low <= x) & (x <= high), density, Impossible);

    private static Expr Normal(Expr x, Expr mean, Expr sd) =>
        (-0.5 * Make(Op.Power, (x - mean) / sd, 2)) - Log(sd) - HalfLogTwoPi;

    /// <summary>No term grows with the degrees of freedom, of which it is given half.</summary>
    private static Expr StudentT(Expr score, Expr half)
    {
        // k log(1 + y / k), for any y that is not negative.
        static Expr Growth(Expr k, Expr y) => Select(y < k, y - Deviance(k, k + y), k * Log(1 + (y / k)));
        Expr up = half + 0.5;
        return StirlingRest(up)
            - StirlingRest(half)
            + Growth(half, 0.5)
            - 0.5
            - (0.5 * Log(up / half))
            - HalfLogTwoPi
            - (up / half * Growth(half, score * score / 2));
    }

    /// <summary>x log(x / mean) + mean − x, by its series where those terms would cancel.</summary>
    private static Expr Deviance(Expr x, Expr mean)
    {
        Expr gap = x - mean,
            share = gap / (x + mean),
            square = share * share;
        Expr tail = Enumerable
            .Range(0, 5)
            .Select(k => 11 - (2 * k))
            .Aggregate((Expr)(1.0 / 13), (sum, odd) => (1.0 / odd) + (square * sum));
        return Select(
            x > 0,
            Select(Abs(share) < 0.1, share * (gap + (2 * x * square * tail)), (x * Log(x / mean)) - gap),
            mean
        );
    }

    private static Expr Binomial(Expr hits, Expr restOfHits, Expr misses, Expr chance, Expr otherwise) =>
        StirlingRest(hits + misses)
        - restOfHits
        - StirlingRest(misses)
        - Deviance(hits, (hits + misses) * chance)
        - Deviance(misses, (hits + misses) * otherwise);

    private static Expr Beta(Expr x, Expr complement, Expr a, Expr b) =>
        Log(a * b / ((a + b) * x * complement)) + Binomial(a, StirlingRest(a), b, x, complement);

    /// <summary>
    /// By Bayes' rule it is the binomial times the prior over the posterior, at any chance. The posterior's mean keeps
    /// all three moderate.
    /// </summary>
    private static Expr BetaBinomial(Expr hits, Expr restOfHits, Expr misses, Expr chance, Expr size)
    {
        (Expr a, Expr b, Expr isMixed) = (chance * size, (1 - chance) * size, (chance > 0) & (chance < 1));
        (Expr p, Expr q) = ((a + hits) / (size + hits + misses), (b + misses) / (size + hits + misses));
        return Binomial(hits, restOfHits, misses, Select(isMixed, p, chance), Select(isMixed, q, 1 - chance))
            + Select(isMixed, Beta(p, q, a, b) - Beta(p, q, a + hits, b + misses), 0);
    }
}
