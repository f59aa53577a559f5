using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Starts;

/// <summary>
/// Judges whether a burn-in had come to rest, by comparing its last two sixths. Each is averaged with a Hann window,
/// which evens out seasons.
/// </summary>
internal static class Drift
{
    private const int SamplesPerSixth = 48;
    private const double Noticeable = 0.01,
        SteadyGrowth = 0.05;

    /// <summary>The times at which to sample a burn-in. The last is its end.</summary>
    public static IEnumerable<double> SampleTimes(double length)
    {
        // The spacing is no simple fraction of the length, so that samples do not keep to one season.
        double gap = length / (5.9753 * SamplesPerSixth);
        return Enumerable.Range(0, 2 * SamplesPerSixth).Reverse().Select(k => length - (k * gap));
    }

    /// <summary>The compartment that changed most, and by what share, if that is noticeable.</summary>
    /// <param name="samples">The compartments at each of those times.</param>
    /// <param name="judged">Those that could come to rest.</param>
    public static (int Compartment, double Share)? Of(double[][] samples, IReadOnlyList<int> judged)
    {
        double[] totals = Array.ConvertAll(samples, state => judged.Sum(i => state[i]));
        if (GrowsSteadily(totals))
        {
            // No burn-in brings such a population to rest, but its shares can be.
            samples = [.. samples.Zip(totals, (state, total) => Array.ConvertAll(state, count => count / total))];
        }

        double everybody = judged.Sum(i => samples[^1][i]);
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

        (int Compartment, double Share) worst = judged
            .Select(i => (i, Share: Change(i)))
            .DefaultIfEmpty()
            .MaxBy(pair => Math.Abs(pair.Share));
        return Math.Abs(worst.Share) > Noticeable ? worst : null;
    }

    /// <summary>
    /// The compartments that act on anything. One that only counts, such as the dead, never comes to rest.
    /// </summary>
    public static int[] Judged(ModelDefinition model) =>
        [
            .. Walk.Indices(Op.State, model.Transitions.Select(transition => transition.Rate))
                .Union(
                    model.Transitions.SelectMany(transition => transition.Sources).Select(source => source.Compartment)
                )
                .Where(state => state < model.Compartments.Count)
                .Order(),
        ];

    /// <summary>Whether a total grows or shrinks exponentially, at the same rate in both sixths.</summary>
    private static bool GrowsSteadily(double[] totals)
    {
        static double Rate(double[] values) =>
            WindowedMean([.. values.Zip(values.Skip(1), (first, next) => Math.Log(next / first))]);
        (double before, double after) = (Rate(totals[..SamplesPerSixth]), Rate(totals[SamplesPerSixth..]));
        return Math.Abs(after - before) < SteadyGrowth * Math.Abs(after);
    }

    private static double WindowedMean(double[] values) =>
        values.Select((value, k) => value * 2 * Math.Pow(Math.Sin(Math.PI * (k + 0.5) / values.Length), 2)).Average();
}
