using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Studies.Splitting;

/// <summary>
/// Runs the replicates of splitting, on a CPU's threads or on a GPU. In the queue and the totals, each counts as a
/// path.
/// </summary>
internal sealed class SplittingEngine(IProcessor processor, BoundProgram bound, IStarts starts) : IEngine
{
    private readonly Splitter[] splitters = [.. processor.Parts.Select(part => new Splitter(part, bound, starts))];

    /// <summary>By point, one for each route to the event. A replicate's estimate is the sum of theirs.</summary>
    private readonly Dictionary<int, Ladder[]> ladders = [];

    public Backend Backend => processor.Backend;

    public string Device => processor.Name;

    public void Run(WorkQueue queue, CancellationToken cancellation)
    {
        foreach (int point in queue.Points.Where(point => !ladders.ContainsKey(point)))
        {
            int[] kinds = new BoostSearch(point, processor.Host, bound, starts, cancellation).Kinds();
            ladders[point] = Array.ConvertAll(kinds, kind =>
                new SplittingPilot(point, kind, processor.Host, bound, starts, cancellation).Plan(status =>
                    queue.Status = status
                )
            );
        }

        processor.Host.Workspace.Workers.RunAll(
            splitters,
            (splitter, stop) => Work(splitter, queue, stop),
            cancellation
        );
    }

    public void Dispose() => Array.ForEach(splitters, splitter => splitter.Dispose());

    private void Work(Splitter splitter, WorkQueue queue, CancellationToken cancellation)
    {
        int largestEffort = ladders
            .Values.SelectMany(routes => routes)
            .Select(ladder => ladder.Effort)
            .DefaultIfEmpty(1)
            .Max();
        while (queue.TryTake(splitter.ReplicatesAtOnce(largestEffort), out Batch batch))
        {
            Replicates[] routes = Array.ConvertAll(ladders[batch.Point], ladder =>
                splitter.Run(
                    batch,
                    ladder,
                    stage => queue.Status = $"level {stage} of {ladder.Levels.Length + 1}",
                    cancellation
                )
            );
            Replicates done = routes[0];

            Totals totals = bound.Plan.NewTotals();
            foreach ((int k, double[] estimates) in done.Estimates.Index())
            {
                totals.Kept[batch.FirstPath + k] =
                [
                    .. estimates.Select((_, time) => routes.Sum(route => route.Estimates[k][time])),
                ];
            }

            totals.Paths.Add(batch.Range);
            done.Beginnings.AddTo(totals);
            queue.Deposit(batch.Point, totals);
            queue.CountFinished(splitter, batch.Point, batch.Count);
        }
    }
}
