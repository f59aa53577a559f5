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
    private readonly Dictionary<int, Ladder> ladders = [];

    public Backend Backend => processor.Backend;

    public string Device => processor.Name;

    public void Run(WorkQueue queue, CancellationToken cancellation)
    {
        foreach (int point in queue.Points.Where(point => !ladders.ContainsKey(point)))
        {
            var pilot = new SplittingPilot(point, processor.Host, bound, starts, cancellation);
            ladders[point] = pilot.Plan(status => queue.Status = status);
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
        int largestEffort = ladders.Values.Select(ladder => ladder.Effort).DefaultIfEmpty(1).Max();
        while (queue.TryTake(splitter.ReplicatesAtOnce(largestEffort), out Batch batch))
        {
            Ladder ladder = ladders[batch.Point];
            void Reached(int stage) => queue.Status = $"level {stage} of {ladder.Levels.Length + 1}";
            Replicates done = splitter.Run(batch, ladder, Reached, cancellation);

            Totals totals = bound.Plan.NewTotals();
            foreach ((int k, double[] estimates) in done.Estimates.Index())
            {
                totals.Kept[batch.FirstPath + k] = estimates;
            }

            totals.Paths.Add(batch.Range);
            done.Beginnings.AddTo(totals);
            queue.Deposit(batch.Point, totals);
            queue.CountFinished(splitter, batch.Point, batch.Count);
        }
    }
}
