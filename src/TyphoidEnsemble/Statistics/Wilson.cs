namespace TyphoidEnsemble.Statistics;

/// <summary>Wilson's 95% interval for a proportion.</summary>
internal static class Wilson
{
    public const double Z = 1.959963984540054;

    /// <summary>The distance from the estimate to the interval's farther end.</summary>
    public static double Margin(long count, long trials)
    {
        (double lower, double upper) = Interval(count, trials);
        return Math.Max(upper - ((double)count / trials), ((double)count / trials) - lower);
    }

    /// <summary>
    /// How many independent paths some are worth, at the least, if they share their starts. The starts can account for no
    /// more than all of the variance.
    /// </summary>
    public static double Worth(long paths, double effectiveStarts) =>
        double.IsFinite(effectiveStarts) ? 1 / ((1.0 / paths) + (1 / effectiveStarts)) : paths;

    public static (double Lower, double Upper) Interval(double count, double trials)
    {
        double centre = count + (Z * Z / 2),
            spread = Z * Math.Sqrt((count * (trials - count) / trials) + (Z * Z / 4));
        return (
            count == 0 ? 0 : (centre - spread) / (trials + (Z * Z)),
            count == trials ? 1 : (centre + spread) / (trials + (Z * Z))
        );
    }
}
