using ILGPU;

namespace TyphoidEnsemble.Kernels;

/// <summary>The rows of what a stripe's summary holds. A sum is a number and what rounding has kept from it.</summary>
internal static class SummaryRows
{
    public const int Count = 0,
        Origin = 1,
        Sum = 2,
        SumError = 3,
        Squares = 4,
        SquaresError = 5,
        Min = 6,
        Max = 7,
        All = 8;
}

/// <summary>What the device needs to know of one cell's histogram.</summary>
internal struct HistogramPlace
{
    /// <summary>The bins of a group's shared memory, which its cells divide among them.</summary>
    public const int SharedBins = 8064;

    /// <summary>What the finer bins near zero add to the key of an even bin.</summary>
    public long EvenOffset;

    /// <summary>The key of the first bin that is counted in shared memory.</summary>
    public long WindowKey;

    /// <summary>That bin's index in the counts of all cells.</summary>
    public long WindowStart;
}

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Aggregates a batch's outputs on the device, in two passes: ranges and moments, then histograms in the bins that
    /// the host chose from those ranges. In both, neighbouring threads read neighbouring values.
    /// </summary>
    internal static class AggregationKernels<TLane>
        where TLane : IScalarLane<V, W>
    {
        public static void Summarise(Index1D thread, BatchShape shape, ArrayView<V> outputs, ArrayView<V> summaries)
        {
            int cells = shape.Segments * shape.Cells;
            int cell = shape.PlaceStride == 1 ? thread / shape.Stripes : thread % cells;
            int stripe = shape.PlaceStride == 1 ? thread % shape.Stripes : thread / cells;
            V count = Zero,
                origin = Zero,
                min = Infinity,
                max = Zero - Infinity;
            V sum = Zero,
                sumError = Zero,
                squares = Zero,
                squaresError = Zero;
            int first = shape.FirstOutput(cell / shape.Cells, cell % shape.Cells);
            for (int i = stripe; i < shape.SegmentPaths; i += shape.Stripes)
            {
                V value = outputs[first + (i * shape.PlaceStride)];
                if (IsFinite(value))
                {
                    origin = L.Select(L.Equal(count, Zero), value, origin);
                    count += One;
                    (min, max) = (L.Min(min, value), L.Max(max, value));
                    V offset = value,
                        offsetError = Add(ref offset, Zero - origin);
                    V square = L.Fma(offset, offset, Zero);
                    sumError += Add(ref sum, offset) + offsetError;
                    squaresError +=
                        Add(ref squares, square)
                        + L.Fma(offset + offset, offsetError, L.Fma(offset, offset, Zero - square));
                }
            }

            int row = cells * shape.Stripes,
                own = (cell * shape.Stripes) + stripe;
            summaries[(SummaryRows.Count * row) + own] = count;
            summaries[(SummaryRows.Origin * row) + own] = origin;
            summaries[(SummaryRows.Sum * row) + own] = sum;
            summaries[(SummaryRows.SumError * row) + own] = sumError;
            summaries[(SummaryRows.Squares * row) + own] = squares;
            summaries[(SummaryRows.SquaresError * row) + own] = squaresError;
            summaries[(SummaryRows.Min * row) + own] = min;
            summaries[(SummaryRows.Max * row) + own] = max;
        }

        /// <summary>
        /// A group counts a chunk of a tile's values in shared memory, and then adds that to the histograms. Each cell
        /// has two scales, 1 / the widest and 1 / the finest width. One with a single value, as all have at the start,
        /// has scale 0 and is skipped.
        /// </summary>
        public static void Bin(
            BatchShape shape,
            ArrayView<V> outputs,
            ArrayView<V> scales,
            ArrayView<HistogramPlace> places,
            ArrayView<int> counts
        )
        {
            ArrayView<int> shared = SharedMemory.Allocate<int>(HistogramPlace.SharedBins);
            int tile = Grid.IdxX / shape.Chunks,
                segment = tile / shape.TilesInSegment,
                inTile = Group.IdxX % shape.TileCells;
            int inSegment = (tile % shape.TilesInSegment * shape.TileCells) + inTile;
            int cell = (segment * shape.Cells) + IntrinsicMath.Min(inSegment, shape.Cells - 1);
            int rank = Group.IdxX / shape.TileCells,
                peers = Group.DimX / shape.TileCells;
            bool hasWork = inSegment < shape.Cells && L.Any(L.Less(Zero, scales[2 * cell]));
            int window = hasWork ? HistogramPlace.SharedBins / shape.TileCells : 0,
                windowBase = inTile * window;
            HistogramPlace place = places[cell];
            for (int bin = rank; bin < window; bin += peers)
            {
                shared[windowBase + bin] = 0;
            }

            Group.Barrier();
            V inverseWidth = scales[2 * cell],
                inverseFinest = scales[(2 * cell) + 1];
            int first = shape.FirstOutput(segment, inSegment),
                paths = hasWork ? shape.SegmentPaths : 0;
            for (int i = (Grid.IdxX % shape.Chunks * peers) + rank; i < paths; i += shape.Chunks * peers)
            {
                V value = outputs[first + (i * shape.PlaceStride)];
                if (IsFinite(value))
                {
                    int bin = (int)(Key(value, inverseWidth, inverseFinest, place.EvenOffset) - place.WindowKey);
                    if (bin >= 0 && bin < window)
                    {
                        Atomic.Add(ref shared[windowBase + bin], 1);
                    }
                    else
                    {
                        Atomic.Add(ref counts[(int)place.WindowStart + bin], 1);
                    }
                }
            }

            Group.Barrier();
            for (int bin = rank; bin < window; bin += peers)
            {
                int count = shared[windowBase + bin];
                if (count > 0 && shape.Chunks == 1)
                {
                    counts[(int)place.WindowStart + bin] = count;
                }
                else if (count > 0)
                {
                    Atomic.Add(ref counts[(int)place.WindowStart + bin], count);
                }
            }
        }

        /// <summary>Packs the values of the paths that are kept whole, from one place on, path by path.</summary>
        public static void Gather(
            Index1D thread,
            BatchShape shape,
            int firstPlace,
            ArrayView<V> outputs,
            ArrayView<V> kept
        ) =>
            kept[thread] = outputs[
                (thread % shape.Cells * shape.CellStride) + ((firstPlace + (thread / shape.Cells)) * shape.PlaceStride)
            ];

        /// <summary>The bin of a value. It must agree with Binning.Key on the host.</summary>
        [MethodImpl(Inline)]
        private static long Key(V value, V inverseWidth, V inverseFinest, long evenOffset)
        {
            V even = L.Abs(value) * inverseWidth,
                fine = L.Abs(value) * inverseFinest,
                octave = L.Of(64);
            long key =
                L.Any(L.LessOrEqual(octave, even)) ? TLane.Truncate(even) + evenOffset
                : L.Any(L.Less(fine, octave)) ? TLane.Truncate(fine)
                : (TLane.Widen(L.AsWord(fine) - L.AsWord(octave)) >> (L.IsSingle ? 23 - 6 : 52 - 6)) + 64;
            return L.Any(L.Less(value, Zero)) ? 0 - key : key;
        }

        [MethodImpl(Inline)]
        private static bool IsFinite(V value) => L.Any(L.Less(L.Abs(value), Infinity));

        /// <summary>
        /// Adds a term, and returns just what rounding lost (Knuth's two-sum). Doubles are slow on most cards.
        /// </summary>
        [MethodImpl(Inline)]
        private static V Add(ref V sum, V term)
        {
            V before = sum;
            sum += term;
            V taken = sum - before;
            return before - (sum - taken) + (term - taken);
        }
    }
}
