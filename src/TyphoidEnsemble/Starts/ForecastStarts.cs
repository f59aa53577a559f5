using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Starts;

/// <summary>Paths begin where those of a fit ended.</summary>
internal sealed class ForecastStarts(RunPlan plan) : IStarts, IStarter
{
    public bool OccupiesProcessor => false;

    public IStarter OpenOn(IProcessor processor, KernelVariant variant) => this;

    public Beginnings Of(IEnumerable<PathKey> paths, CancellationToken cancellation) => new Stored(plan, [.. paths]);

    public void Dispose()
    {
        // It holds nothing.
    }

    private sealed class Stored(RunPlan plan, PathKey[] paths) : Beginnings
    {
        public override double[] CountsOf(int place) => plan.Stored!.Of(paths[place].Path);

        public override void AddTo(Totals totals) => totals.EffectiveStarts = plan.Options.Start!.Effective;
    }
}
