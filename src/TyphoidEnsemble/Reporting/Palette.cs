using OxyPlot;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Results;

namespace TyphoidEnsemble.Reporting;

/// <summary>The colour of each point that the charts show. It is the same in all of them.</summary>
internal sealed class Palette
{
    private readonly Layout layout;

    public Palette(RunState run)
    {
        layout = run.Layout;
        int[] all = [.. run.Points];
        Points =
            IsOrdered ? all.OrderBy(point => layout.Points[point].Swept[0]).Thinned(6)
            : layout.Options.Sweep.Count > 0 ? all.Thinned(6)
            : all.Thinned(Chart.Colours.Count);
        Note =
            Points.Length < all.Length ? $"The curves are {Points.Length} of the {all.Length.Grouped()} points." : "";
    }

    public int[] Points { get; }

    public string Note { get; }

    private bool IsOrdered => layout.Options is { Scenarios.Count: 1, Sweep.Count: > 0 };

    /// <summary>A sweep runs from dark to light, and stops short of a yellow that white would swallow.</summary>
    public OxyColor Of(int point) =>
        IsOrdered
            ? OxyPalettes.Viridis(100).Colors[Array.IndexOf(Points, point) * 84 / Math.Max(Points.Length - 1, 1)]
            : Chart.Colours[Array.IndexOf(Points, point)];

    public LineStyle StyleOf(int point) => Chart.StyleOf(IsOrdered ? 0 : Array.IndexOf(Points, point));

    public string LabelOf(int point) => Captions.Of(layout.Points[point], layout);
}
