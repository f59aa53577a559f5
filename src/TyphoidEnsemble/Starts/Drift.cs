namespace TyphoidEnsemble.Starts;

/// <summary>
/// Judges whether a burn-in had come to rest, by comparing its last two sixths. Each is averaged with a Hann window,
/// which evens out seasons.
/// </summary>
internal static class Drift
{
    private const int SamplesPerSixth = 48;
    private const double Noticeable = 0.01;

    /// <summary>The times at which to sample a burn-in. The last is its end.</summary>
    public static IEnumerable<double> SampleTimes(double length)
    {
        // The spacing is no simple fraction of the length, so that samples do not keep to one season.
        double gap = length / (5.9753 * SamplesPerSixth);
        return Enumerable.Range(0, 2 * SamplesPerSixth).Reverse().Select(k => length - (k * gap));
    }

    /// <summary>The compartment that changed most, and by what share, if that is noticeable.</summary>
    /// <param name="samples">The compartments at each of those times.</param>
    public static (int Compartment, double Share)? Of(double[][] samples)
    {
        double everybody = samples[^1].Sum();
        double Change(int i)
        {
            double[] values = Array.ConvertAll(samples, state => state[i]),
                last = values[SamplesPerSixth..];
            (double before, double after) = (WindowedMean(values[..SamplesPerSixth]), WindowedMean(last));
            double swing = last.Max() - last.Min();
            return Math.Abs(after - before) > Math.Max(0.05 * swing, 1e-9 * everybody)
                ? (after - before) / Math.Max(before, after)
                : 0;
        }

        (int Compartment, double Share) worst = Enumerable
            .Range(0, samples[0].Length)
            .Select(i => (i, Share: Change(i)))
            .MaxBy(pair => Math.Abs(pair.Share));
        return Math.Abs(worst.Share) > Noticeable ? worst : null;
    }

    private static double WindowedMean(double[] values) =>
        values.Select((value, k) => value * 2 * Math.Pow(Math.Sin(Math.PI * (k + 0.5) / values.Length), 2)).Average();
}
