using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Sampling;

internal static class Weights
{
    /// <summary>Kish's effective number.</summary>
    public static double EffectiveNumber(IReadOnlyList<double> weights) =>
        Math.Pow(weights.Sum(), 2) / weights.Sum(weight => weight * weight);

    /// <summary>The weights with the largest cut down to one level, so that at least so many share the whole (Koblents and Míguez 2015).</summary>
    public static double[] Clipped(double[] weights, int count)
    {
        double[] falling = [.. weights.Where(weight => weight > 0).OrderDescending()];
        (double rest, double level) = (0, falling[Math.Min(count, falling.Length) - 1]);
        for (int k = falling.Length - 1; k >= 0; k--)
        {
            rest += falling[k];
            level = k < count && falling[k] * (count - k) <= rest ? rest / (count - k) : level;
        }

        return Array.ConvertAll(weights, weight => Math.Min(weight, level));
    }

    /// <summary>
    /// The shape k of a generalised Pareto distribution that is fitted to the largest weights (Zhang and Stephens 2009). Above
    /// 0.7, means under them are not to be trusted (Vehtari and others 2024).
    /// </summary>
    public static double TailShape(double[] weights)
    {
        int count = (int)Math.Min(weights.Length / 5.0, 3 * Math.Sqrt(weights.Length));
        double[] top = [.. weights.Order().TakeLast(count + 1)],
            excess = [.. top.Skip(1).Select(weight => weight - top[0])];
        if (count < 5 || !(excess[count / 4] > 0))
        {
            return double.PositiveInfinity;
        }

        double ShapeAt(double rate) => excess.Average(value => Math.Log(1 - (rate * value)));
        int points = 30 + (int)Math.Sqrt(count);
        double[] rates =

            [
                .. Enumerable
                    .Range(1, points)
                    .Select(j => (1 / excess[^1]) + ((1 - Math.Sqrt(points / (j - 0.5))) / (3 * excess[count / 4]))),
            ],
            support = Logarithms.Weights([
                .. rates.Select(rate => ShapeAt(rate) is var shape ? count * (Math.Log(-rate / shape) - shape - 1) : 0),
            ]);
        return ShapeAt(rates.Zip(support, (rate, weight) => rate * weight).Sum() / support.Sum());
    }

    /// <summary>The indices that systematic resampling chooses, from one uniform number.</summary>
    public static int[] Resample(IReadOnlyList<double> weights, int count, double uniform)
    {
        (var chosen, double step, double reached, int index) = (new int[count], weights.Sum() / count, weights[0], 0);
        int last = weights.Index().Last(weight => weight.Item > 0).Index;
        for (int k = 0; k < count; k++)
        {
            while (reached <= (k + uniform) * step && index < last)
            {
                reached += weights[++index];
            }

            chosen[k] = index;
        }

        return chosen;
    }
}
