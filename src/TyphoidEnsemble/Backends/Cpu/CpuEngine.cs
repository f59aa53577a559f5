using System.Diagnostics;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Backends.Cpu;

/// <summary>
/// Runs batches on threads. Each has its own totals, and meets the others only to take a batch or make a deposit.
/// </summary>
internal sealed class CpuEngine : IEngine
{
    private static readonly TimeSpan BatchTime = TimeSpan.FromSeconds(0.25),
        DepositTime = TimeSpan.FromSeconds(0.25);

    private readonly RunPlan plan;
    private readonly Workers threads;
    private readonly (ILanePool Pool, IStarter Starter)[] workers;

    /// <summary>The fewest paths that repay a batch.</summary>
    private readonly int grain;

    public CpuEngine(CpuProcessor cpu, BoundProgram bound, IStarts starts)
    {
        (plan, threads) = (bound.Plan, cpu.Workspace.Workers);
        CpuKernel kernel = cpu.Workspace.CpuKernelOf(bound.Program.Code);
        bool isScalar = bound.Program.Code.IsScalar;
        grain = isScalar ? 1 : 16;
        long mostBatches = plan.Points.Length * ((plan.Paths + grain - 1) / grain);
        cpu = cpu.WithThreads((int)Math.Min(cpu.Threads, mostBatches));
        workers = [.. cpu.Parts.Select(thread => (kernel.NewPool(bound), starts.OpenOn(thread, bound.Variant)))];
        Device = $"{cpu.Name}, {(isScalar ? "a path at a time" : $"{kernel.VectorBytes * 8}-bit vectors")}";
    }

    public Backend Backend => Backend.Cpu;

    public string Device { get; }

    public void Run(WorkQueue queue, CancellationToken cancellation) =>
        threads.RunAll(workers, (worker, stop) => Work(worker.Pool, worker.Starter, queue, stop), cancellation);

    public void Dispose() => Array.ForEach(workers, worker => worker.Starter.Dispose());

    private static Beginnings? UnlessCancelled(IStarter starter, Batch batch, CancellationToken cancellation)
    {
        try
        {
            return starter.Of(batch.Paths, cancellation);
        }
        catch (OperationCanceledException)
        {
            return null;
        }
    }

    private void Work(ILanePool pool, IStarter starter, WorkQueue queue, CancellationToken cancellation)
    {
        (int point, Totals? totals) = (-1, null);
        long depositDue = 0;
        int size = Math.Min(pool.Lanes, pool.Capacity);
        while (queue.TryTake(Math.Min(size, FairShare(queue)), out Batch batch))
        {
            if (batch.Point != point)
            {
                Deposit();
                (point, totals) = (batch.Point, plan.NewTotals());
            }

            long started = Stopwatch.GetTimestamp();
            if (
                UnlessCancelled(starter, batch, cancellation) is not { } beginnings
                || !pool.Simulate(batch, beginnings, totals!, queue, cancellation)
            )
            {
                break;
            }

            // Long batches idle less at their ends, and short ones lose less to an interruption.
            size = Stopwatch.GetElapsedTime(started) < BatchTime ? Math.Min(size * 4, pool.Capacity) : size;
            if (Stopwatch.GetTimestamp() > depositDue)
            {
                Deposit();
            }
        }

        Deposit();

        void Deposit()
        {
            long started = Stopwatch.GetTimestamp();
            if (totals is not null)
            {
                queue.Deposit(point, totals);
            }

            long now = Stopwatch.GetTimestamp();
            depositDue = now + Math.Max((long)(DepositTime.TotalSeconds * Stopwatch.Frequency), 100 * (now - started));
        }
    }

    /// <summary>Near the end, batches shrink so that the threads finish together.</summary>
    private int FairShare(WorkQueue queue) =>
        (int)
            Math.Clamp(
                (((queue.Requested - queue.Finished) / workers.Length) + grain - 1) / grain * grain,
                grain,
                int.MaxValue
            );
}
