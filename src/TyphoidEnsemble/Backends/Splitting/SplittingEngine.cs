using System.Collections.Concurrent;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Backends.Gpu;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Backends.Splitting;

/// <summary>
/// Runs the replicates of splitting, on a CPU's threads or on a GPU. In the queue and the totals, each counts as a
/// path.
/// </summary>
internal sealed class SplittingEngine : IEngine
{
    private readonly RunPlan plan;
    private readonly Splitter[] onCpu,
        workers;
    private readonly ConcurrentDictionary<int, Ladder> ladders = [];
    private readonly DeviceSession? session;

    /// <param name="plan">The run.</param>
    /// <param name="program">Its kernel.</param>
    /// <param name="session">A GPU, which the engine then owns.</param>
    public SplittingEngine(RunPlan plan, KernelProgram program, DeviceSession? session = null)
    {
        (this.plan, this.session) = (plan, session);
        KernelProgram? earlier = BurnInStage.ProgramFor(plan, program);
        (var kernel, CpuKernel? burnIn) = (new CpuKernel(program), earlier is null ? null : new CpuKernel(earlier));
        onCpu =
        [
            .. Enumerable
                .Range(0, Math.Min(plan.Options.ThreadCount(), 256))
                .Select(_ => new Splitter(
                    plan,
                    program,
                    kernel.NewMover(plan),
                    BurnInStage.For(plan, earlier, burnIn?.NewMover(plan.BurnIn!.Paths!))
                )),
        ];
        workers = session is null
            ? onCpu
            :
            [
                new Splitter(
                    plan,
                    program,
                    OnDevice(session, plan, program),
                    BurnInStage.For(
                        plan,
                        earlier,
                        earlier is null ? null : OnDevice(session, plan.BurnIn!.Paths!, earlier)
                    )
                ),
            ];
    }

    public Backend Backend => session?.Device.Backend ?? Backend.Cpu;

    public string Device => session?.Device.Name ?? $"{workers.Length} {(workers.Length == 1 ? "thread" : "threads")}";

    public void Run(WorkQueue queue, CancellationToken cancellation)
    {
        foreach (int point in queue.Points.Where(point => !ladders.ContainsKey(point)))
        {
            ladders[point] = new SplittingPilot(point, onCpu, cancellation).Plan(status => queue.Status = status);
        }
        Workers.RunAll(workers, (splitter, stop) => Work(splitter, queue, stop), cancellation);
    }

    public void Dispose() => session?.Dispose();

    private static IPathMover OnDevice(DeviceSession session, RunPlan plan, KernelProgram program)
    {
        RunPlan sized = plan with
        {
            Outputs = Outputs.Single([], []),
            Options = plan.Options with { Paths = 4L * session.Device.Threads },
        };
        return program.Single
            ? new PathLauncher<float, uint>(session, sized, program, new DeviceKernels(program))
            : new PathLauncher<double, ulong>(session, sized, program, new DeviceKernels(program));
    }

    private void Work(Splitter splitter, WorkQueue queue, CancellationToken cancellation)
    {
        // A GPU needs several replicates at once to fill it.
        int together = session is null
            ? 1
            : Math.Max(
                1,
                4 * session.Device.Threads / ladders.Values.Select(ladder => ladder.Effort).DefaultIfEmpty(1).Max()
            );
        while (queue.TryTake(together, out Batch batch))
        {
            Ladder ladder = ladders[batch.Point];
            Totals totals = plan.NewTotals();
            void Reached(int stage) => queue.Status = $"level {stage} of {ladder.Levels.Length + 1}";
            foreach (
                (int k, double[] estimates) in splitter
                    .Replicate(batch.Point, batch.FirstPath, batch.Count, ladder, Reached, cancellation)
                    .Index()
            )
            {
                totals.Kept[batch.FirstPath + k] = estimates;
            }
            totals.Paths.Add(batch.Range);
            queue.Deposit(batch.Point, totals);
            queue.CountFinished(splitter, batch.Point, batch.Count);
        }
    }
}
