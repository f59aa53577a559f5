using OxyPlot;
using OxyPlot.Series;

namespace TyphoidEnsemble.Reporting;

/// <summary>What charts draw. Undefined values are left out.</summary>
internal static class Marks
{
    private const int MostSteps = 60;

    public static void Line(
        this Chart chart,
        IEnumerable<(double X, double? Y)> points,
        OxyColor colour,
        double thickness,
        string? legend = null,
        LineStyle style = LineStyle.Solid,
        bool dots = false
    )
    {
        var series = new LineSeries
        {
            Color = colour,
            StrokeThickness = thickness,
            LineStyle = style,

            // The library's own dashes are too fine to tell apart in print.
            Dashes = style.GetDashArray()?.Select(length => 2.4 * length).ToArray(),
            Title = legend is null ? null : Chart.Label(legend),
            MinimumSegmentLength = 0.5,
        };
        (series.MarkerType, series.MarkerFill, series.MarkerSize) = (
            dots ? MarkerType.Circle : MarkerType.None,
            colour,
            3
        );
        series.Points.AddRange(points.Select(point => new DataPoint(point.X, point.Y ?? double.NaN)));
        chart.Plot.Series.Add(series);
    }

    /// <summary>The more there are, the smaller they are drawn, so that they do not bury what is under them.</summary>
    public static void Dots(
        this Chart chart,
        IEnumerable<(double X, double Y)> points,
        string? legend,
        OxyColor? colour = null
    )
    {
        ScatterPoint[] all =
        [
            .. points.Where(point => double.IsFinite(point.Y)).Select(point => new ScatterPoint(point.X, point.Y)),
        ];
        var series = new ScatterSeries
        {
            MarkerType = MarkerType.Circle,
            MarkerFill = OxyColor.FromAColor(190, colour ?? OxyColors.Black),
            MarkerSize = Math.Clamp(18 / Math.Sqrt(all.Length), 1.1, 2.8),
            Title = all.Length > 0 ? legend : null,
        };
        series.Points.AddRange(all);
        chart.Plot.Series.Add(series);
    }

    public static void Band(
        this Chart chart,
        IEnumerable<(double X, double? Low, double? High)> points,
        OxyColor colour,
        byte opacity,
        string? legend = null
    )
    {
        var series = new AreaSeries
        {
            Fill = OxyColor.FromAColor(opacity, colour),
            Color = OxyColors.Transparent,
            Color2 = OxyColors.Transparent,
            StrokeThickness = 0,
            Title = legend,
            MinimumSegmentLength = 0.5,
        };
        foreach (
            (double x, double? low, double? high) in points.Where(point => point is { Low: not null, High: not null })
        )
        {
            series.Points.Add(new DataPoint(x, low!.Value));
            series.Points2.Add(new DataPoint(x, high!.Value));
        }

        chart.Plot.Series.Add(series);
    }

    /// <summary>Where a count is drawn: across its interval or, among too many to tell apart, at its middle.</summary>
    public static double[] Across(double start, double end, int counts) =>
        counts > MostSteps || start == end ? [(start + end) / 2] : [start, end];

    /// <summary>Groups of series that can share an axis, the largest first. One that is always 0 goes with the smallest.
    /// </summary>
    public static T[][] BySize<T>(this IEnumerable<T> series, Func<T, IEnumerable<double?>> values)
    {
        const double LargestRatio = 15;
        const int MostGroups = 3;
        (T Item, double Size)[] all =
        [
            .. series.Select(item => (item, values(item).Max(value => (double?)Math.Abs(value ?? 0)) ?? 0)),
        ];
        List<double> tops = [];
        foreach (double size in all.Select(one => one.Size).OrderDescending())
        {
            tops.AddRange(
                tops.Count == 0 || (size > 0 && size * LargestRatio < tops[^1] && tops.Count < MostGroups) ? [size] : []
            );
        }

        return
        [
            .. all.GroupBy(one => tops.FindLastIndex(top => top >= one.Size), one => one.Item)
                .OrderBy(group => group.Key)
                .Select(group => group.ToArray()),
        ];
    }

    /// <summary>At most about so many items, evenly spaced, with the first and the last.</summary>
    public static T[] Thinned<T>(this IEnumerable<T> items, int most)
    {
        T[] all = [.. items];
        return all.Length <= most
            ? all
            : [.. Enumerable.Range(0, most).Select(i => all[(int)((long)i * (all.Length - 1) / (most - 1))])];
    }
}
