using OxyPlot;
using OxyPlot.Axes;

namespace TyphoidEnsemble.Reporting;

/// <summary>One bar, with half the width of its interval if it has one.</summary>
internal sealed record Bar(string Label, double Value, double Margin = 0, bool IsMuted = false);

/// <summary>Bars that lie down, so that long labels stay readable. The first is at the top.</summary>
internal static class BarChart
{
    private const double HalfThickness = 0.34;

    public static Chart Draw(string title, string unit, IReadOnlyList<Bar> bars)
    {
        Chart chart = new Chart(title, 110 + (26 * bars.Count)).With(
            AxisPosition.Bottom,
            unit,
            [0, .. bars.SelectMany(bar => new[] { Math.Max(bar.Value - bar.Margin, 0), bar.Value + bar.Margin })],
            padding: 0.04
        );
        chart.Plot.Axes.Add(
            new LinearAxis
            {
                Position = AxisPosition.Left,
                Minimum = -0.6,
                Maximum = bars.Count - 0.4,
                StartPosition = 1,
                EndPosition = 0,
                MajorStep = 1,
                TickStyle = TickStyle.None,
                LabelFormatter = place => Chart.Label(bars.ElementAtOrDefault((int)Math.Round(place))?.Label ?? "", 30),
            }
        );
        foreach ((int place, Bar bar) in bars.Index())
        {
            chart.Band(
                [
                    (0, place - HalfThickness, place + HalfThickness),
                    (bar.Value, place - HalfThickness, place + HalfThickness),
                ],
                bar.IsMuted ? OxyColors.Silver : Chart.Colours[0],
                210
            );
            chart.Line(
                [(Math.Max(bar.Value - bar.Margin, 0), place), (bar.Value + bar.Margin, place)],
                OxyColors.Black,
                1.4
            );
        }

        return chart;
    }
}
