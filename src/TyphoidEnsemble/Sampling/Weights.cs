namespace TyphoidEnsemble.Sampling;

internal static class Weights
{
    /// <summary>Kish's effective number.</summary>
    public static double EffectiveNumber(IReadOnlyList<double> weights) =>
        Math.Pow(weights.Sum(), 2) / weights.Sum(weight => weight * weight);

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
