using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Starts;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Results;

/// <summary>The columns of --per-path: the values that differ by path, and then the outcomes.</summary>
internal sealed class FinalColumns
{
    private readonly RunPlan plan;
    private readonly int[] drawn;
    private readonly SurvivingStarts? survivors;

    public FinalColumns(RunPlan plan)
    {
        this.plan = plan;
        survivors = plan.Model.BurnIn is { GivenSurvival: true } ? new SurvivingStarts(plan) : null;
        Quantity[] values = [.. plan.Model.Parameters, .. plan.Model.Compartments];
        HashSet<string> own = [.. plan.SingleModel.SettableNames];
        Inputs[] inputs = [.. plan.Points.Select(point => point.Inputs).Distinct()];
        drawn =
        [
            .. Enumerable
                .Range(0, values.Length)
                .Where(i =>
                    own.Contains(values[i].Name)
                    && inputs.Any(source =>
                        source.PriorOf(values[i].Name) is not null || source.IsInDraws(values[i].Name)
                    )
                ),
        ];
        Names = [.. drawn.Select(i => values[i].Name), .. plan.Outputs.Finals.Select(final => final.Name)];
    }

    public string[] Names { get; }

    /// <summary>The number of columns that hold uncertain values.</summary>
    public int Drawn => drawn.Length;

    public long SourceOf(PathKey path) => survivors?.SourceOf(path) ?? path.Path;

    public IEnumerable<PathFinal> Rows(int point, FinalBlock block)
    {
        (var sampler, int width) = (new StartSampler(plan.Points[point], 0), Names.Length - drawn.Length);
        for (int k = 0; k < block.Paths.Count; k++)
        {
            double[] values =
                drawn.Length > 0 ? sampler.ValuesOf(SourceOf(new PathKey(point, block.Paths.Start + k))) : [];
            yield return new PathFinal(
                plan.Points[point],
                plan.Until,
                block.Paths.Start + k,
                Names,
                [.. drawn.Select(i => values[i]), .. block.Values.AsSpan(k * width, width)]
            );
        }
    }
}
