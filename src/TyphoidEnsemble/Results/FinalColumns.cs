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
    private readonly int[] drawn,
        drawnByOtherSide;

    /// <summary>The values that the file of draws has too, but that the model computes from the others.</summary>
    private readonly HashSet<string> repeated;

    private readonly SurvivingStarts? survivors;

    public FinalColumns(RunPlan plan)
    {
        this.plan = plan;
        survivors = plan.Model.BurnIn is { GivenSurvival: true } ? new SurvivingStarts(plan) : null;
        Quantity[] values = [.. plan.Model.Parameters, .. plan.Model.Compartments];
        HashSet<string> own = [.. plan.SingleModel.SettableNames];
        Inputs[] inputs = [.. plan.Points.Select(point => point.Inputs).Distinct()];
        bool IsDrawn(string name) => inputs.Any(source => source.PriorOf(name) is not null || source.IsInDraws(name));
        repeated = [.. (plan.Draws?.Repeated ?? []).SelectMany(plan.SingleModel.ElementsOf)];
        drawn =
        [
            .. Enumerable
                .Range(0, values.Length)
                .Where(i =>
                    own.Contains(values[i].Name) && (IsDrawn(values[i].Name) || repeated.Contains(values[i].Name))
                ),
        ];
        drawnByOtherSide =
        [
            .. Enumerable
                .Range(0, values.Length)
                .Where(i => values[i].Name != Pair.OwnName(values[i].Name) && IsDrawn(values[i].Name)),
        ];
        OtherSideNames = Array.ConvertAll(drawnByOtherSide, i => values[i].Name);
        Names = [.. drawn.Select(i => values[i].Name), .. plan.Outputs.Finals.Select(final => final.Name)];
    }

    public string[] Names { get; }

    /// <summary>The number of columns that hold uncertain values.</summary>
    public int Drawn => drawn.Length;

    /// <summary>Those of them that do not follow from the others.</summary>
    public IEnumerable<int> Inputs => Enumerable.Range(0, Drawn).Where(column => !repeated.Contains(Names[column]));

    /// <summary>The uncertain values of a pair's other side, as the pair names them. They have no columns.</summary>
    public string[] OtherSideNames { get; }

    /// <summary>Those values, by path.</summary>
    public double[][] OtherSideValues(int point, IEnumerable<long> paths)
    {
        var sampler = new StartSampler(plan.Points[point], 0);
        return
        [
            .. from path in paths
            let values = sampler.ValuesOf(SourceOf(new PathKey(point, path)))
            select Array.ConvertAll(drawnByOtherSide, i => values[i]),
        ];
    }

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
