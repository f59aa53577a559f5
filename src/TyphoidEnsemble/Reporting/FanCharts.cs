using OxyPlot;
using OxyPlot.Axes;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;

namespace TyphoidEnsemble.Reporting;

/// <summary>
/// Variables over time. The points share each chart: their bands, medians and deterministic curves, and any data.
/// </summary>
internal sealed class FanCharts
{
    private const int MostCharts = 150,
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
                Plan.Variables[k].Strata.Count == 0
                || observed.Contains(Plan.Variables[k].Label)
                || variables.Count(other => Plan.Variables[other].Name == Plan.Variables[k].Name) == 1
            ),
        ];
        shown = [.. wanted.Take(palette.Points.Length == 0 ? 0 : MostCharts / (palette.Points.Length > 4 ? 2 : 1))];
        times = Math.Min(MostTimes, (TimesInAll / Math.Max(palette.Points.Length * shown.Length, 1)) + 1);
        curves = new DeterministicCurves(
            Plan,
            [.. palette.Points.Select(point => Plan.Points[point])],
            shown.Select(k => Plan.Variables[k]).Where(variable => !variable.IsObservable)
        );
        Note = string.Join(
            ' ',
            palette.Points.Length > 1 ? "Lines are medians, and shading holds 95% of paths." : "",
            palette.Points.Length > 1 && curves.AreDrawn ? "Dashes are the deterministic curves." : "",
            palette.Note,
            shown.Length < wanted.Length
                ? $"These are the first {shown.Length} of {wanted.Length.Grouped()} variables; "
                    + "'typhoid report --record' draws others."
                : "",
            times < Plan.Timeline.OutputTimes.Length
                ? $"The charts have {times} of the {Plan.Timeline.OutputTimes.Length.Grouped()} output times."
                : "",
            curves.Note
        );
    }

    public string Note { get; }

    private RunPlan Plan => run.Plan;

    private bool HasSpread => run.Paths > 1 || Plan.Fit is not null;

    /// <summary>The charts of incidence, or of all the rest.</summary>
    public Chart[] Charts(bool ofIncidence) => [.. shown.Where(k => IsIncidence(k) == ofIncidence).Select(Draw)];

    /// <summary>The differences in incidence or, without any, in the first variables.</summary>
    public Chart[] Differences()
    {
        int[] variables =
            Plan.Question.Kind != QuestionKind.Run
                ? [0]
                : [.. (shown.Any(IsIncidence) ? shown.Where(IsIncidence) : shown).Take(6)];
        int[] points = [.. palette.Points.Intersect(run.ContrastedPoints)];
        return points.Length == 0
            ? []
            :
            [
                .. variables.Select(k =>
                {
                    Contrast[][] rows =
                    [
                        .. points.Select(point => run.ContrastsOf(point, k).Skip(Skipped(k)).Thinned(times)),
                    ];
                    bool isOfMean = Plan.Question.Kind != QuestionKind.Run;
                    (double, double?, double?) Span(Contrast row) =>
                        isOfMean
                            ? (row.Time, row.Lower, row.Upper)
                            : (Place(row.Time, k), row.Difference.Quantile(0.025), row.Difference.Quantile(0.975));
                    Chart chart = Frame(
                        $"Difference in {Plan.Outputs.Contrasted[k].Label}",
                        isOfMean ? "probability" : Captions.Unit(k, Plan),
                        rows.SelectMany(line => line.Select(Span))
                            .SelectMany(span => new[] { span.Item2, span.Item3, 0 })
                    );
                    chart.Line([(Plan.Timeline.Start, 0), (Plan.Until, 0)], OxyColors.Gray, 1);
                    foreach ((int point, Contrast[] line) in points.Zip(rows))
                    {
                        chart.Band(line.Select(Span), palette.Of(point), 45);
                        chart.Line(
                            line.Select(row => (Place(row.Time, k), row.Difference.Mean)),
                            palette.Of(point),
                            2,
                            palette.LabelOf(point)
                        );
                    }
                    return chart;
                }),
            ];
    }

    private double Place(double time, int variable) => Captions.PlaceOf(time, variable, Plan);

    private bool IsIncidence(int variable) => Plan.CountsByInterval(variable) || Plan.IsCumulative(variable);

    /// <summary>There is no interval before time 0.</summary>
    private int Skipped(int variable) => variable < Plan.Variables.Length && Plan.CountsByInterval(variable) ? 1 : 0;

    private Chart Frame(string title, string unit, IEnumerable<double?> values) =>
        new Chart(title, 400, palette.Points.Length > 3 ? 300 : 270)
            .WithTime(Plan)
            .With(AxisPosition.Left, unit, values.OfType<double>(), padding: 0.04)
            .WithLegend();

    private Chart Draw(int variable)
    {
        Variable source = Plan.Variables[variable];
        bool isAlone = palette.Points.Length == 1;
        Band[][] bands =
        [
            .. palette.Points.Select(point => run.BandsOf(point, variable).Skip(Skipped(variable)).Thinned(times)),
        ];
        (double, double?)[][] solved =
        [
            .. palette.Points.Select(point =>
                curves
                    .Of(Plan.Points[point], source)
                    .Skip(Skipped(variable))
                    .Select(band => (Place(band.Time, variable), band.Mean))
                    .Thinned(times)
            ),
        ];
        (double, double?)[][] paths =
        [
            .. run.Totals[palette.Points[0]]
                .Kept.Values.Take(isAlone && HasSpread ? SamplePaths : 0)
                .Select(values => PathOf(values, variable).Skip(Skipped(variable)).Thinned(times)),
        ];
        (double, double?)[] data = observed[source.Label]
            .Select(observation => (Place(observation.Time, variable), (double?)observation.Value))
            .Thinned(2000);
        Chart chart = Frame(
            source.Label,
            Captions.Unit(variable, Plan),
            [
                .. bands
                    .SelectMany(line => line)
                    .SelectMany(band => new[] { band.Quantile(0.025), band.Quantile(0.975) }),
                .. solved.Concat(paths).Append(data).SelectMany(line => line.Select(point => point.Item2)),
            ]
        );
        if (HasSpread)
        {
            foreach ((int point, Band[] line) in palette.Points.Zip(bands))
            {
                chart.Band(
                    line.Select(band => (Place(band.Time, variable), band.Quantile(0.025), band.Quantile(0.975))),
                    palette.Of(point),
                    (byte)(isAlone ? 45 : 36),
                    isAlone ? "95%" : null
                );
                chart.Band(
                    line.Take(isAlone ? line.Length : 0)
                        .Select(band => (Place(band.Time, variable), band.Quantile(0.25), band.Quantile(0.75))),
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
        foreach ((int k, int point) in palette.Points.Index())
        {
            chart.Line(
                bands[k].Select(band => (Place(band.Time, variable), band.Quantile(0.5))),
                palette.Of(point),
                isAlone ? 3 : 2.2,
                !isAlone ? palette.LabelOf(point)
                    : HasSpread ? "median"
                    : source.Label
            );
            chart.Line(
                solved[k],
                isAlone ? OxyColor.Parse("#E69F00") : OxyColors.Black,
                isAlone ? 1.4 : 0.6,
                solved[k].Length > 0 && k == solved.Length - 1 ? "deterministic" : null,
                LineStyle.Dash
            );
        }
        chart.Line(data, OxyColors.Black, 0, data.Length > 0 ? "observed" : null, dots: true);
        return chart;
    }

    private IEnumerable<(double, double?)> PathOf(double[] values, int variable) =>
        from time in Plan.Timeline.OutputTimes.Index()
        let value = values[(time.Index * Plan.Outputs.All.Length) + variable]
        select (Place(time.Item, variable), double.IsFinite(value) ? value : (double?)null);
}
