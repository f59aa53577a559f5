using OxyPlot.Axes;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;

namespace TyphoidEnsemble.Reporting;

/// <summary>Where the target is crossed along one swept parameter, against the other.</summary>
internal static class CrossingCurves
{
    public static IEnumerable<Section> Of(RunState run, Delivery delivery)
    {
        if (
            delivery is not { Target: { } target, Along: { } along }
            || run.Layout.Options.Sweep.Keys.Except([along]).ToArray() is not [var other]
        )
        {
            yield break;
        }

        Crossing[] all = [.. Crossing.AllOf(run, target, along).OrderBy(row => row.Swept[other])];
        ModelFacts model = run.Layout.Model;
        Chart chart = new Chart($"{model.Labelled(along)} at which the probability is {target.Brief()}")
            .With(AxisPosition.Bottom, model.WithUnit(other), run.Layout.Options.Sweep[other])
            .With(
                AxisPosition.Left,
                model.WithUnit(along),
                all.SelectMany(row => new[] { row.Lower, row.Value, row.Upper }).OfType<double>(),
                mayBeLogarithmic: true,
                padding: 0.04
            )
            .WithLegend();
        foreach ((int k, IGrouping<string, Crossing> line) in all.GroupBy(row => row.Scenario).Index())
        {
            chart.Band(
                line.Select(row => (row.Swept[other], row.Lower, row.Upper)),
                Chart.Colours[k % Chart.Colours.Count],
                50
            );
            chart.Line(
                line.Select(row => (row.Swept[other], row.Value)),
                Chart.Colours[k % Chart.Colours.Count],
                2,
                model.Labelled(line.Key),
                Chart.StyleOf(k),
                dots: true
            );
        }

        yield return new Section(
            "Where the target is crossed",
            "Shading is the simulation error. A gap is where the sweep holds no crossing.",
            [chart]
        )
        {
            IsMain = true,
        };
    }
}
