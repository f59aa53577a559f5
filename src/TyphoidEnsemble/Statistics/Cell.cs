namespace TyphoidEnsemble.Statistics;

/// <summary>The distribution of one variable at one time: its range, moments and histogram.</summary>
/// <param name="whole">Whether every value is a whole number.</param>
internal sealed class Cell(bool whole)
{
    private long[] counts = [];

    public double Min { get; private set; } = double.PositiveInfinity;

    public double Max { get; private set; } = double.NegativeInfinity;

    public Moments Moments { get; private set; }

    public Binning Binning { get; private set; }

    /// <summary>The key of the first of <see cref="Counts"/>.</summary>
    public long FirstKey { get; private set; }

    public Span<long> Counts => counts;

    /// <summary>Makes room for values in a range, widening the bins if it must.</summary>
    public void Cover(double min, double max)
    {
        if (min >= Min && max <= Max)
        {
            return;
        }

        (Min, Max) = (Math.Min(Min, min) + 0.0, Math.Max(Max, max) + 0.0);
        (long[] old, Binning oldBinning, long oldFirstKey) = (counts, Binning, FirstKey);
        Binning = Binning.For(Min, Max, whole);
        long first = Binning.Key(Min),
            length = Binning.Key(Max) - first + 1;
        if (Binning != oldBinning || first != FirstKey || length != counts.Length)
        {
            (FirstKey, counts) = (first, new long[length]);
            AddCounts(old, oldBinning, oldFirstKey);
        }
    }

    public void Add(Moments moments) => Moments += moments;

    /// <summary>Adds the values that are defined. It suits a few at a time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddEach(ReadOnlySpan<double> values)
    {
        (double min, double max) = (double.PositiveInfinity, double.NegativeInfinity);
        foreach (double value in values)
        {
            (min, max) = double.IsFinite(value)
                ? (double.MinNative(min, value), double.MaxNative(max, value))
                : (min, max);
        }

        if (min > max)
        {
            return;
        }

        Cover(min, max);
        (long count, double sum, double squares) = (0, 0, 0);
        foreach (double value in values)
        {
            if (double.IsFinite(value))
            {
                counts[Binning.Key(value + 0.0) - FirstKey]++;
                (count, sum, squares) = (count + 1, sum + (value - min), squares + ((value - min) * (value - min)));
            }
        }

        Add(new Moments(count, min, sum, squares));
    }

    public void Merge(Cell other)
    {
        if (other.Moments.Count > 0)
        {
            Cover(other.Min, other.Max);
            AddCounts(other.counts, other.Binning, other.FirstKey);
            Add(other.Moments);
        }
    }

    /// <summary>
    /// Forgets the values but keeps their range, ready for more that will be merged into the same total.
    /// </summary>
    public void ClearCounts()
    {
        Counts.Clear();
        Moments = default;
    }

    /// <summary>An empty one of the same kind.</summary>
    public Cell Blank() => new(whole);

    /// <summary>Keeps a share of the values, spread evenly over their order.</summary>
    public void Thin(double share)
    {
        (long seen, long kept) = (0, 0);
        foreach (ref long count in Counts)
        {
            seen += count;
            count = (long)Math.Round(share * seen) - kept;
            kept += count;
        }

        double factor = (double)kept / seen;
        Moments =
            kept == 0
                ? default
                : new Moments(kept, Moments.Origin, factor * Moments.Sum, factor * Moments.SumOfSquares);
    }

    /// <summary>The smallest value with at least this share of the values at or below it, to within its bin.</summary>
    public double Quantile(double share)
    {
        // In decimals, since 0.07 × 100 is a hair above 7 in doubles.
        long rank = (long)Math.Ceiling((decimal)share * Moments.Count);
        if (rank <= 1 || rank >= Moments.Count)
        {
            return rank <= 1 ? Min : Max;
        }

        int bin = 0;
        for (long seen = counts[0]; seen < rank; seen += counts[bin])
        {
            bin++;
        }

        return Math.Clamp(Binning.Middle(FirstKey + bin), Min, Max);
    }

    /// <summary>How a value compares with these, to within their bins.</summary>
    /// <returns>The continuous ranked probability score, and the share below the value, with ties counted half.</returns>
    public (double Crps, double Rank) Score(double value)
    {
        (double crps, double rank, double before, long own) = (0, 0, 0, Binning.Key(value));
        for (int bin = 0; bin < counts.Length; bin++)
        {
            (long key, double share) = (FirstKey + bin, (double)counts[bin] / Moments.Count);
            double middle = Math.Clamp(Binning.Middle(key), Min, Max),
                within = key > 0
                    ? (value + (whole ? 0.5 : 0) - Binning.Edge(key)) / (Binning.Edge(key + 1) - Binning.Edge(key))
                    : 0.5;

            // The mean distance to the value, less half the mean distance between two paths.
            crps += share * (Math.Abs(middle - value) - ((middle - Min) * ((2 * before) + share - 1)));
            rank +=
                share
                * (
                    key < own ? 1
                    : key > own ? 0
                    : Math.Min(within, 1)
                );
            before += share;
        }

        return (crps, rank);
    }

    private void AddCounts(ReadOnlySpan<long> others, Binning binning, long firstKey)
    {
        bool same = binning == Binning;
        for (int i = 0; i < others.Length; i++)
        {
            if (others[i] != 0)
            {
                counts[(same ? firstKey + i : Binning.Key(binning.Edge(firstKey + i))) - FirstKey] += others[i];
            }
        }
    }
}
