using System.Numerics;
using ILGPU;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Backends.Gpu;

/// <summary>Turns a batch's outputs into totals without bringing them back from the device.</summary>
internal sealed class DeviceAggregator<V>(DeviceSession session, DeviceKernels kernels)
    where V : unmanaged, IFloatingPointIeee754<V>
{
    private readonly Launch summarise = session.Load(kernels.Summarise),
        bin = session.Load(kernels.Bin),
        gather = session.Load(kernels.Gather);
    private readonly DeviceArray<V> reals = new(session);
    private readonly DeviceArray<long> offsets = new(session);
    private readonly DeviceArray<int> counts = new(session);

    /// <summary>Fills the cells, which are empty and come by segment.</summary>
    public void Fill(Cell[] cells, BatchShape shape, ArrayView<V> outputs)
    {
        int threads = cells.Length * shape.Stripes;
        summarise(threads, shape, outputs, reals.Resize(6L * threads));
        V[] summaries = reals.Download();
        (var scales, var keyOffsets, int bins) = (new V[2 * cells.Length], new long[2 * cells.Length], 0);
        foreach ((int c, Cell cell) in cells.Index())
        {
            AddSummaries(cell, summaries, c * shape.Stripes, shape.Stripes);
            scales[2 * c] = V.CreateTruncating(cell.Counts.Length > 1 ? cell.Binning.InverseWidth : 0);
            scales[(2 * c) + 1] = V.CreateTruncating(Math.ScaleB(1, -cell.Binning.Finest));
            (keyOffsets[2 * c], keyOffsets[(2 * c) + 1]) = (cell.Binning.EvenOffset, bins - cell.FirstKey);
            bins = checked(bins + cell.Counts.Length);
        }

        bin(threads, shape, outputs, reals.Upload(scales), offsets.Upload(keyOffsets), counts.Zeroed(bins));
        ReadOnlySpan<int> rest = counts.Download();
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

    private static void AddSummaries(Cell cell, V[] summaries, int first, int stripes)
    {
        (double min, double max) = (double.PositiveInfinity, double.NegativeInfinity);
        for (int thread = first; thread < first + stripes; thread++)
        {
            double Row(int row) => double.CreateTruncating(summaries[(row * (summaries.Length / 6)) + thread]);
            cell.Add(new Moments((long)Row(0), Row(1), Row(2), Row(3)));
            (min, max) = (Math.Min(min, Row(4)), Math.Max(max, Row(5)));
        }

        cell.Cover(min, max);
    }
}
