using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Starts;

/// <summary>The counts at the end of some paths' burn-in.</summary>
internal sealed class BurntIn(ModelDefinition model, double[][] counts) : Beginnings
{
    public override double[] CountsOf(int place) => counts[place];

    public override void AddTo(Totals totals)
    {
        totals.BurntIn += counts.Length;
        if (model.Infected.Count > 0)
        {
            totals.LostInBurnIn += counts.Count(end => model.Infected.All(i => end[i] < 0.5));
        }
    }
}
