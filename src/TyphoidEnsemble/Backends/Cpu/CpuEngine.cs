using System.Diagnostics;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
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
    private readonly ILanePool[] pools;

    /// <summary>The fewest paths that repay a batch.</summary>
    private readonly int grain;

    public CpuEngine(RunPlan plan, KernelProgram program)
    {
        this.plan = plan;
        var kernel = new CpuKernel(program);
        grain = program.Spec.Scheme.IsScalar ? 1 : 16;
        CpuKernel? burnIn = BurnInStage.ProgramFor(plan, program) is { } earlier ? new CpuKernel(earlier) : null;

        int threads = (int)
            Math.Min(plan.Options.ThreadCount(), plan.Points.Length * ((plan.Paths + grain - 1) / grain));
        ILanePool NewPool() =>
            kernel.NewPool(
                plan,
                new PathStarter(plan, program)
                {
                    BurnIn = BurnInStage.For(plan, burnIn?.Program, burnIn?.NewMover(plan.BurnIn!.Paths!)),
                }
            );
        pools = [.. Enumerable.Range(0, threads).Select(_ => NewPool())];
        Device =
            $"{threads} {(threads == 1 ? "thread" : "threads")}, "
            + $"{(program.Spec.Scheme.IsScalar ? "a path at a time" : $"{kernel.VectorBytes * 8}-bit vectors")}";
    }

    public Backend Backend => Backend.Cpu;

    public string Device { get; }

    public void Run(WorkQueue queue, CancellationToken cancellation) =>
        Workers.RunAll(pools, (pool, stop) => Work(pool, queue, stop), cancellation);

    public void Dispose()
    {
        // The pools hold only managed memory.
    }

    private void Work(ILanePool pool, WorkQueue queue, CancellationToken cancellation)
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
            if (!pool.Simulate(batch, totals!, queue, cancellation))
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
                (((queue.Requested - queue.Finished) / pools.Length) + grain - 1) / grain * grain,
                grain,
                int.MaxValue
            );
}
