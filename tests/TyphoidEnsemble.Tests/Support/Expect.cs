namespace TyphoidEnsemble.Tests.Support;

/// <summary>Assertions whose bounds come from the standard error.</summary>
internal static class Expect
{
    /// <summary>
    /// A correct result is this many standard errors out once in 1.7 million, and the suite makes some ten thousand
    /// comparisons.
    /// </summary>
    public const double Z = 5;

    public static void Near(double expected, double? actual, double standardError, string what = "", double bias = 0) =>
        Assert.True(
            Math.Abs(actual!.Value - expected) <= (Z * standardError) + (bias * Math.Abs(expected)) + 1e-12,
            $"{what}: expected {expected} ± {standardError}, found {actual}"
        );

    public static void Close(double expected, double? actual, double relative, string what = "") =>
        Near(expected, actual, 0, what, relative);

    public static void Proportion(double expected, double actual, long trials, string what = "", double bias = 0) =>
        Near(expected, actual, Math.Sqrt(expected * (1 - expected) / trials), what, bias);

    public static void Moments(double mean, double variance, Band band, double kurtosis = 3, double bias = 0)
    {
        string what = $"{band.Variable}({band.Time})";
        Near(mean, band.Mean, Math.Sqrt(variance / band.Paths), $"mean of {what}", bias);
        Near(
            Math.Sqrt(variance),
            band.Sd,
            Math.Sqrt(variance * (kurtosis - 1) / (4 * band.Paths)),
            $"sd of {what}",
            bias
        );
    }

    public static void Poisson(double mean, Band band, double bias = 0) =>
        Moments(mean, mean, band, 3 + (1 / mean), bias);

    public static void SameEnsemble(EnsembleResult expected, EnsembleResult actual)
    {
        Assert.Equal(expected.Fingerprint(), actual.Fingerprint());
        foreach ((Band first, Band second) in expected.Bands.Zip(actual.Bands))
        {
            Close(first.Mean ?? 0, second.Mean ?? 0, 1e-9);
            Close(first.Sd ?? 0, second.Sd ?? 0, 1e-9);
        }
    }
}
