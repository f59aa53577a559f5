using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Starts;

/// <summary>Paths take turns among the ends of a burn-in that the infection has survived.</summary>
internal sealed class SurvivingStarts(RunPlan plan) : IStarts, IStarter
{
    /// <summary>Workers go through the points in order, so a few will do.</summary>
    private const int PointsKept = 8;

    private static readonly ConditionalWeakTable<BurnInPlan, BoundedCache<int, Survivors>> Found = [];

    public bool OccupiesProcessor => false;

    public IStarter OpenOn(IProcessor processor, KernelVariant variant) => this;

    public Beginnings Of(IEnumerable<PathKey> paths, CancellationToken cancellation)
    {
        PathKey[] all = [.. paths];
        return new Chosen(At(all[0].Point, cancellation), all);
    }

    /// <summary>The path whose uncertain values another has.</summary>
    public long SourceOf(PathKey path) => Of([path], CancellationToken.None).SourceOf(0)!.Value;

    public void Dispose()
    {
        // It holds only managed memory.
    }

    private Survivors At(int point, CancellationToken cancellation) =>
        Found
            .GetValue(plan.BurnIn!, _ => new(PointsKept))
            .GetOrAdd(point, () =>
                Survivors.Find(
                    plan,
                    point,
                    new CpuProcessor(Workspace.Shared, plan.Options.ThreadCount()),
                    cancellation
                )
            );

    /// <summary>All the paths are of one point.</summary>
    private sealed class Chosen(Survivors survivors, PathKey[] paths) : Beginnings
    {
        public override double[] CountsOf(int place) => survivors.Ends[IndexOf(place)];

        public override long? SourceOf(int place) => survivors.Sources[IndexOf(place)];

        public override void AddTo(Totals totals) =>
            (totals.EffectiveStarts, totals.LogSurvival) = (survivors.Effective, survivors.LogChance);

        private int IndexOf(int place) => SharedStarts.IndexOf(paths[place].Path, survivors.Ends.Length);
    }
}
