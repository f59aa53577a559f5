using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace TyphoidEnsemble.Models.Distributions;

/// <summary>Draws from a distribution outside the kernels.</summary>
internal static class HostSampler
{
    /// <summary>Above this many trials, counting them one by one is too slow.</summary>
    private const int MostTrialsCounted = 32;

    public static Func<Random, double[], double> Of(Distribution family) =>
        family.Name switch
        {
            "uniform" => (random, x) => ContinuousUniform.Sample(random, x[0], x[1]),
            "normal" => (random, x) => Normal.Sample(random, x[0], x[1]),
            "lognormal" => (random, x) => LogNormal.Sample(random, x[0], x[1]),
            "gamma" => (random, x) => Gamma.Sample(random, x[0], x[1]),
            "beta" => (random, x) => Beta.Sample(random, x[0], x[1]),
            "triangular" => (random, x) => Triangular.Sample(random, x[0], x[2], x[1]),
            "loguniform" => (random, x) => Math.Exp(ContinuousUniform.Sample(random, Math.Log(x[0]), Math.Log(x[1]))),
            "exponential" => (random, x) => Exponential.Sample(random, x[0]),
            "logitnormal" => (random, x) => SpecialFunctions.Logistic(Normal.Sample(random, x[0], x[1])),
            "halfnormal" => (random, x) => Math.Abs(Normal.Sample(random, 0, x[0])),
            "student_t" => (random, x) => StudentT.Sample(random, x[1], x[2], x[0]),
            "poisson" => (random, x) => Count(random, x[0]),
            "negative_binomial" => (random, x) => Count(random, Gamma.Sample(random, x[1], 1) * x[0] / x[1]),
            "binomial" => (random, x) => Successes(random, x[0], x[1]),
            "beta_binomial" => (random, x) =>
                Successes(
                    random,
                    x[0],
                    x[1] is > 0 and < 1 ? Beta.Sample(random, x[1] * x[2], (1 - x[1]) * x[2]) : x[1]
                ),
            _ => throw new ArgumentOutOfRangeException(nameof(family)),
        };

    /// <summary>
    /// The library's count is 32 bits wide. Long before that, a normal variate cannot be told from it.
    /// </summary>
    private static double Count(Random random, double mean) =>
        mean > 1e8 ? Math.Round(Normal.Sample(random, mean, Math.Sqrt(mean)))
        : mean > 0 ? Poisson.Sample(random, mean)
        : 0;

    /// <summary>The middle one of the trials' uniforms is a beta variate, and settles half of them at once.</summary>
    private static double Successes(Random random, double trials, double chance)
    {
        (double left, double successes) = (Math.Floor(trials + random.NextDouble()), 0);
        while (left > MostTrialsCounted)
        {
            double rank = Math.Floor((left + 1) / 2),
                middle = Beta.Sample(random, rank, left + 1 - rank);
            (successes, left, chance) =
                middle < chance
                    ? (successes + rank, left - rank, (chance - middle) / (1 - middle))
                    : (successes, rank - 1, chance / middle);
        }

        return successes + Binomial.Sample(random, chance, (int)left);
    }
}
