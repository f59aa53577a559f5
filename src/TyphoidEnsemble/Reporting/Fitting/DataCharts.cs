using OxyPlot;
using OxyPlot.Axes;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;
using TyphoidEnsemble.Results.Scores;

namespace TyphoidEnsemble.Reporting.Fitting;

/// <summary>The data beside what a fit and its forecast predict, and the forecast's scores.</summary>
internal static class DataCharts
{
    private const int MostObservations = 24,
        MostMarks = 8000;

    public static Section OfFit(RunState run, PastValue[] rows) => Data(run, rows, [], "The data and the fit", "");

    /// <summary>Those of a forecast.</summary>
    public static IEnumerable<Section> Of(RunState run, Delivery delivery)
    {
        if (run.Layout.Options.Start is not { } start)
        {
            yield break;
        }

        ScoredValue[] scored = delivery.Scores?.Values ?? [];
        PastValue[] fitted = Array.FindAll(start.Past, row => !row.Time.IsAfter(start.Time));
        yield return Data(
            run,
            fitted,
            scored,
            "The data, the fit and the forecast",
            "The line marks where the fitted data ends. "
        );
        yield return new Section(
            "Scores",
            "The continuous ranked probability score of each later value. It is in the value's units, and lower is better.",
            [.. scored.GroupBy(value => value.Data.Variable).Take(MostObservations).Select(own => Scores(run, own))]
        );
    }

    private static Section Data(RunState run, PastValue[] rows, ScoredValue[] scored, string heading, string note)
    {
        IGrouping<string, PastValue>[] all = [.. rows.GroupBy(row => row.Observable)];
        ILookup<string, ScoredValue> later = scored.ToLookup(value => value.Data.Variable);
        int marks = MostMarks / Math.Clamp(all.Length, 1, MostObservations);
        return new Section(
            heading,
            $"{note}Shading holds 95% of the values that the fitted model predicts, with their observation noise."
                + (
                    all.Length > MostObservations
                        ? $" These are the first {MostObservations} of {all.Length} observations."
                        : ""
                ),
            [
                .. all.Take(MostObservations)
                    .Select(own => Series(run, own.Key, own.Thinned(marks), later[own.Key], marks)),
            ]
        )
        {
            IsMain = true,
        };
    }

    /// <summary>One point's forecast, at the data's own intervals. Beyond the scored values it is that of the bands, if they have them.</summary>
    private static PastValue[] Ahead(RunState run, int point, PastValue last, IEnumerable<ScoredValue> scored)
    {
        Layout layout = run.Layout;
        int variable = Array.FindIndex(layout.Variables, recorded => recorded.Label == last.Observable);
        PastValue[] rows =
        [
            .. from value in scored
            where value.Point == point
            select last with
            {
                Start = value.Data.Start ?? 0,
                Time = value.Data.Time,
                Value = value.Data.Value,
                Low = value.Quantiles[0],
                Median = value.Quantiles[2],
                High = value.Quantiles[^1],
            },
        ];
        bool hasBands =
            variable >= 0 && (!last.IsCount || Math.Abs(last.Time - last.Start - layout.Every) <= 0.3 * layout.Every);
        return
        [
            .. rows,
            .. from band in hasBands ? run.BandsOf(point, variable).Skip(1) : []
            where band.Paths > 0 && (rows.Length == 0 || band.Time.IsAfter(rows[^1].Time))
            select last with
            {
                Start = layout.TimeBefore(band.Time),
                Time = band.Time,
                Value = double.NaN,
                Low = band.Quantile(0.025)!.Value,
                Median = band.Quantile(0.5)!.Value,
                High = band.Quantile(0.975)!.Value,
            },
        ];
    }

    private static Chart Series(
        RunState run,
        string label,
        PastValue[] past,
        IEnumerable<ScoredValue> scored,
        int marks
    )
    {
        (Layout layout, var palette) = (run.Layout, new Palette(run));
        bool isForecast = layout.Options.Start is not null;
        PastValue[][] ahead =
        [
            .. palette
                .Points.Where(_ => isForecast)
                .Select(point =>
                    Ahead(run, point, past[^1], scored).Thinned(Math.Max(marks / 2 / palette.Points.Length, 2))
                ),
        ];
        double[] range =
        [
            .. past.Concat(ahead.SelectMany(rows => rows))
                .SelectMany(row => new[] { row.Low, row.High, row.Value })
                .Where(double.IsFinite),
        ];
        Chart chart = new Chart(layout.Model.Labelled(label))
            .WithTime(layout, from: 0, to: isForecast && ahead.All(rows => rows.Length == 0) ? layout.Times[0] : null)
            .With(
                AxisPosition.Left,
                layout.Model.UnitOf(label) ?? layout.Model.Labelled(label.Family),
                range,
                padding: 0.04
            )
            .WithLegend();
        static double? Defined(double value) => double.IsNaN(value) ? null : value;
        void Predict(PastValue[] rows, OxyColor colour, string legend, LineStyle style)
        {
            // A lone value that covers no time would have no band to see.
            (double X, PastValue Row)[] places =
            [
                .. from row in rows
                from x in rows is [{ IsCount: false }]
                    ? [row.Time - (0.01 * layout.Until), row.Time + (0.01 * layout.Until)]
                    : Marks.Across(row.IsCount ? row.Start : row.Time, row.Time, rows.Length)
                select (x, row),
            ];
            chart.Band(places.Select(place => (place.X, Defined(place.Row.Low), Defined(place.Row.High))), colour, 55);
            chart.Line(
                places.Select(place => (place.X, Defined(place.Row.Median))),
                colour,
                2,
                rows.Length > 0 ? legend : null,
                style
            );
        }

        Predict(past, isForecast ? OxyColors.DimGray : Chart.Colours[0], "fit", LineStyle.Solid);
        foreach ((int point, PastValue[] rows) in palette.Points.Zip(ahead))
        {
            Predict(rows, palette.Of(point), palette.LabelOf(point) ?? "forecast", palette.StyleOf(point));
        }

        chart.Dots(
            past.Concat(ahead.FirstOrDefault() ?? [])
                .Select(row => (row.IsCount ? (row.Start + row.Time) / 2 : row.Time, row.Value)),
            "data"
        );
        chart.Line(
            isForecast && range.Length > 0 ? [(layout.Times[0], range.Min()), (layout.Times[0], range.Max())] : [],
            OxyColors.Gray,
            1,
            style: LineStyle.Dot
        );
        return chart;
    }

    private static Chart Scores(RunState run, IGrouping<string, ScoredValue> scored)
    {
        var palette = new Palette(run);
        Chart chart = new Chart($"Scores of {run.Layout.Model.Labelled(scored.Key)}")
            .WithTime(run.Layout)
            .With(AxisPosition.Left, "CRPS", scored.Select(value => value.Crps).Append(0), padding: 0.04)
            .WithLegend();
        foreach (int point in palette.Points)
        {
            chart.Dots(
                scored
                    .Where(value => value.Point == point)
                    .Thinned(300)
                    .Select(value => (((value.Data.Start ?? value.Data.Time) + value.Data.Time) / 2, value.Crps)),
                palette.Points.Length > 1 ? Chart.Label(palette.LabelOf(point)!) : null,
                palette.Of(point)
            );
        }

        return chart;
    }
}
