using System.Numerics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;

namespace TyphoidEnsemble.Statistics;

/// <summary>Adds a batch of values to a cell with vector instructions. Undefined values are left out.</summary>
internal static class CellFiller
{
    private const double Magic = 1L << 52;

    /// <summary>Overwrites the values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Add(this Cell cell, Span<double> values)
    {
        Prefetch(cell.Counts, values.Length);
        Moments moments = Summarise(values, out double min, out double max);
        if (!double.IsFinite(moments.Sum))
        {
            values = Defined(values);
            if (values.IsEmpty)
            {
                return;
            }

            moments = Summarise(values, out min, out max);
        }

        cell.Cover(min, max);
        cell.Add(moments);
        Binning binning = cell.Binning;
        Span<long> counts = cell.Counts;
        if (min == max)
        {
            counts[(int)(binning.Key(min) - cell.FirstKey)] += values.Length;
            return;
        }

        int done =
            Math.Max(-min, max) * binning.InverseWidth < Magic / 4 && binning.Exponent < 1000
                ? ToBins(values, binning, cell.FirstKey, min)
                : 0;
        Count(MemoryMarshal.Cast<double, long>(values[..done]), counts);
        foreach (double value in values[done..])
        {
            counts[(int)(binning.Key(value) - cell.FirstKey)]++;
        }
    }

    /// <summary>
    /// The histograms together outgrow the cache, so this one is fetched while the moments are summed.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe void Prefetch(Span<long> counts, int values)
    {
        for (int bin = 0; Sse.IsSupported && counts.Length <= 4 * values && bin < counts.Length; bin += 8)
        {
            Sse.Prefetch0(Unsafe.AsPointer(ref counts[bin]));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Count(ReadOnlySpan<long> bins, Span<long> counts)
    {
        // Eight reads before any write: with speculative store bypass disabled, a read waits for every earlier write's
        // address.
        for (; bins.Length >= 8; bins = bins[8..])
        {
            int a = (int)bins[0],
                b = (int)bins[1],
                c = (int)bins[2],
                d = (int)bins[3],
                e = (int)bins[4],
                f = (int)bins[5],
                g = (int)bins[6],
                h = (int)bins[7];
            _ = (
                counts[a]++,
                counts[b]++,
                counts[c]++,
                counts[d]++,
                counts[e]++,
                counts[f]++,
                counts[g]++,
                counts[h]++
            );
        }

        foreach (long bin in bins)
        {
            counts[(int)bin]++;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Moments Summarise(ReadOnlySpan<double> values, out double min, out double max)
    {
        double origin = values[0];
        Vector<double> origins = new(origin),
            lows = origins,
            highs = origins,
            sums = default,
            squares = default;
        ReadOnlySpan<Vector<double>> vectors = MemoryMarshal.Cast<double, Vector<double>>(values);
        foreach (Vector<double> vector in vectors)
        {
            Vector<double> offset = vector - origins;
            (lows, highs) = (Vector.MinNative(lows, vector), Vector.MaxNative(highs, vector));
            (sums, squares) = (sums + offset, squares + (offset * offset));
        }

        (min, max) = (origin, origin);
        double sum = Vector.Sum(sums),
            square = Vector.Sum(squares);
        for (int i = 0; i < Vector<double>.Count; i++)
        {
            (min, max) = (double.MinNative(min, lows[i]), double.MaxNative(max, highs[i]));
        }

        foreach (double value in values[(vectors.Length * Vector<double>.Count)..])
        {
            (min, max) = (double.MinNative(min, value), double.MaxNative(max, value));
            (sum, square) = (sum + (value - origin), square + ((value - origin) * (value - origin)));
        }

        return new Moments(values.Length, origin, sum, square);
    }

    /// <summary>
    /// <see cref="Binning.Key"/> on vectors: replaces each value's low 32 bits by its bin, and returns how many it did.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int ToBins(Span<double> values, Binning binning, long firstKey, double min)
    {
        Span<Vector<double>> vectors = MemoryMarshal.Cast<double, Vector<double>>(values);
        Vector<double> inverseWidth = new(binning.InverseWidth),
            magic = new(Magic);
        Vector<long> first = new(firstKey),
            evenOffset = new(binning.EvenOffset);
        if (min >= (binning.Exponent == binning.Finest ? 0 : binning.EvenFrom))
        {
            foreach (ref Vector<double> vector in vectors)
            {
                vector = (Vector.Floor(vector * inverseWidth) + magic).As<double, long>().Add(evenOffset - first);
            }

            return vectors.Length * Vector<double>.Count;
        }

        Vector<double> evenFrom = new(binning.EvenFrom),
            inverseFinest = new(Math.ScaleB(1, -binning.Finest)),
            octave = new(Binning.BinsPerOctave);
        Vector<long> firstOctave = (octave.As<double, long>() >>> 46) - new Vector<long>(Binning.BinsPerOctave);
        foreach (ref Vector<double> vector in vectors)
        {
            Vector<double> size = Vector.Abs(vector),
                units = size * inverseFinest;
            Vector<long> key = Vector.ConditionalSelect(
                Vector.LessThan(size, evenFrom),
                Vector.ConditionalSelect(
                    Vector.LessThan(units, octave),
                    (Vector.Floor(units) + magic).As<double, long>(),
                    (units.As<double, long>() >>> 46) - firstOctave
                ),
                (Vector.Floor(size * inverseWidth) + magic).As<double, long>() + evenOffset
            );
            vector = Vector.ConditionalSelect(Vector.LessThan(vector, Vector<double>.Zero), -key, key).Add(-first);
        }

        return vectors.Length * Vector<double>.Count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Add(this Vector<long> keys, Vector<long> offset) =>
        (keys + offset).As<long, double>();

    private static Span<double> Defined(Span<double> values)
    {
        int kept = 0;
        foreach (double value in values)
        {
            values[kept] = value;
            kept += double.IsFinite(value) ? 1 : 0;
        }

        return values[..kept];
    }
}
