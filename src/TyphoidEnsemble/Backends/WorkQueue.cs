using System.Collections.Concurrent;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Backends;

/// <summary>Some consecutive paths of one point.</summary>
internal readonly record struct Batch(int Point, long FirstPath, int Count)
{
    public PathRange Range => new(FirstPath, FirstPath + Count);

    public IEnumerable<PathKey> Paths
    {
        get
        {
            for (int place = 0; place < Count; place++)
            {
                yield return this[place];
            }
        }
    }

    public PathKey this[int place] => new(Point, FirstPath + place);
}

/// <summary>What a run's workers share: the paths still to hand out, and the totals of those that are done.</summary>
/// <param name="totalsByPoint">Lock one to read it while a run goes on.</param>
/// <param name="costs">The cost of a path at each point, if they differ.</param>
internal sealed class WorkQueue(Totals[] totalsByPoint, IReadOnlyList<double>? costs = null)
{
    /// <summary>By worker, the cost of the paths that it has begun but not finished, as far as they have got.</summary>
    private readonly ConcurrentDictionary<object, double> underWay = [];
    private double requestedCost,
        finishedCost;
    private readonly Lock queueLock = new();
    private readonly Queue<(int Point, PathRange Range)> pending = [];
    private (int Point, PathRange Range) current;
    private (int Point, PathRange Range)[] requested = [];
    private long finished;

    public Action<int, FinalBlock>? KeepFinals { get; init; }

    /// <summary>What the workers are at, in words, if there is more to say than the share that is done.</summary>
    public string? Status { get; set; }

    /// <summary>The points whose paths are on offer.</summary>
    public IReadOnlyList<int> Points { get; private set; } = [];

    /// <summary>The paths queued since the last call of <see cref="Request"/>.</summary>
    public long Requested { get; private set; }

    /// <summary>How many of those have been simulated, for a progress bar.</summary>
    public long Finished => Interlocked.Read(ref finished);

    /// <summary>How many of those are on offer, and not yet taken.</summary>
    public long Untaken { get; private set; }

    /// <summary>The share of their cost that is behind, paths under way included.</summary>
    public double ShareDone =>
        requestedCost > 0 ? Math.Min((finishedCost + underWay.Values.Sum()) / requestedCost, 1) : 1;

    /// <summary>The share of their cost that finished paths make up.</summary>
    public double ShareFinished => requestedCost > 0 ? finishedCost / requestedCost : 1;

    /// <summary>Queues whatever the totals lack of each point's range.</summary>
    public void Request(Func<int, PathRange> wanted)
    {
        pending.Clear();
        underWay.Clear();
        (current, Requested, finished, requestedCost, finishedCost) = (default, 0, 0, 0, 0);
        foreach ((int point, Totals totals) in totalsByPoint.Index())
        {
            foreach (PathRange range in totals.Paths.Missing(wanted(point)))
            {
                pending.Enqueue((point, range));
                Requested += range.Count;
                requestedCost += range.Count * CostAt(point);
            }
        }
        Offer(requested = [.. pending]);
    }

    /// <summary>Hands out the requested paths of some points, and no others. No worker may be at work.</summary>
    public void OfferOnly(IReadOnlySet<int> points) =>
        Offer(Array.FindAll(requested, part => points.Contains(part.Point)));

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
            Untaken -= batch.Count;
            return true;
        }
    }

    /// <summary>Takes a worker's report.</summary>
    /// <param name="worker">The worker.</param>
    /// <param name="point">The point that it works on.</param>
    /// <param name="paths">The paths that it has finished since its last report.</param>
    /// <param name="pathsUnderWay">The sum of the shares that are done of its other paths.</param>
    public void CountFinished(object worker, int point, long paths, double pathsUnderWay = 0)
    {
        lock (queueLock)
        {
            Interlocked.Add(ref finished, paths);
            finishedCost += paths * CostAt(point);
            underWay[worker] = pathsUnderWay * CostAt(point);
        }
    }

    /// <summary>The run's own totals at a point, for work that is saved as it goes. Lock them to use them.</summary>
    public Totals TotalsAt(int point) => totalsByPoint[point];

    /// <summary>Moves a worker's totals into the run's.</summary>
    public void Deposit(int point, Totals totals)
    {
        // These go first, so that a checkpoint never counts a path whose row is lost.
        totals.Finals.ForEach(block => KeepFinals?.Invoke(point, block));
        totals.Finals.Clear();
        lock (totalsByPoint[point])
        {
            totalsByPoint[point].Absorb(totals);
        }
    }

    private void Offer((int Point, PathRange Range)[] parts)
    {
        pending.Clear();
        Array.ForEach(parts, pending.Enqueue);
        Points = [.. parts.Select(part => part.Point).Distinct()];
        Untaken = parts.Sum(part => part.Range.Count);
    }

    private double CostAt(int point) => costs?[point] ?? 1;
}
