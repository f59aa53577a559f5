using System.Collections.Concurrent;
using System.Numerics;
using System.Runtime.ExceptionServices;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Backends.Gpu;

/// <summary>
/// A batch that is ready to be sent: its segments, each of one point and equally long, and the first values of their
/// slots.
/// </summary>
/// <param name="Segments">The segments.</param>
/// <param name="Starts">By slot, a value for each segment, or for each path if they differ.</param>
/// <param name="Beginnings">Where the paths of each segment begin.</param>
internal sealed record DeviceBatch<V>(IReadOnlyList<Batch> Segments, V[] Starts, Beginnings[] Beginnings)
    where V : unmanaged, IFloatingPointIeee754<V>
{
    private const int MostCells = 1 << 15;

    /// <summary>
    /// Takes up to so many paths. Small ensembles, such as a sweep's, share a batch so that together they fill the
    /// device.
    /// </summary>
    public static DeviceBatch<V>? Take(WorkQueue queue, int size, BoundProgram bound, Func<Batch, Beginnings> begin)
    {
        RunPlan plan = bound.Plan;
        if (!queue.TryTake(size, out Batch first))
        {
            return null;
        }

        List<Batch> segments = [first];
        int most = Math.Min(size / first.Count, MostCells / Math.Max(plan.CellCount, plan.Timeline.OutputTimes.Length));
        while (segments.Count < most && queue.TryTake(first.Count, out Batch next, leastPaths: first.Count))
        {
            segments.Add(next);
        }

        Beginnings[] beginnings = [.. segments.Select(begin)];
        return new DeviceBatch<V>(segments, StartRows(segments, beginnings, bound), beginnings);
    }

    private static V[] StartRows(List<Batch> segments, Beginnings[] beginnings, BoundProgram bound)
    {
        RunPlan plan = bound.Plan;
        int rowsEach = plan.VariesByPath ? segments[0].Count : 1,
            rows = segments.Count * rowsEach;
        var table = new V[(long)rows * bound.LastingSlots];
        try
        {
            Parallel.ForEach(
                Partitioner.Create(0, rows, 4096),
                new ParallelOptions { MaxDegreeOfParallelism = plan.Options.ThreadCount() },
                range =>
                {
                    var starter = new PathStarter(bound);
                    for (int row = range.Item1; row < range.Item2; row++)
                    {
                        (int segment, int place) = Math.DivRem(row, rowsEach);
                        double[] values = starter.SlotsOf(segments[segment][place], beginnings[segment], place);
                        for (int slot = 0; slot < values.Length; slot++)
                        {
                            table[((long)slot * rows) + row] = V.CreateTruncating(bound.Rounded(values[slot]));
                        }
                    }
                }
            );
        }
        catch (AggregateException error)
        {
            ExceptionDispatchInfo.Throw(error.InnerException!);
        }

        return table;
    }
}
