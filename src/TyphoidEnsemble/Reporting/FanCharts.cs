using OxyPlot;
using OxyPlot.Axes;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Running;

namespace TyphoidEnsemble.Reporting;

/// <summary>
/// Each variable over time: its bands, median, some paths and the deterministic curve, with a few points side by side.
/// </summary>
internal sealed class FanCharts(Outcome outcome, int[] variables)
{
    private const int MostCharts = 150,
        MostSideBySide = 8,
        SamplePaths = 3,
        TimesInAll = 15_000,
        MostTimes = 600;
    private static readonly TimeSpan DeterministicPatience = TimeSpan.FromSeconds(10);

    private RunPlan Plan => outcome.Plan;

    public IEnumerable<Section> Sections()
    {
        int[] all = [.. outcome.Points],
            shown = [.. variables.Take(MostCharts)];
        if (all.Length == 0 || shown.Length == 0)
        {
            yield break;
        }

        int room = Math.Min(MostSideBySide, MostCharts / shown.Length);
        int[] points =
            all.Length <= room ? all
            : room == 1 ? all[..1]
            : all.Thinned(Math.Min(room, 3));
        int times = Math.Min(MostTimes, TimesInAll / (points.Length * shown.Length) + 1);
        ILookup<string, (double, double?)>?[] curves =
        [
            .. points.Select(point => Deterministic(Plan.Points[point], shown, times)),
        ];

        string noCurve = Plan.VariesByPath ? "parameters differ by path" : "the equations could not be solved quickly";
        string?[] notes =
        [
            points.Length < all.Length
                ? $"Shown: {string.Join("; ", points.Select(point => Captions.Of(Plan.Points[point], Plan)))}, "
                    + $"of {all.Length.Grouped()} in all."
                : null,
            shown.Length < variables.Length
                ? $"These are the first {shown.Length} of {variables.Length.Grouped()} variables; "
                    + "'typhoid report --record' draws others."
                : null,
            times < Plan.Timeline.OutputTimes.Length
                ? $"The charts have {times} of the {Plan.Timeline.OutputTimes.Length.Grouped()} output times."
                : null,
            curves.Contains(null) && Plan.Options.Method != Method.Ode
                ? $"There is no deterministic curve, because {noCurve}."
                : null,
        ];
        string note = string.Join(' ', notes.OfType<string>());
        if (points.Length == 1)
        {
            yield return new Section(
                "Over time",
                note,
                [.. shown.SelectMany(variable => Draw(variable, points, curves, times))]
            );
            yield break;
        }

        yield return new Section("Over time", $"Each variable has one scale across its charts. {note}", []);
        foreach (int variable in shown)
        {
            yield return new Section(null, "", [.. Draw(variable, points, curves, times)]);
        }
    }

    private IEnumerable<Chart> Draw(int variable, int[] points, ILookup<string, (double, double?)>?[] curves, int times)
    {
        string name = Plan.Variables[variable].Name;
        Panel PanelOf(int point, ILookup<string, (double, double?)>? curve)
        {
            IEnumerable<double[]> kept = outcome.Totals[point].Kept.Values.Take(outcome.Paths > 1 ? SamplePaths : 0);
            (double, double?)[][] paths = [.. kept.Select(values => PathOf(values, variable).Thinned(times))];
            return new Panel(
                Plan.Points[point],
                outcome.BandsOf(point, variable).Thinned(times),
                paths,
                curve?[name].ToArray() ?? []
            );
        }

        Panel[] panels = [.. points.Zip(curves, PanelOf)];
        double[] range = [.. panels.SelectMany(panel => panel.Values).OfType<double>()];
        foreach (Panel panel in panels)
        {
            Chart chart = new Chart(Plan.Points.Length > 1 ? $"{name}: {Captions.Of(panel.Point, Plan)}" : name)
                .With(AxisPosition.Bottom, Captions.Time(Plan), Plan.Timeline.OutputTimes)
                .With(AxisPosition.Left, Captions.Unit(name, Plan), range, padding: 0.04)
                .WithLegend();
            OxyColor blue = Chart.Colours[0];
            if (outcome.Paths > 1)
            {
                chart.Band(
                    panel.Bands.Select(band => (band.Time, band.Quantile(0.025), band.Quantile(0.975))),
                    blue,
                    45,
                    "95%"
                );
                chart.Band(
                    panel.Bands.Select(band => (band.Time, band.Quantile(0.25), band.Quantile(0.75))),
                    blue,
                    90,
                    "50%"
                );
            }

            foreach ((int i, (double, double?)[] path) in panel.Paths.Index())
            {
                chart.Line(path, OxyColor.FromAColor(150, OxyColors.DimGray), 0.7, i == 0 ? "paths" : null);
            }

            chart.Line(
                panel.Bands.Select(band => (band.Time, band.Quantile(0.5))),
                blue,
                2,
                outcome.Paths > 1 ? "median" : name
            );
            chart.Line(
                panel.Curve,
                Chart.Colours[1],
                1.6,
                panel.Curve.Length > 0 ? "deterministic" : null,
                LineStyle.Dash
            );
            yield return chart;
        }
    }

    private IEnumerable<(double, double?)> PathOf(double[] values, int variable) =>
        from time in Plan.Timeline.OutputTimes.Index()
        let value = values[(time.Index * Plan.Variables.Length) + variable]
        select (time.Item, double.IsFinite(value) ? value : (double?)null);

    private ILookup<string, (double, double?)>? Deterministic(Point point, int[] shown, int times)
    {
        if (Plan.Options.Method == Method.Ode || point.VariesByPath)
        {
            return null;
        }

        RunOptions options = Plan.Options with
        {
            Method = Method.Ode,
            Dt = null, Order = null,
            Tolerance = 1e-6,
            Margin = null,
            Backend = Backend.Cpu,
            Device = null,
            Devices = [],
            AllDevices = false,
            Precision = Precision.Double,
            Scenarios = [point.Scenario],
            Sweep = Plan
                .Options.Sweep.Keys.Zip(point.Swept)
                .ToDictionary(pair => pair.First, pair => (IReadOnlyList<double>)[pair.Second]),
            Record = [.. shown.Select(variable => Plan.Variables[variable].Name)],
        };
        try
        {
            using var patience = new CancellationTokenSource(DeterministicPatience);
            Outcome solved = new Runner(Planner.Plan(Plan.Model, options)).Run(patience.Token);
            return Enumerable
                .Range(0, shown.Length)
                .SelectMany(variable => solved.BandsOf(0, variable).Thinned(times))
                .ToLookup(band => band.Variable, band => (band.Time, band.Mean));
        }
        catch (Exception error) when (error is SimulationException or InputException or OperationCanceledException)
        {
            return null;
        }
    }

    private sealed record Panel(Point Point, Band[] Bands, (double, double?)[][] Paths, (double, double?)[] Curve)
    {
        /// <summary>All that the axis must cover.</summary>
        public IEnumerable<double?> Values =>
            [
                .. Bands.SelectMany(band => new[] { band.Quantile(0.025), band.Quantile(0.975) }),
                .. Paths.Append(Curve).SelectMany(line => line.Select(point => point.Item2)),
            ];
    }
}
