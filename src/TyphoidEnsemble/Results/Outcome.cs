using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Results;

/// <summary>How a run was carried out.</summary>
/// <param name="Backend">The back end that ran it.</param>
/// <param name="Device">The device, in words.</param>
/// <param name="Precision">Single or double.</param>
/// <param name="Seconds">Simulation and aggregation, without start-up, compilation and output.</param>
/// <param name="Notes">What was chosen automatically, and why.</param>
internal sealed record Execution(Backend Backend, string Device, Precision Precision, double Seconds, IReadOnlyList<string> Notes);

/// <summary>A run's plan and totals, read as rows.</summary>
internal sealed record Outcome(RunPlan Plan, Totals[] Totals, Execution Execution)
{
    /// <summary>The paths of each point; the most, if they differ.</summary>
    public long Paths => Totals.Max(totals => totals.Paths.Count);

    public long AllPaths => Totals.Sum(totals => totals.Paths.Count);

    public IReadOnlyList<string> Warnings => Plan.Options.Margin is { } margin && Totals.Any(totals => Wilson.Margin(totals.Hits.Sum(), totals.Paths.Count) > margin)
        ? [.. Plan.Advice.Warnings, "The limit on --paths was reached before the interval was as tight as --margin asks."]
        : Plan.Advice.Warnings;

    public IEnumerable<int> Points => Enumerable.Range(0, Totals.Length).Where(point => Totals[point].Paths.Count > 0);

    public IEnumerable<Band> Bands => Points.SelectMany(point => Enumerable.Range(0, Plan.Variables.Length).SelectMany(variable => BandsOf(point, variable)));

    public IEnumerable<Passage> Passages => Points.SelectMany(PassagesOf);

    public IEnumerable<PathValue> KeptPaths =>
        from point in Points
        from path in Totals[point].Kept
        from variable in Plan.Variables.Index()
        from time in Plan.Timeline.OutputTimes.Index()
        select new PathValue(Plan.Points[point], time.Item, path.Key, variable.Item.Name, path.Value[(time.Index * Plan.Variables.Length) + variable.Index]);

    public IEnumerable<Band> BandsOf(int point, int variable) => Plan.Timeline.OutputTimes.Select((time, k) =>
        new Band(Plan.Points[point], time, Plan.Variables[variable].Name, Totals[point].Cells[(k * Plan.Variables.Length) + variable]));

    public IEnumerable<Passage> PassagesOf(int point)
    {
        long count = 0;
        for (int k = 0; k < Plan.Timeline.OutputTimes.Length && Plan.Spec.Condition is not null; k++)
        {
            count += Totals[point].Hits[k];
            yield return new Passage(Plan.Points[point], Plan.Timeline.OutputTimes[k], Totals[point].Paths.Count, count);
        }
    }
}
