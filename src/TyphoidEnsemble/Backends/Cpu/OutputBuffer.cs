using System.Numerics;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Backends.Cpu;

/// <summary>A batch's outputs, with each cell's values side by side, so that a histogram is filled while it is in the cache.</summary>
internal sealed unsafe class OutputBuffer<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int BudgetBytes = 2 << 20, MostPaths = 16384;

    private readonly AlignedBuffer<T> memory;
    private readonly T* start;
    private readonly int variables;
    private readonly nint rowLength;
    private readonly long keptPaths;

    public OutputBuffer(RunPlan plan, int lanes)
    {
        (variables, keptPaths) = (plan.Variables.Length, plan.Options.KeepPaths);
        long fits = BudgetBytes / Math.Max(1L, (long)plan.CellCount * sizeof(T));
        Capacity = (int)Math.Clamp(Math.Max(fits / lanes * lanes, Math.Min(fits * 16, 256) / 16 * 16), 16, MostPaths);

        // An odd number of cache lines to a row keeps the rows from competing for the same cache sets.
        int line = 64 / sizeof(T);
        rowLength = (((Capacity + line - 1) / line) | 1) * line;
        memory = new AlignedBuffer<T>(plan.CellCount * (long)rowLength);
        start = memory.Start;
    }

    public int Capacity { get; }

    /// <summary>Copies one path's variables at one output time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(int time, int place, T* source, int sourceStride)
    {
        T* target = start + ((nint)time * variables * rowLength) + place;
        for (int left = variables; left > 0; left--, target += rowLength, source += sourceStride)
        {
            *target = *source;
        }
    }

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
            if (typeof(T) == typeof(float))
            {
                totals.Cells[cell].Add(new ReadOnlySpan<float>(start + (cell * rowLength), batch.Count));
            }
            else
            {
                totals.Cells[cell].Add(new ReadOnlySpan<double>(start + (cell * rowLength), batch.Count));
            }
        }

        for (int place = 0; place < batch.Count && batch.FirstPath + place < keptPaths && variables > 0; place++)
        {
            double[] values = totals.Kept[batch.FirstPath + place] = new double[totals.Cells.Length];
            for (int cell = 0; cell < values.Length; cell++)
            {
                values[cell] = double.CreateTruncating(start[(cell * rowLength) + place]);
            }
        }

        GC.KeepAlive(memory);
    }
}
