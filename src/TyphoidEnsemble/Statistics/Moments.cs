namespace TyphoidEnsemble.Statistics;

/// <summary>
/// Sums about an origin that is one of the values, so that a narrow band around a large mean loses nothing
/// to cancellation. For counts they are exact, and so the same in any order, until they pass 2^53.
/// </summary>
internal readonly record struct Moments(long Count, double Origin, double Sum, double SumOfSquares)
{
    public double Mean
    {
        get
        {
            Moments centred = Centred();
            return centred.Origin + (centred.Sum / Count);
        }
    }

    /// <summary>The sample standard deviation, which one value does not have.</summary>
    public double? StandardDeviation
    {
        get
        {
            Moments centred = Centred();
            double variance = (centred.SumOfSquares - (centred.Sum * centred.Sum / Count)) / (Count - 1);
            return Count > 1 && double.IsFinite(variance) ? Math.Sqrt(Math.Max(variance, 0)) : null;
        }
    }

    public static Moments operator +(Moments a, Moments b)
    {
        if (a.Count == 0 || b.Count == 0)
        {
            return a.Count == 0 ? b : a;
        }

        b = b.About(a.Origin);
        return new Moments(a.Count + b.Count, a.Origin, a.Sum + b.Sum, a.SumOfSquares + b.SumOfSquares);
    }

    private Moments About(double origin)
    {
        double shift = Origin - origin;
        return new Moments(
            Count,
            origin,
            Sum + (Count * shift),
            SumOfSquares + (shift * ((2 * Sum) + (Count * shift)))
        );
    }

    /// <summary>
    /// For counts, about the whole number nearest the mean, which does not depend on which value came first.
    /// </summary>
    private Moments Centred() =>
        double.IsInteger(Origin) && double.IsInteger(Sum) ? About(Origin + Math.Floor((Sum / Count) + 0.5)) : this;
}
