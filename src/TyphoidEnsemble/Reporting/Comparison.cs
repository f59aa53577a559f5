using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Reporting;

/// <summary>An estimate with its interval, at one point.</summary>
internal sealed record Estimate(Point Point, double? Low, double? Value, double? High);

/// <summary>One number across the points of a run: by scenario, along a sweep, or as a heat map of two.</summary>
internal sealed class Comparison(RunPlan plan, string title, string unit, Estimate[] estimates)
{
    private const int MostRows = 120,
        MostAlongASweep = 300,
        MostMaps = 4,
        MostCellsAcross = 40;

    private readonly string[] swept = [.. plan.Options.Sweep.Keys];

    /// <summary>A level to mark with a line.</summary>
    public double? Target { get; init; }

    /// <summary>The most marks that the charts have, for keeping the page small.</summary>
    public int Size =>
        Math.Min(
            estimates.Length,
            swept.Length switch
            {
                0 => MostRows,
                1 => MostAlongASweep * Chart.Colours.Count,
                _ => MostMaps * MostCellsAcross * MostCellsAcross,
            }
        );

    /// <summary>What the charts leave out, if anything.</summary>
    public string Note =>
        swept.Length switch
        {
            0 when estimates.Length > MostRows => $"These are the first {MostRows} scenarios.",
            1 when plan.Options.Scenarios.Count > Chart.Colours.Count =>
                $"These are the first {Chart.Colours.Count} scenarios.",
            > 1
                when plan.Options.Scenarios.Count > MostMaps
                    || swept.Length > 2
                    || plan.Options.Sweep.Values.Any(values => values.Count > MostCellsAcross) =>
                $"The maps show at most {MostMaps} scenarios and {MostCellsAcross} values a side, "
                    + "at the first value of any further sweep.",
            _ => "",
        };

    private IEnumerable<IGrouping<string, Estimate>> ByScenario =>
        estimates.GroupBy(estimate => estimate.Point.Scenario);

    /// <summary>Whether the values are drawn on a logarithmic scale, which has no room for zero.</summary>
    public bool IsLogarithmic { get; init; }

    private IEnumerable<double> Range =>
        estimates
            .SelectMany(estimate => new[] { estimate.Low, estimate.Value, estimate.High })
            .Append(Target)
            .OfType<double>();

    public IEnumerable<Chart> Charts() =>
        swept.Length switch
        {
            0 => [Rows(estimates[..Math.Min(MostRows, estimates.Length)])],
            1 => [Lines()],
            _ => ByScenario.Take(MostMaps).Select(HeatMap),
        };

    private double Shade(double value) => IsLogarithmic ? Math.Log10(value) : value;

    private int ColourOf(string scenario) => plan.Options.Scenarios.ToList().IndexOf(scenario) % Chart.Colours.Count;

    private Chart Rows(Estimate[] rows)
    {
        Chart chart = new Chart(title, height: 100 + (rows.Length * (rows.Length > 12 ? 14 : 24))).With(
            AxisPosition.Bottom,
            unit,
            Range,
            padding: 0.04,
            isLogarithmic: IsLogarithmic
        );
        var names = new CategoryAxis
        {
            Position = AxisPosition.Left,
            StartPosition = 1,
            EndPosition = 0,
            TickStyle = TickStyle.None,
            Minimum = -0.5,
            Maximum = rows.Length - 0.5,
            FontSize = 11,
        };
        names.Labels.AddRange(rows.Select(row => Chart.Label(row.Point.Scenario, 22)));
        chart.Plot.Axes.Add(names);
        foreach ((int place, Estimate row) in rows.Index().Where(pair => pair.Item.Value is not null))
        {
            OxyColor colour = Chart.Colours[rows.Length <= Chart.Colours.Count ? ColourOf(row.Point.Scenario) : 0];
            chart.Line([((row.Low ?? row.Value)!.Value, place), ((row.High ?? row.Value)!.Value, place)], colour, 1.5);
            chart.Line([(row.Value!.Value, place)], colour, 0, dots: true);
        }
        return chart;
    }

    private Chart Lines()
    {
        Chart chart = new Chart(title, 400, 290)
            .With(AxisPosition.Bottom, swept[0], plan.Options.Sweep[swept[0]], mayBeLogarithmic: true)
            .With(AxisPosition.Left, unit, Range, padding: 0.04, isLogarithmic: IsLogarithmic)
            .WithLegend();
        foreach (IGrouping<string, Estimate> scenario in ByScenario.Take(Chart.Colours.Count))
        {
            OxyColor colour = Chart.Colours[ColourOf(scenario.Key)];
            Estimate[] line = scenario.OrderBy(estimate => estimate.Point.Swept[0]).Thinned(MostAlongASweep);
            chart.Band(line.Select(estimate => (estimate.Point.Swept[0], estimate.Low, estimate.High)), colour, 50);
            chart.Line(
                line.Select(estimate => (estimate.Point.Swept[0], estimate.Value)),
                colour,
                2,
                scenario.Key,
                dots: line.Length <= 30
            );
        }

        if (Target is not null)
        {
            chart.Line(
                [(plan.Options.Sweep[swept[0]].Min(), Target), (plan.Options.Sweep[swept[0]].Max(), Target)],
                OxyColors.Black,
                1,
                "target",
                LineStyle.Dash
            );
        }

        return chart;
    }

    /// <summary>
    /// Cells are evenly spaced, whatever the values are. Each runs a little under the next, so that rounding leaves no
    /// seam.
    /// </summary>
    private Chart HeatMap(IGrouping<string, Estimate> scenario)
    {
        var chart = new Chart(plan.Options.Scenarios.Count > 1 ? $"{title}: {scenario.Key}" : title, 560, 420);
        double[][] sides = [.. swept.Take(2).Select(name => plan.Options.Sweep[name].Order().Thinned(MostCellsAcross))];
        foreach ((int k, double[] side) in sides.Index())
        {
            chart.Plot.Axes.Add(
                new LinearAxis
                {
                    Position = k == 0 ? AxisPosition.Bottom : AxisPosition.Left,
                    Title = Chart.Label(swept[k]),
                    Minimum = -0.5,
                    Maximum = side.Length - 0.5,
                    MajorStep = Math.Ceiling(side.Length / 8.0),
                    MinorTickSize = 0,
                    LabelFormatter = place =>
                        Common.Numbers.Brief(side[Math.Clamp((int)Math.Round(place), 0, side.Length - 1)], 4),
                }
            );
        }

        double[] values =
        [
            .. estimates.Select(estimate => estimate.Value).OfType<double>().Select(Shade).DefaultIfEmpty(),
        ];
        chart.WithColours(IsLogarithmic ? $"log10 of the {unit}" : unit, values);

        var cells = new RectangleSeries { EdgeRenderingMode = EdgeRenderingMode.PreferSpeed };
        cells.Items.AddRange(
            from estimate in scenario
            let x = Array.IndexOf(sides[0], estimate.Point.Swept[0])
            let y = Array.IndexOf(sides[1], estimate.Point.Swept[1])
            where
                x >= 0
                && y >= 0
                && estimate.Value is not null
                && estimate.Point.Swept.AsSpan(2).SequenceEqual(scenario.First().Point.Swept.AsSpan(2))
            orderby x, y
            select new RectangleItem(x - 0.5, x + 0.55, y - 0.5, y + 0.55, Shade(estimate.Value!.Value))
        );
        chart.Plot.Series.Add(cells);
        return chart;
    }
}
