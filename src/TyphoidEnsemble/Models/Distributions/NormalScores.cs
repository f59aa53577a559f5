using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace TyphoidEnsemble.Models.Distributions;

/// <summary>
/// Turns a standard normal score into the value that has the same rank in another distribution. Each tail is worked out
/// from its own end, so that it keeps its digits.
/// </summary>
internal static class NormalScores
{
    /// <summary>Below this logarithm a tail is a plain power, and the library's functions would round it to zero.</summary>
    private const double PowerTail = -23;

    /// <summary>The normal distribution's tail leaves the range of doubles soon beyond this score.</summary>
    private const double FarScore = 36;

    public static double ValueAt(Distribution family, double[] a, double score) =>
        family.Name switch
        {
            "uniform" => Between(a[0], a[1], score),
            "normal" => a[0] + (a[1] * score),
            "lognormal" => Math.Exp(a[0] + (a[1] * score)),
            "gamma" => Math.Exp(LogOfGamma(a[0], score)) / a[1],
            "beta" => SpecialFunctions.Logistic(LogitOfBeta(a[0], a[1], LogBelow(score), LogBelow(-score))),
            "triangular" => Below(score) * (a[2] - a[0]) < a[1] - a[0]
                ? a[0] + Math.Sqrt(Below(score) * (a[2] - a[0]) * (a[1] - a[0]))
                : a[2] - Math.Sqrt(Below(-score) * (a[2] - a[0]) * (a[2] - a[1])),
            "loguniform" => Math.Clamp(Math.Exp(Between(Math.Log(a[0]), Math.Log(a[1]), score)), a[0], a[1]),
            "exponential" => (score < -6 ? Below(score) : -LogBelow(-score)) / a[0],
            "logitnormal" => SpecialFunctions.Logistic(a[0] + (a[1] * score)),
            "halfnormal" => a[0] * HalfNormal(score),
            "student_t" => a[1] + (a[2] * StudentT(a[0], score)),
            _ => throw new ArgumentOutOfRangeException(nameof(family)),
        };

    /// <summary>The score of a value, or the nearer limit if it is beyond them.</summary>
    public static double ScoreOf(Distribution family, double[] arguments, double value, double limit)
    {
        double score = 0;
        for (double step = limit / 2; step > 1e-9; step /= 2)
        {
            score += ValueAt(family, arguments, score) < value ? step : -step;
        }

        return score;
    }

    /// <summary>The chance of a lower score.</summary>
    public static double Below(double score) => 0.5 * SpecialFunctions.Erfc(-score / Math.Sqrt(2));

    private static double LogBelow(double score) =>
        score > -FarScore
            ? Math.Log(Below(score))
            : Normal.PDFLn(0, 1, score) - Math.Log(-score - (1 / score) + (2 / Math.Pow(score, 3)));

    private static double HalfNormal(double score) =>
        score < -5 ? Below(score) * Math.Sqrt(Math.PI / 2)
        : score < FarScore ? Math.Sqrt(2) * SpecialFunctions.ErfcInv(Below(-score))
        : -Quantile(LogBelow(-score) - Math.Log(2), LogBelow, x => Normal.PDFLn(0, 1, x), -score);

    private static double Between(double low, double high, double score) =>
        score < 0 ? low + ((high - low) * Below(score)) : high - ((high - low) * Below(-score));

    private static double StudentT(double freedom, double score)
    {
        double tails = Math.Log(2) + LogBelow(-Math.Abs(score));
        return freedom > 1e7 || Math.Abs(score) < 1e-12
            ? score
            : Math.CopySign(
                Math.Sqrt(freedom * Math.Exp(-LogitOfBeta(freedom / 2, 0.5, tails, Math.Log(1 - Math.Exp(tails))))),
                score
            );
    }

    private static double LogOfGamma(double shape, double score)
    {
        double logScale = SpecialFunctions.GammaLn(shape),
            side = score < 0 ? 1 : -1;
        double LogDensity(double log) => (shape * log) - Math.Exp(log) - logScale;
        double LogLower(double log) =>
            LogTail(
                log < PowerTail ? 0 : SpecialFunctions.GammaLowerRegularized(shape, Math.Exp(log)),
                LogDensity(log),
                shape - Math.Exp(log)
            );
        double LogUpper(double log) =>
            LogTail(
                log < PowerTail
                    ? 1 - Math.Exp(LogLower(log))
                    : SpecialFunctions.GammaUpperRegularized(shape, Math.Exp(log)),
                LogDensity(log),
                Math.Exp(log) - shape
            );
        return side
            * Quantile(
                LogBelow(-Math.Abs(score)),
                x => side > 0 ? LogLower(x) : LogUpper(-x),
                x => LogDensity(side * x),
                side * Math.Log(shape)
            );
    }

    /// <summary>A tail that rounds to zero falls so steeply that its density and that density's slope give it.</summary>
    private static double LogTail(double tail, double logDensity, double slope) =>
        tail > 1e-290 ? Math.Log(tail) : logDensity - Math.Log(slope);

    private static double LogitOfBeta(double a, double b, double logBelow, double logAbove)
    {
        static double LogOfLogistic(double x) => Math.Min(x, 0) - Math.Log(1 + Math.Exp(-Math.Abs(x)));
        double logScale = SpecialFunctions.BetaLn(a, b);
        double LogDensity(double first, double second, double logit) =>
            (first * LogOfLogistic(logit)) + (second * LogOfLogistic(-logit)) - logScale;
        double LogLower(double first, double second, double logit) =>
            logit > -PowerTail
                ? Math.Log(1 - Math.Exp(LogLower(second, first, -logit)))
                : LogTail(
                    logit < PowerTail
                        ? 0
                        : SpecialFunctions.BetaRegularized(first, second, SpecialFunctions.Logistic(logit)),
                    LogDensity(first, second, logit),
                    first - ((first + second) * SpecialFunctions.Logistic(logit))
                );
        return logBelow > logAbove
            ? -LogitOfBeta(b, a, logAbove, logBelow)
            : Quantile(logBelow, logit => LogLower(a, b, logit), logit => LogDensity(a, b, logit), Math.Log(a / b));
    }

    /// <summary>
    /// Newton's method on the logarithm of a distribution function. That is concave here, so it converges from any start.
    /// </summary>
    private static double Quantile(
        double goal,
        Func<double, double> logBelow,
        Func<double, double> logDensity,
        double start
    )
    {
        (double x, double reached) = (start, logBelow(start));
        for (int k = 0; k < 200 && Math.Abs(goal - reached) > 1e-10; k++)
        {
            double step = (goal - reached) * Math.Exp(reached - logDensity(x)),
                next;
            bool IsCloser(double found) => Math.Abs(goal - found) < Math.Abs(goal - reached);
            while (!IsCloser(next = logBelow(x + step)) && Math.Abs(step) is > 1e-12 and < double.PositiveInfinity)
            {
                step /= 2;
            }

            if (!IsCloser(next))
            {
                break;
            }

            (x, reached) = (x + step, next);
        }

        return x;
    }
}
