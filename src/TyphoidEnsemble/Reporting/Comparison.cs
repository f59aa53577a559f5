using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;
using TyphoidEnsemble.Results;

namespace TyphoidEnsemble.Reporting;

/// <summary>An estimate with its interval, at one point.</summary>
internal sealed record Estimate(ResultPoint Point, double? Low, double? Value, double? High)
{
    /// <summary>Its labels, if it is one element of a stratified outcome.</summary>
    public string Element { get; init; } = "";
}

/// <summary>One number across the points of a run: by scenario, along a sweep, or as a heat map of two.</summary>
internal sealed class Comparison(Layout layout, string title, string unit, Estimate[] estimates)
{
    private const int MostRows = 120,
        MostAlongASweep = 300,
        MostMaps = 12,
        MostCellsAcross = 40,
        MostCellsInMaps = 6400,
        MostCellsInTables = 20_000;

    private readonly string[] swept = [.. layout.Options.Sweep.Keys];

    /// <summary>A level to mark with a line.</summary>
    public double? Target { get; init; }

    /// <summary>Whether the values are times, to be shown as dates.</summary>
    public bool IsOfTimes { get; init; }

    /// <summary>The most marks that the charts have, for keeping the page small.</summary>
    public int Size =>
        Math.Min(
            estimates.Length,
            swept.Length switch
            {
                0 => MostRows,
                1 => MostAlongASweep * Chart.Colours.Count,
                _ => MostCellsInMaps,
            }
        );

    /// <summary>Whether the charts leave out any point.</summary>
    private bool IsCut =>
        swept.Length switch
        {
            0 => estimates.Length > MostRows,
            1 => layout.Options.Scenarios.Count > Chart.Colours.Count
                || layout.Options.Sweep[swept[0]].Count > MostAlongASweep,
            _ => Slices.Count() > Maps
                || layout.Options.Sweep.Values.Take(2).Any(values => values.Count > MostCellsAcross),
        };

    private int Maps =>
        Math.Min(
            MostMaps,
            MostCellsInMaps
                / layout
                    .Options.Sweep.Values.Take(2)
                    .Aggregate(1, (cells, values) => cells * Math.Min(values.Count, MostCellsAcross))
        );

    private ModelFacts Model => layout.Model;

    /// <summary>
    /// The points that make one map or table: a scenario, at one value of each sweep after the second.
    /// </summary>
    private IEnumerable<IGrouping<string, Estimate>> Slices =>
        ByScenario.SelectMany(scenario =>
            scenario.GroupBy(estimate =>
                string.Join(
                    ", ",
                    swept
                        .Zip(estimate.Point.Swept, (name, value) => Captions.Setting(name, value, layout))
                        .Skip(2)
                        .Prepend(Model.Labelled(estimate.Point.Scenario))
                        .Skip(layout.Options.Scenarios.Count > 1 ? 0 : 1)
                )
            )
        );

    private IEnumerable<IGrouping<string, Estimate>> ByScenario =>
        estimates.GroupBy(estimate => estimate.Point.Scenario);

    /// <summary>Whether the values are drawn on a logarithmic scale, which has no room for zero.</summary>
    public bool IsLogarithmic { get; init; }

    /// <summary>
    /// A section of some comparisons. Tables have the numbers of a two-way sweep, and whatever the charts leave out.
    /// </summary>
    public static Section Together(string heading, string note, IReadOnlyList<Comparison> all)
    {
        Comparison[] wanted = [.. all.Where(one => one.IsCut || one.swept.Length > 1)];
        int cells = 0;
        Comparison[] tabled = [.. wanted.TakeWhile(one => (cells += one.Cells) <= MostCellsInTables)];
        string cut =
            !all.Any(one => one.IsCut) ? ""
            : tabled.Length == wanted.Length ? " The charts have some of the points, and the tables have all."
            : " The points are too many for a page, so the charts have some of them. The Parquet files have all.";
        return new Section(heading, note + cut, [.. all.SelectMany(one => one.Charts())])
        {
            Tables = [.. tabled.SelectMany(one => one.Tables())],
        };
    }

    private int Cells => estimates.Length;

    private static IEnumerable<double?> ValuesOf(IEnumerable<Estimate> some) =>
        some.SelectMany(estimate => new[] { estimate.Low, estimate.Value, estimate.High });

    private IEnumerable<double> RangeOf(IEnumerable<Estimate> some) => ValuesOf(some).Append(Target).OfType<double>();

    private IEnumerable<Chart> Charts() =>
        swept.Length switch
        {
            0 => [Rows(estimates.Thinned(MostRows))],
            1 => ByScenario
                .Thinned(Chart.Colours.Count)
                .Index()
                .BySize(line => IsLogarithmic ? [] : ValuesOf(line.Item))
                .Select(Lines),
            _ => Slices.Thinned(Maps).Select(HeatMap),
        };

    private IEnumerable<NumberTable> Tables() =>
        swept.Length > 1
            ? Slices.Select(Grid)
            :
            [
                new NumberTable(
                    $"{title} ({unit})",
                    [
                        ["", "value", "range"],
                        .. estimates.Select(row =>
                            new[]
                            {
                                Captions.Of(row.Point, layout),
                                Show(row.Value),
                                $"{Show(row.Low)} to {Show(row.High)}",
                            }
                        ),
                    ]
                ),
            ];

    /// <summary>Laid out as its heat map is.</summary>
    private NumberTable Grid(IGrouping<string, Estimate> slice)
    {
        double[] across = [.. layout.Options.Sweep[swept[0]].Distinct().Order()];
        ILookup<(double, double), double?> values = slice.ToLookup(
            estimate => (estimate.Point.Swept[0], estimate.Point.Swept[1]),
            estimate => estimate.Value
        );
        return new NumberTable(
            $"{TitleOf(slice)} ({unit}), with {Model.WithUnit(swept[0])} across",
            [
                [Model.WithUnit(swept[1]), .. across.Select(x => Captions.Swept(swept[0], x, layout))],
                .. layout
                    .Options.Sweep[swept[1]]
                    .Distinct()
                    .OrderDescending()
                    .Select(y =>
                        (string[])
                            [
                                Captions.Swept(swept[1], y, layout),
                                .. across.Select(x => Show(values[(x, y)].FirstOrDefault())),
                            ]
                    ),
            ]
        );
    }

    private string TitleOf(IGrouping<string, Estimate> slice) => slice.Key == "" ? title : $"{title}: {slice.Key}";

    private bool IsDate(int sweep) => layout.SweptDates?.ContainsKey(swept[sweep]) == true;

    private string Show(double? value) => IsOfTimes ? Captions.Moment(value, layout) : AnswerTable.Show(value);

    private double Shade(double value) => IsLogarithmic ? Math.Log10(value) : value;

    private int ColourOf(string scenario) => layout.Options.Scenarios.ToList().IndexOf(scenario) % Chart.Colours.Count;

    private Chart Rows(Estimate[] rows)
    {
        Chart chart = new Chart(title, height: 100 + (rows.Length * (rows.Length > 12 ? 17 : 26))).With(
            AxisPosition.Bottom,
            unit,
            RangeOf(rows),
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
        };
        names.Labels.AddRange(rows.Select(row => Chart.Label(Model.Labelled(row.Point.Scenario), 30)));
        chart.Plot.Axes.Add(names);
        foreach ((int place, Estimate row) in rows.Index().Where(pair => pair.Item.Value is not null))
        {
            OxyColor colour = Chart.Colours[rows.Length <= Chart.Colours.Count ? ColourOf(row.Point.Scenario) : 0];
            chart.Line([((row.Low ?? row.Value)!.Value, place), ((row.High ?? row.Value)!.Value, place)], colour, 1.5);
            chart.Line([(row.Value!.Value, place)], colour, 0, dots: true);
        }
        return chart;
    }

    private Chart Lines((int Index, IGrouping<string, Estimate> Item)[] scenarios, int group)
    {
        Chart chart = new Chart(Captions.OnOwnScale(title, group))
            .With(
                AxisPosition.Bottom,
                Model.WithUnit(swept[0]),
                layout.Options.Sweep[swept[0]],
                mayBeLogarithmic: !IsDate(0)
            )
            .AsDates(IsDate(0) ? Model.Calendar : null)
            .With(
                AxisPosition.Left,
                unit,
                RangeOf(scenarios.SelectMany(line => line.Item)),
                padding: 0.04,
                isLogarithmic: IsLogarithmic
            )
            .AsDates(IsOfTimes ? Model.Calendar : null)
            .WithLegend();
        foreach ((int drawn, IGrouping<string, Estimate> scenario) in scenarios)
        {
            int style = layout.Options.Scenarios.Count > Chart.Colours.Count ? drawn : ColourOf(scenario.Key);
            OxyColor colour = Chart.Colours[style];
            Estimate[] line = scenario.OrderBy(estimate => estimate.Point.Swept[0]).Thinned(MostAlongASweep);
            chart.Band(line.Select(estimate => (estimate.Point.Swept[0], estimate.Low, estimate.High)), colour, 50);
            chart.Line(
                line.Select(estimate => (estimate.Point.Swept[0], estimate.Value)),
                colour,
                2,
                layout.Options.Scenarios.Count > 1 ? Model.Labelled(scenario.Key) : null,
                Chart.StyleOf(style),
                dots: line.Length <= 30
            );
        }

        if (Target is not null)
        {
            chart.Line(
                [(layout.Options.Sweep[swept[0]].Min(), Target), (layout.Options.Sweep[swept[0]].Max(), Target)],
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
        var chart = new Chart(TitleOf(scenario), 380);
        double[][] sides =
        [
            .. swept.Take(2).Select(name => layout.Options.Sweep[name].Order().Thinned(MostCellsAcross)),
        ];
        foreach ((int k, double[] side) in sides.Index())
        {
            chart.Plot.Axes.Add(
                new LinearAxis
                {
                    Position = k == 0 ? AxisPosition.Bottom : AxisPosition.Left,
                    Title = Chart.Label(Model.WithUnit(swept[k])),
                    AxisTitleDistance = 8,
                    Minimum = -0.5,
                    Maximum = side.Length - 0.5,
                    MajorStep = Math.Ceiling(
                        side.Length
                            / (
                                k > 0 ? 12.0
                                : IsDate(k) ? 3.0
                                : 7.0
                            )
                    ),
                    MinorTickSize = 0,
                    LabelFormatter = place =>
                        side[Math.Clamp((int)Math.Round(place), 0, side.Length - 1)] is var value && IsDate(k)
                            ? Captions.Moment(value, layout)
                            : AnswerTable.Show(value),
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
            where x >= 0 && y >= 0 && estimate.Value is not null

            orderby x, y
            select new RectangleItem(x - 0.5, x + 0.55, y - 0.5, y + 0.55, Shade(estimate.Value!.Value))
        );
        chart.Plot.Series.Add(cells);
        return chart;
    }
}
