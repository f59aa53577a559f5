using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Planning;

namespace TyphoidEnsemble.Backends;

/// <summary>Takes one worker's batches through the burn-in.</summary>
internal sealed class BurnInStage(RunPlan plan, KernelProgram? program, IPathMover? mover)
{
    private const uint Leg = 1;

    public static BurnInStage? For(RunPlan plan, KernelProgram? program, IPathMover? mover) =>
        plan.BurnIn is null ? null : new BurnInStage(plan, program, mover);

    /// <summary>
    /// The kernel of a burn-in that is not the equations. It follows the run's own in precision and features.
    /// </summary>
    public static KernelProgram? ProgramFor(RunPlan plan, KernelProgram main) =>
        plan.BurnIn?.Paths is { } paths
            ? new KernelProgram(paths.Spec with { Features = main.Spec.Features & KernelFeatures.Sliding }, main.Single)
            : null;

    public static double[] Counts(KernelProgram program, ParkedPath path) =>
        program.StateReader.Evaluate([], path.Slots)[..program.Spec.Model.Compartments.Count];

    /// <summary>The number of paths on which nobody is infected.</summary>
    public static long Lost(RunPlan plan, double[][]? ends) =>
        plan.Model.Infected.Count == 0 ? 0 : ends?.Count(counts => plan.Model.Infected.All(i => counts[i] < 0.5)) ?? 0;

    public double[][] Ends(Batch batch, CancellationToken cancellation) =>
        Ends([.. Enumerable.Range(0, batch.Count).Select(k => (batch.Point, batch.FirstPath + k))], cancellation);

    /// <summary>Each path's counts at time 0, whole if the run's method needs that.</summary>
    public double[][] Ends((int Point, long Path)[] paths, CancellationToken cancellation)
    {
        if (mover is not null)
        {
            RunPlan earlier = plan.BurnIn!.Paths!;
            var starter = new PathStarter(earlier, program!);
            ParkedPath[] parked =
            [
                .. paths.Select(path => new ParkedPath(
                    path.Point,
                    path.Path,
                    [.. starter.Row(path.Point, path.Path, null)]
                )),
            ];
            mover.Move(parked, earlier.Timeline.Stops.Length, Leg, cancellation);
            return
            [
                .. parked
                    .Select(path => Counts(program!, path))
                    .Select(counts => earlier.Method.WholeCounts ? counts : plan.Rounding.Of(counts)),
            ];
        }
        (int Point, long Path)[] distinct = plan.VariesByPath
            ? paths
            : [.. paths.Select(path => (path.Point, 0L)).Distinct()];
        double[][] ends =
        [
            .. plan.BurnIn!.Solver!.Solve(distinct, cancellation).Select(end => plan.Rounding.Of(end.Counts)),
        ];
        return plan.VariesByPath ? ends : [.. paths.Select(path => ends[Array.IndexOf(distinct, (path.Point, 0L))])];
    }
}
