using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Backends;

/// <summary>Some consecutive paths of one point.</summary>
internal readonly record struct Batch(int Point, long FirstPath, int Count)
{
    public PathRange Range => new(FirstPath, FirstPath + Count);
}

/// <summary>What a run's workers share: the paths still to hand out, and the totals of those that are done.</summary>
/// <param name="totalsByPoint">Lock one to read it while a run goes on.</param>
internal sealed class WorkQueue(Totals[] totalsByPoint)
{
    private readonly Lock queueLock = new();
    private readonly Queue<(int Point, PathRange Range)> pending = [];
    private (int Point, PathRange Range) current;
    private long finished;

    /// <summary>The paths queued since the last call of <see cref="Request"/>.</summary>
    public long Requested { get; private set; }

    /// <summary>How many of those have been simulated, for a progress bar.</summary>
    public long Finished => Interlocked.Read(ref finished);

    /// <summary>Queues whatever the totals lack of each point's range.</summary>
    public void Request(Func<int, PathRange> wanted)
    {
        pending.Clear();
        (current, Requested, finished) = (default, 0, 0);
        foreach ((int point, Totals totals) in totalsByPoint.Index())
        {
            foreach (PathRange range in totals.Paths.Missing(wanted(point)))
            {
                pending.Enqueue((point, range));
                Requested += range.Count;
            }
        }
    }

    /// <summary>Hands out the next paths, unless fewer than the least asked for are left in a row.</summary>
    public bool TryTake(int mostPaths, out Batch batch, int leastPaths = 1)
    {
        lock (queueLock)
        {
            if ((current.Range.Count == 0 && !pending.TryDequeue(out current)) || current.Range.Count < leastPaths)
            {
                batch = default;
                return false;
            }

            batch = new Batch(current.Point, current.Range.Start, (int)Math.Min(mostPaths, current.Range.Count));
            current.Range = current.Range with { Start = batch.Range.End };
            return true;
        }
    }

    public void CountFinished(long paths) => Interlocked.Add(ref finished, paths);

    /// <summary>Moves a worker's totals into the run's.</summary>
    public void Deposit(int point, Totals totals)
    {
        lock (totalsByPoint[point])
        {
            totalsByPoint[point].Absorb(totals);
        }
    }
}
