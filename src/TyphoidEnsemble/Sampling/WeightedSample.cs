using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Sampling;

/// <summary>The draws of some rounds together, and what their weights say of the posterior.</summary>
internal sealed class WeightedSample
{
    /// <summary>With no draw above this share of the weight, the shape of the weights' tail does not matter.</summary>
    private const double LightShare = 0.005,
        LargestTailShape = 0.7;

    public WeightedSample(Round[] rounds)
    {
        (Rounds, Draws) = (rounds, [.. rounds.SelectMany(round => round.Draws())]);
        Sums = new ImportanceSums(
            rounds.Sum(round => (long)round.Proposed),
            Draws.Aggregate(double.NegativeInfinity, (sum, draw) => Logarithms.Add(sum, draw.LogWeight)),
            Draws.Aggregate(double.NegativeInfinity, (sum, draw) => Logarithms.Add(sum, 2 * draw.LogWeight))
        );
        Shares = Array.ConvertAll(Draws, draw => Math.Exp(draw.LogWeight - Sums.Sum));
    }

    public Round[] Rounds { get; }

    public Draw[] Draws { get; }

    /// <summary>Their weights, which add up to 1.</summary>
    public double[] Shares { get; }

    public ImportanceSums Sums { get; }

    /// <summary>Whether a few draws hold so much of the weight that more like them are likely to have been missed.</summary>
    public bool HasHeavyTail =>
        Draws.Length == 0 || (Shares.Max() > LightShare && !(Weights.TailShape(Shares) < LargestTailShape));

    /// <summary>The last round, together with as many before it as add to its effective number.</summary>
    public static WeightedSample OfLatest(Round[] rounds) =>
        Enumerable
            .Range(1, Math.Max(rounds.Length, 1))
            .Select(count => new WeightedSample([.. rounds.TakeLast(count)]))
            .MaxBy(sample => sample.Sums.EffectiveNumber())!;

    public double Mean(Func<Draw, double> valueOf) => Draws.Zip(Shares, (draw, share) => share * valueOf(draw)).Sum();

    /// <summary>The posterior of each value. Its effective size is the lesser of those of the value and of its score.</summary>
    public Marginal[] Marginals(ITarget target)
    {
        double[][] values = Array.ConvertAll(Draws, draw => target.ValuesAt(draw.Place));
        return
        [
            .. Enumerable
                .Range(0, Draws.Length > 0 ? target.Dimensions : 0)
                .Select(i =>
                    Of(k => values[k][i]) is var own
                        ? own with
                        {
                            Ess = Math.Min(own.Ess, Of(k => Draws[k].Place[i]).Ess),
                        }
                        : own
                ),
        ];
    }

    /// <summary>Equally weighted draws in random order. They are chosen in order of their distance from the middle, so the tails get their share.</summary>
    public Draw[] Resample(int count, Random random)
    {
        if (Draws.Length == 0)
        {
            return [];
        }

        Marginal[] scores = [.. Draws[0].Place.Select((_, i) => Of(k => Draws[k].Place[i]))];
        int[] order =
        [
            .. Enumerable
                .Range(0, Draws.Length)
                .OrderBy(k =>
                    Draws[k].Place.Zip(scores, (score, all) => Math.Pow(score - all.Mean, 2) / all.Variance).Sum()
                ),
        ];
        return
        [
            .. Weights
                .Resample(Array.ConvertAll(order, k => Shares[k]), count, random.NextDouble())
                .Select(k => Draws[order[k]])
                .OrderBy(_ => random.NextDouble()),
        ];
    }

    private Marginal Of(Func<int, double> valueOf)
    {
        double Sum(Func<int, double> term) => Enumerable.Range(0, Draws.Length).Sum(term);
        double mean = Sum(k => Shares[k] * valueOf(k));
        double Square(int k) => (valueOf(k) - mean) * (valueOf(k) - mean);
        double variance = Sum(k => Shares[k] * Square(k));
        return new Marginal(
            mean,
            variance,
            double.MinNumber(variance / Sum(k => Shares[k] * Shares[k] * Square(k)), Sums.EffectiveNumber()),
            Math.Sqrt(Sum(k => Math.Pow(Shares[k] * (Square(k) - variance), 2))) / (2 * variance)
        );
    }
}

/// <param name="Mean">The mean.</param>
/// <param name="Variance">The variance.</param>
/// <param name="Ess">How many independent draws would give the mean as exactly.</param>
/// <param name="SdError">The standard error of the standard deviation, as a share of it.</param>
internal sealed record Marginal(double Mean, double Variance, double Ess, double SdError);
