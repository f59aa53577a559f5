using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Results;

namespace TyphoidEnsemble.Reporting;

/// <summary>A variable that is recorded by stratum, as one picture: its mean by element and time.</summary>
internal static class StrataMaps
{
    private const int MostMaps = 36,
        MostRows = 40,
        MostTimes = 44,
        MostCells = 12_000;

    public static Section Of(RunState run, Palette palette, int[] variables)
    {
        Layout layout = run.Layout;
        int[][] families =
        [
            .. variables
                .GroupBy(k => layout.Variables[k].Name)
                .Where(family => family.Count() > 1)
                .Select(family => family.ToArray()),
        ];

        // A reader compares scenarios, so variables and times give way before they do.
        int[] points = palette.Points;
        int[][] drawn =
        [
            .. families.Take(MostMaps / Math.Max(points.Length, 1)).Select(family => family.Thinned(MostRows)),
        ];
        int times = Math.Min(MostTimes, MostCells / Math.Max(points.Length * drawn.Sum(rows => rows.Length), 1));
        string?[] notes =
        [
            "Means, with one scale for each variable.",
            drawn.Length < families.Length
                ? $"These are the first {drawn.Length} of {families.Length} variables."
                : null,
            points.Length < run.Points.Count()
                ? $"They show {points.Length} of the {run.Points.Count().Grouped()} points."
                : null,
            families.Any(family => family.Length > MostRows) || layout.Times.Length > times
                ? "They have a sample of the times and elements, and bands.parquet has all."
                : null,
        ];
        return new Section(
            "By stratum",
            string.Join(' ', notes.OfType<string>()),
            [.. drawn.SelectMany(rows => Draw(run, rows, points, times))]
        );
    }

    private static IEnumerable<Chart> Draw(RunState run, int[] rows, int[] points, int mostTimes)
    {
        Layout layout = run.Layout;
        double[] times = layout.Times;
        int[] columns = Enumerable
            .Range(0, times.Length)
            .Take(FanCharts.DrawnTimes(rows[0], layout))
            .Thinned(mostTimes);
        double? Mean(int point, int row, int column) => run.BandAt(point, rows[row], columns[column]).Mean;
        (int Row, int Column)[] cells =
        [
            .. from row in Enumerable.Range(0, rows.Length)
            from column in Enumerable.Range(0, columns.Length)
            select (row, column),
        ];
        double[] values =
        [
            .. points
                .SelectMany(point => cells.Select(cell => Mean(point, cell.Row, cell.Column)))
                .OfType<double>()
                .DefaultIfEmpty(),
        ];
        foreach (int point in points)
        {
            Reported first = layout.Variables[rows[0]];
            string name = layout.Model.Labelled(first.Name);
            Chart chart = new Chart(
                layout.Points.Length > 1 ? $"{name}: {Captions.Of(layout.Points[point], layout)}" : name,
                360
            )
                .WithTime(layout)
                .WithColours(Captions.Unit(rows[0], layout), values);
            chart.Plot.Axes.Add(
                new LinearAxis
                {
                    Position = AxisPosition.Left,
                    Title = Chart.Label(string.Join(", ", first.Strata.Keys)),
                    Minimum = -0.5,
                    Maximum = rows.Length - 0.5,
                    MajorStep = Math.Ceiling(rows.Length / 18.0),
                    MinorTickSize = 0,
                    FontSize = 10,
                    LabelFormatter = place =>
                        Chart.Label(
                            string.Join(
                                ", ",
                                layout
                                    .Variables[rows[Math.Clamp((int)Math.Round(place), 0, rows.Length - 1)]]
                                    .Strata
                                    .Values
                            ),
                            14
                        ),
                }
            );
            var map = new RectangleSeries { EdgeRenderingMode = EdgeRenderingMode.PreferSpeed };
            map.Items.AddRange(
                from cell in cells
                let mean = Mean(point, cell.Row, cell.Column)
                where mean is not null
                select new RectangleItem(
                    cell.Column == 0 ? 0
                        : layout.CountsByInterval(rows[0]) ? times[columns[cell.Column - 1]]
                        : (times[columns[cell.Column - 1]] + times[columns[cell.Column]]) / 2,
                    times[columns[Math.Min(cell.Column + 1, columns.Length - 1)]],
                    cell.Row - 0.5,
                    cell.Row + 0.55,
                    mean.Value
                )
            );
            chart.Plot.Series.Add(map);
            yield return chart;
        }
    }
}
