namespace TyphoidEnsemble.Statistics;

/// <summary>
/// Bins that meet the quantile promise. None is wider than 2^<see cref="Exponent"/>, a 256th of the range at most, or
/// than a 64th of its own values, down to a finest width. Wider binnings nest narrower ones, and the binning depends
/// only on the range, so histograms merge to the same counts in any order.
/// </summary>
/// <param name="Finest">log2 of the finest width: 0 for counts, and −20 otherwise.</param>
/// <param name="Exponent">log2 of the widest width.</param>
internal readonly record struct Binning(int Finest, int Exponent)
{
    public const int BinsPerOctave = 64;
    private const int OctaveShift = 52 - 6,
        MostEvenBins = 512,
        FinestReal = -20;

    /// <summary>From here up, all bins have the widest width.</summary>
    public double EvenFrom => Math.ScaleB(BinsPerOctave, Exponent);

    public double InverseWidth => Math.ScaleB(1, -Exponent);

    /// <summary>What the finer bins near zero add to the key of an even bin.</summary>
    public long EvenOffset => (long)BinsPerOctave * (Exponent - Finest);

    public static Binning For(double min, double max, bool whole)
    {
        int finest = whole ? 0 : FinestReal;
        double least = (max / MostEvenBins) - (min / MostEvenBins),
            size = Math.Max(-min, max);
        int exponent = least > 0 ? Math.ILogB(least) + (double.IsPow2(least) ? 0 : 1) : finest;

        // Keys must fit a long, however narrow the range is beside the values.
        return new Binning(finest, Math.Max(Math.Max(finest, exponent), size > 0 ? Math.ILogB(size) - 60 : finest));
    }

    /// <summary>The number of a value's bin. It rises with the value, and bin 0 holds zero.</summary>
    public long Key(double value)
    {
        double size = Math.Abs(value);
        long key =
            size >= EvenFrom ? (long)Math.ScaleB(size, -Exponent) + EvenOffset
            : size < Math.ScaleB(BinsPerOctave, Finest) ? (long)Math.ScaleB(size, -Finest)
            : (BitConverter.DoubleToInt64Bits(size) >> OctaveShift) - FirstOctave + BinsPerOctave;
        return value < 0 ? -key : key;
    }

    /// <summary>The bin's edge nearest zero.</summary>
    public double Edge(long key)
    {
        long size = Math.Abs(key);
        double edge =
            size >= EvenOffset + BinsPerOctave ? Math.ScaleB(size - EvenOffset, Exponent)
            : size < BinsPerOctave ? Math.ScaleB(size, Finest)
            : BitConverter.Int64BitsToDouble((size - BinsPerOctave + FirstOctave) << OctaveShift);
        return key < 0 ? -edge : edge;
    }

    /// <summary>The value that stands for a bin: its middle, which is whole for counts.</summary>
    public double Middle(long key)
    {
        double edge = Edge(key),
            half = (Edge(key + Math.Sign(key)) - edge) / 2;

        // A bin may be so narrow that its edge is the only double in it.
        bool holdsOthers =
            double.IsFinite(half) && Math.Abs(half) >= Math.BitIncrement(Math.Abs(edge)) - Math.Abs(edge);
        return edge
            + (
                !holdsOthers ? 0
                : Finest == 0 ? Math.Truncate(half)
                : half
            );
    }

    private long FirstOctave => (long)(1023 + 6 + Finest) << 6;
}
