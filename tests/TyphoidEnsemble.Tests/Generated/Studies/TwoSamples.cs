namespace TyphoidEnsemble.Tests.Generated.Studies;

/// <summary>Compares two samples that should have one law.</summary>
internal static class TwoSamples
{
    /// <summary>With fewer defined values, a standard error says little.</summary>
    private const int FewestDefined = 60;

    /// <summary>
    /// What differs by more than chance and the promise allow. Errors are judged by the wider sample, since the other
    /// may have missed a rare value altogether.
    /// </summary>
    /// <param name="name">What they are of.</param>
    /// <param name="truth">One sample, with NaN where it is undefined.</param>
    /// <param name="found">The other.</param>
    /// <param name="promise">The share by which a mean or sd may be off. A probability may be off by half of that.</param>
    /// <param name="slack">What a mean or sd may be off by beyond that.</param>
    public static IEnumerable<string?> Differences(
        string name,
        double[] truth,
        double[] found,
        double promise,
        double slack = 0
    )
    {
        static double[] Defined(double[] values) => Array.ConvertAll(values, value => double.IsNaN(value) ? 0.0 : 1);
        yield return Means($"the share with {name}", Defined(truth), Defined(found), promise / 2);

        (truth, found) = (Array.FindAll(truth, double.IsFinite), Array.FindAll(found, double.IsFinite));
        if (Math.Min(truth.Length, found.Length) < FewestDefined)
        {
            yield break;
        }

        bool isProbability = truth.Concat(found).All(value => value is 0 or 1);
        yield return Means(
            $"the mean of {name}",
            truth,
            found,
            isProbability ? promise / 2 : (promise * Math.Abs(truth.Average())) + slack
        );
        if (!isProbability)
        {
            yield return Means(
                $"the variance of {name}",
                Squares(truth),
                Squares(found),
                (2 * promise * Squares(truth).Average()) + (slack * ((2 * Math.Sqrt(Squares(truth).Average())) + slack))
            );
        }
    }

    private static double[] Squares(double[] values)
    {
        double mean = values.Average();
        return Array.ConvertAll(values, value => (value - mean) * (value - mean));
    }

    private static string? Means(string what, double[] truth, double[] found, double bias)
    {
        double variance = Math.Max(Squares(truth).Average(), Squares(found).Average());
        double error = Math.Sqrt(variance * ((1.0 / truth.Length) + (1.0 / found.Length)));
        return Verdict.Compare(what, truth.Average(), found.Average(), bias + (Expect.Z * error) + 1e-9);
    }
}
