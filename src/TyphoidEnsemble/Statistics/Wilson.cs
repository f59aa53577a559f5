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

    public static (double Lower, double Upper) Interval(long count, long trials)
    {
        double centre = count + (Z * Z / 2),
            spread = Z * Math.Sqrt(((double)count * (trials - count) / trials) + (Z * Z / 4));
        return (
            count == 0 ? 0 : (centre - spread) / (trials + (Z * Z)),
            count == trials ? 1 : (centre + spread) / (trials + (Z * Z))
        );
    }
}
