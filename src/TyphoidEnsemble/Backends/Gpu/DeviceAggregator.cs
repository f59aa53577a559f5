using System.Numerics;
using ILGPU;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Backends.Gpu;

/// <summary>Turns a batch's outputs into totals without bringing them back from the device.</summary>
internal sealed class DeviceAggregator<V>(DeviceSession session, DeviceKernels kernels) : IDisposable
    where V : unmanaged, IFloatingPointIeee754<V>
{
    /// <summary>
    /// The threads that keep a device busy, and the fewest values of a cell that repay a group's adding up of its bins.
    /// </summary>
    private const int BusyThreads = 1 << 16,
        ValuesInChunk = 1 << 13;

    private readonly Launch summarise = session.Load(kernels.Summarise),
        bin = session.Load(kernels.Bin),
        gather = session.Load(kernels.Gather);
    private readonly DeviceArray<V> reals = new(session);
    private readonly DeviceArray<HistogramPlace> places = new(session);
    private readonly DeviceArray<int> counts = new(session);

    /// <summary>Fills the cells, which are empty and come by segment.</summary>
    public void Fill(Cell[] cells, BatchShape shape, ArrayView<V> outputs)
    {
        shape.Stripes = Math.Min(
            shape.SegmentPaths,
            Math.Clamp(shape.SegmentPaths / 4096 * 32, 32, Math.Max(32, BusyThreads / cells.Length / 32 * 32))
        );
        int threads = cells.Length * shape.Stripes;
        summarise(threads, shape, outputs, reals.Resize((long)SummaryRows.All * threads));
        V[] summaries = reals.Download();
        foreach ((int c, Cell cell) in cells.Index())
        {
            AddSummaries(cell, summaries, c * shape.Stripes, shape.Stripes);
        }

        ReadOnlySpan<int> rest = Histograms(cells, shape, outputs);
        foreach (Cell cell in cells)
        {
            long total = 0;
            for (int i = 0; i < cell.Counts.Length; i++)
            {
                total += cell.Counts[i] = cell.Counts.Length == 1 ? cell.Moments.Count : rest[i];
            }

            rest =
                total == cell.Moments.Count
                    ? rest[cell.Counts.Length..]
                    : throw new InvalidOperationException("its histogram lost values");
        }
    }

    public IEnumerable<double[]> Kept(BatchShape shape, ArrayView<V> outputs, int firstPlace, int paths)
    {
        gather(paths * shape.Cells, shape, firstPlace, outputs, reals.Resize((long)paths * shape.Cells));
        return reals.Download().Select(double.CreateTruncating).Chunk(shape.Cells);
    }

    public void Dispose() => Array.ForEach<IDisposable>([reals, places, counts], array => array.Dispose());

    private static void AddSummaries(Cell cell, V[] summaries, int first, int stripes)
    {
        (double min, double max) = (double.PositiveInfinity, double.NegativeInfinity);
        for (int stripe = first; stripe < first + stripes; stripe++)
        {
            double Row(int row) =>
                double.CreateTruncating(summaries[(row * (summaries.Length / SummaryRows.All)) + stripe]);
            (double sum, double squares) = (
                Row(SummaryRows.Sum) + Row(SummaryRows.SumError),
                Row(SummaryRows.Squares) + Row(SummaryRows.SquaresError)
            );
            cell.Add(new Moments((long)Row(SummaryRows.Count), Row(SummaryRows.Origin), sum, squares));
            (min, max) = (Math.Min(min, Row(SummaryRows.Min)), Math.Max(max, Row(SummaryRows.Max)));
        }

        cell.Cover(min, max);
    }

    /// <summary>The counts of all cells in a row.</summary>
    private int[] Histograms(Cell[] cells, BatchShape shape, ArrayView<V> outputs)
    {
        shape.TileCells = shape.PlaceStride == 1 ? 1 : Math.Min(OutputLayout.CellsInSector, session.GroupSize);
        int tiles = shape.Segments * shape.TilesInSegment,
            window = HistogramPlace.SharedBins / shape.TileCells;
        shape.Chunks = Math.Max(
            1,
            Math.Min(shape.SegmentPaths / ValuesInChunk, 4 * BusyThreads / session.GroupSize / tiles)
        );
        (var scales, var windows, int bins) = (new V[2 * cells.Length], new HistogramPlace[cells.Length], 0);
        foreach ((int c, Cell cell) in cells.Index())
        {
            scales[2 * c] = V.CreateTruncating(cell.Counts.Length > 1 ? cell.Binning.InverseWidth : 0);
            scales[(2 * c) + 1] = V.CreateTruncating(Math.ScaleB(1, -cell.Binning.Finest));

            // Where the bins outnumber the window, it lies about the mean.
            long middle = cell.Counts.Length > window ? cell.Binning.Key(cell.Moments.Mean) - cell.FirstKey : 0;
            long start = Math.Clamp(middle - (window / 2), 0, Math.Max(cell.Counts.Length - window, 0));
            windows[c] = new HistogramPlace
            {
                EvenOffset = cell.Binning.EvenOffset,
                WindowKey = cell.FirstKey + start,
                WindowStart = bins + start,
            };
            bins = checked(bins + cell.Counts.Length);
        }

        bin(tiles * shape.Chunks, shape, outputs, reals.Upload(scales), places.Upload(windows), counts.Zeroed(bins));
        return counts.Download();
    }
}
