using System.Numerics;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Backends.Cpu;

/// <summary>
/// A batch's outputs, in tiles of 16 paths. A path writes through its tile from start to end, which the
/// CPU can prefetch, and a cell's histogram is then filled from all tiles while it is in the cache.
/// </summary>
internal sealed unsafe class OutputBuffer<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The paths in a tile, and so the distance from one of a path's values to the next.</summary>
    public const int Row = 16;

    private const int BudgetBytes = 2 << 20,
        MostPaths = 4096;

    private readonly AlignedBuffer<T> memory;
    private readonly double[] cellValues;
    private readonly int tile;
    private readonly long keptPaths,
        pathsWithFinals;
    private readonly int[] finalCells;

    public OutputBuffer(RunPlan plan)
    {
        (keptPaths, pathsWithFinals) = (plan.Options.KeepPaths, plan.PathsWithFinals);
        finalCells = [.. plan.Outputs.Finals.Select(final => plan.CellCount - plan.Outputs.All.Length + final.Output)];

        // An odd number of rows keeps the tiles from competing for the same cache sets.
        tile = (plan.CellCount | 1) * Row;
        long fits = BudgetBytes / ((long)tile * sizeof(T)) * Row;
        long affordable = fits >= 256 ? fits / 64 * 64 : Math.Min(fits * 16, 256),
            needed = (plan.Paths + Row - 1) / Row * Row;
        Capacity = (int)Math.Clamp(Math.Min(affordable, needed), Row, MostPaths);
        memory = new AlignedBuffer<T>((long)tile * (Capacity / Row));
        Start = memory.Start;
        cellValues = new double[Capacity];
    }

    public int Capacity { get; }

    public T* Start { get; }

    /// <summary>Where the values of the batch's n-th path begin.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int OffsetOf(int place) => (place / Row * tile) + (place % Row);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddTo(Totals totals, Batch batch, long[] hits)
    {
        totals.Paths.Add(batch.Range);
        for (int time = 0; time < hits.Length; time++)
        {
            totals.Hits[time] += hits[time];
        }

        for (int cell = 0; cell < totals.Cells.Length; cell++)
        {
            Gather(Start + (cell * Row), batch.Count);
            totals.Cells[cell].Add(cellValues.AsSpan(0, batch.Count));
        }

        for (
            int place = 0;
            place < batch.Count && batch.FirstPath + place < keptPaths && totals.Cells.Length > 0;
            place++
        )
        {
            double[] values = totals.Kept[batch.FirstPath + place] = new double[totals.Cells.Length];
            for (int cell = 0; cell < values.Length; cell++)
            {
                values[cell] = double.CreateTruncating(Start[OffsetOf(place) + (cell * Row)]);
            }
        }

        if (batch.Range.Before(pathsWithFinals) is { Count: > 0 } listed)
        {
            var values = new double[listed.Count * finalCells.Length];
            for (int k = 0; k < values.Length; k++)
            {
                values[k] = double.CreateTruncating(
                    Start[OffsetOf(k / finalCells.Length) + (finalCells[k % finalCells.Length] * Row)]
                );
            }
            totals.Finals.Add(new FinalBlock(listed, values));
        }
        GC.KeepAlive(memory);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Gather(T* row, int paths)
    {
        ref double values = ref cellValues[0];
        for (nuint place = 0; place < (nuint)paths; place += Row, row += tile)
        {
            for (nuint i = 0; i < Row; i += (nuint)Vector<T>.Count)
            {
                if (typeof(T) == typeof(float))
                {
                    Vector.Widen(Vector.Load((float*)row + i), out Vector<double> low, out Vector<double> high);
                    low.StoreUnsafe(ref values, place + i);
                    high.StoreUnsafe(ref values, place + i + (nuint)Vector<double>.Count);
                }
                else
                {
                    Vector.Load((double*)row + i).StoreUnsafe(ref values, place + i);
                }
            }
        }
    }
}
