using OxyPlot;
using OxyPlot.Axes;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Results;

namespace TyphoidEnsemble.Reporting;

/// <summary>
/// Variables over time. The points share each chart: their bands, medians and deterministic curves, and any data.
/// </summary>
internal sealed class FanCharts
{
    private const int MostCharts = 150,
        MostDifferences = 12,
        SamplePaths = 3,
        TimesInAll = 15_000,
        MostTimes = 600;
    private readonly RunState run;
    private readonly Palette palette;
    private readonly ILookup<string, Observation> observed;
    private readonly DeterministicCurves curves;
    private readonly int[] shown;
    private readonly int times;

    public FanCharts(RunState run, Palette palette, int[] variables, IReadOnlyList<Observation> data)
    {
        (this.run, this.palette, observed) = (run, palette, data.ToLookup(observation => observation.Variable));
        int[] wanted =
        [
            .. variables.Where(k =>
                Layout.Variables[k].Strata.Count == 0
                || observed.Contains(Layout.Variables[k].Label)
                || variables.Count(other => Layout.Variables[other].Name == Layout.Variables[k].Name) == 1
            ),
        ];
        shown = [.. wanted.Take(palette.Points.Length == 0 ? 0 : MostCharts / (palette.Points.Length > 4 ? 2 : 1))];
        times = Math.Min(MostTimes, (TimesInAll / Math.Max(palette.Points.Length * shown.Length, 1)) + 1);
        curves = new DeterministicCurves(
            run,
            [.. palette.Points.Select(point => Layout.Points[point])],
            shown.Select(k => Layout.Variables[k]).Where(variable => !variable.IsObservable)
        );
        Note = string.Join(
            ' ',
            palette.Points.Length > 1 ? "Lines are medians, and shading holds 95% of paths." : "",
            palette.Points.Length > 1 && curves.AreDrawn ? "Thin black lines are the deterministic curves." : "",
            palette.Note,
            shown.Length < wanted.Length
                ? $"These are the first {shown.Length} of {wanted.Length.Grouped()} variables; "
                    + "'typhoid report --record' draws others."
                : "",
            times < Layout.Times.Length
                ? $"The charts have {times} of the {Layout.Times.Length.Grouped()} output times."
                : "",
            Layout.EndsEarly && shown.Any(Layout.CountsByInterval)
                ? "Counts by interval leave out the last, which is shorter than the others."
                : "",
            curves.Note
        );
    }

    public string Note { get; }

    /// <summary>What <see cref="Differences"/> leaves out, if anything.</summary>
    public string NoteOnDifferences =>
        Differenced.Length > MostDifferences
            ? $" These are the first {MostDifferences} of {Differenced.Length} variables; 'typhoid report --record' draws others."
            : "";

    private int[] Differenced =>
        !Layout.IsPair ? []
        : IsOfProbability ? [0]
        : [.. shown.Any(IsIncidence) ? shown.Where(IsIncidence) : shown];

    private Layout Layout => run.Layout;

    private bool IsOfProbability => Layout.Question.IsOfProbability;

    private bool HasSpread => run.Paths > 1 || !Layout.CountsPaths;

    /// <summary>An incidence covers no time in its first row, and a short last interval would look like a fall.</summary>
    public static Range DrawnTimes(int variable, Layout layout) =>
        variable < layout.Variables.Length && layout.CountsByInterval(variable) ? 1..^(layout.EndsEarly ? 1 : 0) : ..;

    /// <summary>The charts of incidence, or of all the rest.</summary>
    public Chart[] Charts(bool ofIncidence) =>
        [
            .. from k in shown
            where IsIncidence(k) == ofIncidence
            from points in palette
                .Points.BySize(point =>
                    run.BandsOf(point, k)
                        .Thinned(times)
                        .SelectMany(band => new[] { band.Quantile(0.025), band.Quantile(0.975) })
                )
                .Index()
            select Draw(k, points.Item, Captions.OnOwnScale(Captions.Title(k, Layout), points.Index)),
        ];

    /// <summary>The differences in incidence or, without any, in the first variables.</summary>
    public Chart[] Differences() =>
        [
            .. from k in Differenced.Take(MostDifferences)
            let title = $"Difference in {Layout.Model.Labelled(Layout.Outputs[Layout.PlaceOf(k, ContrastPart.Difference)].Label)}"
            from points in palette
                .Points.Intersect(run.ContrastedPoints)
                .BySize(point => Spans(point, k).SelectMany(span => new[] { span.Low, span.High }))
                .Index()
            select DrawDifference(k, points.Item, Captions.OnOwnScale(title, points.Index)),
        ];

    private Contrast[] ContrastsOf(int point, int variable) =>
        run.ContrastsOf(point, variable).Take(Drawn(variable)).Thinned(times);

    private IEnumerable<(double Time, double? Low, double? High)> Spans(int point, int variable) =>
        from place in Placed(ContrastsOf(point, variable), variable, row => row.Time)
        let row = place.Row
        select IsOfProbability
            ? (place.X, row.Lower, row.Upper)
            : (place.X, row.Difference.Quantile(0.025), row.Difference.Quantile(0.975));

    private Chart DrawDifference(int variable, int[] points, string title)
    {
        Chart chart = Frame(
            title,
            IsOfProbability ? "probability" : Captions.Unit(variable, Layout),
            points.SelectMany(point => Spans(point, variable)).SelectMany(span => new[] { span.Low, span.High, 0 })
        );
        chart.Line([(Layout.Times[0], 0), (Layout.Until, 0)], OxyColors.Gray, 1);
        Array.ForEach(points, point => chart.Band(Spans(point, variable), palette.Of(point), 45));
        foreach (int point in points)
        {
            chart.Line(
                Curve(ContrastsOf(point, variable).Select(row => row.Difference), variable, band => band.Mean),
                palette.Of(point),
                2,
                palette.LabelOf(point),
                palette.StyleOf(point)
            );
        }

        return chart;
    }

    /// <summary>The places on the time axis of each of some rows.</summary>
    private IEnumerable<(double X, T Row)> Placed<T>(IEnumerable<T> rows, int variable, Func<T, double> timeOf) =>
        from row in rows
        let time = timeOf(row)
        from x in Marks.Across(Captions.StartOf(time, variable, Layout), time, Layout.Times.Length - 1)
        select (x, row);

    private IEnumerable<(double, double?)> Curve(IEnumerable<Band> bands, int variable, Func<Band, double?> read) =>
        Placed(bands, variable, band => band.Time).Select(place => (place.X, read(place.Row)));

    private IEnumerable<(double, double?, double?)> Between(Band[] bands, int variable, double low, double high) =>
        Placed(bands, variable, band => band.Time)
            .Select(place => (place.X, place.Row.Quantile(low), place.Row.Quantile(high)));

    private bool IsIncidence(int variable) => Layout.CountsByInterval(variable) || Layout.IsCumulative(variable);

    /// <summary>There is no interval before time 0.</summary>
    private Range Drawn(int variable) => DrawnTimes(variable, Layout);

    private Chart Frame(string title, string unit, IEnumerable<double?> values) =>
        new Chart(title)
            .WithTime(Layout)
            .With(AxisPosition.Left, unit, values.OfType<double>(), padding: 0.04)
            .WithLegend();

    private Chart Draw(int variable, int[] points, string title)
    {
        Reported source = Layout.Variables[variable];
        bool isAlone = palette.Points.Length == 1;
        Band[][] bands = [.. points.Select(point => run.BandsOf(point, variable).Take(Drawn(variable)).Thinned(times))];
        (double, double?)[][] solved =
        [
            .. points.Select(point =>
                Curve(curves.Of(Layout.Points[point], source).Take(Drawn(variable)).Thinned(times), variable, band =>
                        band.Mean
                    )
                    .ToArray()
            ),
        ];
        (double, double?)[][] paths =
        [
            .. run.Totals[points[0]]
                .Kept.Values.Take(isAlone && HasSpread ? SamplePaths : 0)
                .Select(values => PathOf(values, variable).ToArray()),
        ];
        (double Time, double Value)[] data = observed[source.Label]
            .Select(observation =>
                (
                    ((observation.Start ?? Captions.StartOf(observation.Time, variable, Layout)) + observation.Time)
                        / 2,
                    observation.Value
                )
            )
            .Thinned(2000);
        Chart chart = Frame(
            title,
            Captions.Unit(variable, Layout),
            [
                .. bands
                    .SelectMany(line => line)
                    .SelectMany(band => new[] { band.Quantile(0.025), band.Quantile(0.975) }),
                .. solved.Concat(paths).SelectMany(line => line.Select(point => point.Item2)),
                .. data.Select(point => (double?)point.Value),
            ]
        );
        if (HasSpread)
        {
            foreach ((int point, Band[] line) in points.Zip(bands))
            {
                chart.Band(
                    Between(line, variable, 0.025, 0.975),
                    palette.Of(point),
                    (byte)(isAlone ? 45 : 36),
                    isAlone ? "95%" : null
                );
                chart.Band(
                    Between(isAlone ? line : [], variable, 0.25, 0.75),
                    palette.Of(point),
                    90,
                    isAlone ? "50%" : null
                );
            }
        }
        foreach ((int i, (double, double?)[] path) in paths.Index())
        {
            chart.Line(path, OxyColor.FromAColor(150, OxyColors.DimGray), 0.7, i == 0 ? "paths" : null);
        }
        chart.Dots(data, "observed");
        foreach ((int k, int point) in points.Index())
        {
            chart.Line(
                Curve(bands[k], variable, band => band.Quantile(0.5)),
                palette.Of(point),
                isAlone ? 3 : 2.2,
                !isAlone ? palette.LabelOf(point)
                    : HasSpread ? "median"
                    : title,
                palette.StyleOf(point)
            );
            chart.Line(
                solved[k],
                isAlone ? OxyColor.Parse("#E69F00") : OxyColors.Black,
                isAlone ? 1.6 : 0.6,
                solved[k].Length > 0 && k == solved.Length - 1 ? "deterministic" : null,
                isAlone ? LineStyle.Dash : LineStyle.Solid
            );
        }

        return chart;
    }

    private IEnumerable<(double, double?)> PathOf(double[] values, int variable) =>
        from place in Placed(Layout.Times.Index().Take(Drawn(variable)).Thinned(times), variable, time => time.Item)
        let value = values[(place.Row.Index * Layout.Outputs.Length) + variable]
        select (place.X, double.IsFinite(value) ? value : (double?)null);
}
