using System.Collections.Concurrent;
using System.Numerics;
using System.Runtime.ExceptionServices;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Backends.Gpu;

/// <summary>
/// A batch that is ready to be sent: its segments, each of one point and equally long, and the first values of their
/// slots.
/// </summary>
/// <param name="Segments">The segments.</param>
/// <param name="Starts">By slot, a value for each segment, or for each path if they differ.</param>
internal sealed record DeviceBatch<V>(IReadOnlyList<Batch> Segments, V[] Starts)
    where V : unmanaged, IFloatingPointIeee754<V>
{
    private const int MostCells = 1 << 15;

    /// <summary>By segment, the paths that lost the infection in the burn-in.</summary>
    public long[] Lost { get; init; } = [];

    /// <summary>
    /// Takes up to so many paths. Small ensembles, such as a sweep's, share a batch so that together they fill the
    /// device.
    /// </summary>
    public static DeviceBatch<V>? Take(
        WorkQueue queue,
        int size,
        RunPlan plan,
        KernelProgram program,
        Func<Batch, double[][]?> burnIn
    )
    {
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

        double[][]?[] burntIn = [.. segments.Select(burnIn)];
        return new DeviceBatch<V>(segments, StartRows(segments, burntIn, plan, program))
        {
            Lost = [.. burntIn.Select(ends => BurnInStage.Lost(plan, ends))],
        };
    }

    private static V[] StartRows(List<Batch> segments, double[][]?[] burntIn, RunPlan plan, KernelProgram program)
    {
        int rowsEach = plan.VariesByPath ? segments[0].Count : 1,
            rows = segments.Count * rowsEach;
        var table = new V[(long)rows * program.Start.Count];
        try
        {
            Parallel.ForEach(
                Partitioner.Create(0, rows, 4096),
                new ParallelOptions { MaxDegreeOfParallelism = plan.Options.ThreadCount() },
                range =>
                {
                    var starter = new PathStarter(plan, program);
                    for (int row = range.Item1; row < range.Item2; row++)
                    {
                        Batch segment = segments[row / rowsEach];
                        double[] values = starter.Row(
                            segment.Point,
                            segment.FirstPath + (row % rowsEach),
                            burntIn[row / rowsEach]?[row % rowsEach]
                        );
                        for (int slot = 0; slot < values.Length; slot++)
                        {
                            table[((long)slot * rows) + row] = V.CreateTruncating(
                                program.Single ? KernelProgram.ToSingle(values[slot]) : values[slot]
                            );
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
