using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Requests.Data;
using TyphoidEnsemble.Requests.Fitting;

namespace TyphoidEnsemble.Requests;

/// <summary>In a forecast, an observation that reads an incidence keeps the interval that its data had.</summary>
internal static class ForecastReports
{
    private static readonly ReportInterval Month = new("", AxisUnit.Month, 1, EndsBeforeNext: false);

    /// <param name="model">A model that goes on from the fit.</param>
    /// <param name="options">The forecast's, with its start.</param>
    /// <param name="records">Whether it has bands.</param>
    public static (ModelDefinition Model, RunOptions Options) Resolve(
        ModelDefinition model,
        RunOptions options,
        bool records
    )
    {
        (ForecastStart start, Calendar? calendar) = (options.Start!, model.Calendar);
        ILookup<string, ReportInterval> byFamily = start.Intervals.ToLookup(interval => interval.Observation.Family);
        ReportInterval? IntervalOf(Observable observable) =>
            byFamily[observable.Name.Family].OrderBy(one => one.Observation != observable.Name).FirstOrDefault()
                is { } found
            && observable.Counts(model)
                ? found with
                {
                    Observation = "",
                }
                : null;
        IGrouping<ReportInterval, int>[] groups =
        [
            .. from observable in model.Observables.Index()
            let interval = IntervalOf(observable.Item)
            where interval is not null
            orderby interval.Duration(calendar)
            group observable.Index by interval,
        ];
        if (groups.Length == 0 || (options.Until ?? model.Defaults.Until) is not { } until || !double.IsFinite(until))
        {
            return (model, options);
        }

        options = OutputInterval.Of(model, options).Every is null ? Every(groups[0].Key, model, options) : options;
        (double? given, CalendarPeriod? period) = OutputInterval.Of(model, options);
        if (
            given is not (> 0 and var every)
            || !double.IsFinite(every)
            || (until - start.Time) / every > Limits.OutputTimes
        )
        {
            return (model, options);
        }

        ReportInterval spacing = groups
            .Select(group => group.Key.Multiple(every, calendar))
            .FirstOrDefault(multiple => multiple is not null)
            ?? (period is not null || calendar is { MonthsPerUnit: > 0 } ? Month.Multiple(every, calendar) : null)
            ?? new ReportInterval("", AxisUnit.Time, every, false);
        double[] outputs = spacing.Times(start.Time, until, calendar);
        IEnumerable<string> asked =
            options.Record.Count > 0 ? options.Record : model.Defaults.Record.Select(member => member.Text);
        HashSet<string> recorded = [.. asked.DefaultIfEmpty("").Select(text => text.Family)];
        foreach (IGrouping<ReportInterval, int> group in groups.Where(_ => records))
        {
            int[] shown =
            [
                .. group.Where(k =>
                    model.Observables[k].Columns.Count == 0 && recorded.Overlaps(["", model.Observables[k].Name.Family])
                ),
            ];
            model = shown.Length > 0 ? Reported(model, shown, group.Key, outputs, until) : model;
        }

        return (model, options with { OutputTimes = outputs });
    }

    /// <summary>The model with some observations seeing series as rows at some times would.</summary>
    public static ModelDefinition SeenAt(ModelDefinition model, Func<int, DataRow[]> rowsOf)
    {
        var series = new SeriesAtRows(model);
        Observable[] seen =
        [
            .. model.Observables.Select((one, k) => rowsOf(k) is [_, ..] rows ? series.For(one, rows) : one),
        ];

        // The run is still held to the range of the series that those copies are of.
        IEnumerable<Quantity> originals =
            from pair in model.Observables.Zip(seen)
            from original in Walk.Nodes(pair.First.Arguments).Except(Walk.Nodes(pair.Second.Arguments))
            where original.Op == Op.Series
            select new Quantity($"{Quantity.Hidden}{original.Serial}", original, "", 0);
        return model with
        {
            Observables = seen,
            Derived = [.. model.Derived.UnionBy(originals, quantity => quantity.Name)],
        };
    }

    private static RunOptions Every(ReportInterval interval, ModelDefinition model, RunOptions options) =>
        Enum.GetValues<CalendarPeriod>()
            .Where(period => interval.Unit == AxisUnit.Month && Calendar.MonthsIn(period) == interval.Length)
            .Where(period => !model.SettableNames.Contains(period.Word()))
            .ToArray()
            is [var named]
            ? options with
            {
                EveryPeriod = named,
            }
            : options with
            {
                Every = interval.Duration(model.Calendar),
            };

    private static ModelDefinition Reported(
        ModelDefinition model,
        int[] shown,
        ReportInterval interval,
        double[] outputs,
        double until
    )
    {
        double[] reports = interval.Times(outputs[0], outputs[^1], model.Calendar);
        ModelDefinition Showing(Func<Expr, Expr> show, string? note) =>
            model with
            {
                Observables =
                [
                    .. model.Observables.Select(
                        (one, k) => shown.Contains(k) ? one with { Shown = show(one.Shown ?? one.Value) } : one
                    ),
                ],
                Notes = [.. model.Notes, .. note is null ? [] : new[] { note }],
            };
        string name = model.Observables[shown[0]].Name.Family,
            length = interval.Duration(model.Calendar).Brief(6);
        if (!outputs.All(reports.Includes))
        {
            return Showing(
                _ => double.NaN,
                $"'{name}' is null, because its data was reported every {length}, and the outputs are no whole multiple of that apart. For reports, give --every {length}."
            );
        }

        DataRow[] rows =
        [
            .. reports.Select(time => new DataRow(0, 0, time, 0, false) { EndsBeforeNext = interval.EndsBeforeNext }),
        ];
        model = SeenAt(model, k =>
            shown.Contains(k) && interval.EndsBeforeNext ? Array.FindAll(rows, row => !row.Time.IsAfter(until)) : []
        );
        if (reports.Length > outputs.Length)
        {
            model = ReportSums.In(model, shown, reports, outputs.Includes);
            model = Showing(
                value => value,
                $"'{name}' is the sum of the reports in each output interval, which come every {length} as its data did."
            );
        }

        double last = reports.Last(time => time < until);
        return reports.Includes(until)
            ? model
            : Showing(
                value => Expr.Select(Expr.Time < (last + until) / 2, value, double.NaN),
                $"'{name}' is null at the horizon, which is within one of its reporting intervals."
            );
    }
}
