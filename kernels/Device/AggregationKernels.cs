using ILGPU;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Aggregates a batch's outputs on the device, in two passes: ranges and moments, then histograms in the bins that
    /// the host chose from those ranges. A few threads share each cell, so few ever contend for a bin.
    /// </summary>
    internal static class AggregationKernels<TLane>
        where TLane : IScalarLane<V, W>
    {
        /// <summary>
        /// Writes each stripe's count, origin, sum, sum of squares, minimum and maximum, in six rows.
        /// </summary>
        public static void Summarise(Index1D thread, BatchShape shape, ArrayView<V> outputs, ArrayView<V> summaries)
        {
            V count = Zero,
                origin = Zero,
                min = Infinity,
                max = Zero - Infinity;
            V sum = Zero,
                sumError = Zero,
                squares = Zero,
                squaresError = Zero;
            int first = FirstValue(thread / shape.Stripes, shape);
            for (int i = thread % shape.Stripes; i < shape.SegmentPaths; i += shape.Stripes)
            {
                V value = outputs[first + i];
                if (IsFinite(value))
                {
                    origin = L.Select(L.Equal(count, Zero), value, origin);
                    count += One;
                    min = L.Min(min, value);
                    max = L.Max(max, value);
                    Accumulate(ref sum, ref sumError, value - origin);
                    Accumulate(ref squares, ref squaresError, (value - origin) * (value - origin));
                }
            }

            int row = shape.Segments * shape.Cells * shape.Stripes;
            summaries[thread] = count;
            summaries[row + thread] = origin;
            summaries[(2 * row) + thread] = sum;
            summaries[(3 * row) + thread] = squares;
            summaries[(4 * row) + thread] = min;
            summaries[(5 * row) + thread] = max;
        }

        /// <summary>
        /// The host's Binning.Key. Each cell has two scales (1 / the widest and 1 / the finest width) and two offsets
        /// (that of the even bins, and that from a key to its count). A cell with one value, as all have at the start,
        /// has scale 0 and is skipped.
        /// </summary>
        public static void Bin(
            Index1D thread,
            BatchShape shape,
            ArrayView<V> outputs,
            ArrayView<V> scales,
            ArrayView<long> offsets,
            ArrayView<int> counts
        )
        {
            int cell = thread / shape.Stripes,
                first = FirstValue(cell, shape),
                lastBin = 0,
                run = 0;
            V inverseWidth = scales[2 * cell],
                inverseFinest = scales[(2 * cell) + 1],
                octave = L.Of(64);
            long evenOffset = offsets[2 * cell],
                countOffset = offsets[(2 * cell) + 1];
            int paths = L.Any(L.Less(Zero, inverseWidth)) ? shape.SegmentPaths : 0;
            for (int i = thread % shape.Stripes; i < paths; i += shape.Stripes)
            {
                V value = outputs[first + i],
                    even = L.Abs(value) * inverseWidth,
                    fine = L.Abs(value) * inverseFinest;
                if (IsFinite(value))
                {
                    long key =
                        L.Any(L.LessOrEqual(octave, even)) ? TLane.Truncate(even) + evenOffset
                        : L.Any(L.Less(fine, octave)) ? TLane.Truncate(fine)
                        : (TLane.Widen(L.AsWord(fine) - L.AsWord(octave)) >> (L.IsSingle ? 23 - 6 : 52 - 6)) + 64;
                    int bin = (int)((L.Any(L.Less(value, Zero)) ? 0 - key : key) + countOffset);

                    // Runs of one bin, such as the zeros after extinction, cost one atomic addition.
                    if (bin != lastBin && run > 0)
                    {
                        Atomic.Add(ref counts[lastBin], run);
                        run = 0;
                    }

                    lastBin = bin;
                    run++;
                }
            }

            if (run > 0)
            {
                Atomic.Add(ref counts[lastBin], run);
            }
        }

        /// <summary>Packs the values of the paths that are kept whole, from one place on, path by path.</summary>
        public static void Gather(
            Index1D thread,
            BatchShape shape,
            int firstPlace,
            ArrayView<V> outputs,
            ArrayView<V> kept
        ) => kept[thread] = outputs[(thread % shape.Cells * shape.Places) + firstPlace + (thread / shape.Cells)];

        [MethodImpl(Inline)]
        private static int FirstValue(int cellOfSegment, BatchShape shape) =>
            (cellOfSegment % shape.Cells * shape.Places) + (cellOfSegment / shape.Cells * shape.SegmentPaths);

        /// <summary>Reads the bits, since GPU compilers are careless with comparisons of NaN.</summary>
        [MethodImpl(Inline)]
        private static bool IsFinite(V value) => L.Any(~L.AsWord(value) & L.AsWord(Infinity));

        /// <summary>Kahan's summation, since doubles are slow on most cards.</summary>
        [MethodImpl(Inline)]
        private static void Accumulate(ref V sum, ref V error, V term)
        {
            V corrected = term - error,
                next = sum + corrected;
            error = next - sum - corrected;
            sum = next;
        }
    }
}
