using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Requests.Fitting;

namespace TyphoidEnsemble.Requests.Data;

/// <summary>Works out the interval that a fit's counts were reported at, and carries it on.</summary>
internal static class ReportIntervals
{
    private const int WeeksInYear = 52,
        LongestWeek = 9;

    /// <summary>The usual interval of one observation's rows.</summary>
    public static ReportInterval Of(string observation, DataRow[] rows, bool hasPlainWeeks, Calendar? calendar)
    {
        double[] ends = [.. rows.SelectMany(row => new[] { row.Time, row.Start })];

        // Only the last plain week of a year has more than seven days.
        hasPlainWeeks |= rows.Any(row =>
            Math.Round((row.Time - row.Start) * calendar?.DaysPerUnit ?? 0) is > 7 and <= LongestWeek
        );
        AxisUnit unit = TimeAxis.UnitOf(ends, calendar, hasPlainWeeks);
        TimeAxis axis = TimeAxis.Through(ends, unit, calendar)!;
        double[] lengths = [.. rows.Select(row => axis.PositionOf(row.Time) - axis.PositionOf(row.Start)).Order()];
        return new ReportInterval(
            observation,
            unit,
            Numbers.Tidy(lengths[(lengths.Length - 1) / 2]),
            rows[^1].EndsBeforeNext
        );
    }

    /// <summary>The usual length in the model's time.</summary>
    public static double Duration(this ReportInterval interval, Calendar? calendar) =>
        Numbers.Tidy(interval.Length * TimeAxis.LengthOf(interval.Unit, calendar));

    /// <summary>The start, and the ends of the intervals that follow it, through the first that reaches a horizon.</summary>
    public static double[] Times(this ReportInterval interval, double start, double until, Calendar? calendar)
    {
        TimeAxis? axis = interval.Unit == AxisUnit.Time ? null : TimeAxis.Through([start], interval.Unit, calendar);
        List<double> times = [start];
        while (until.IsAfter(times[^1]) && times.Count <= Limits.Knots)
        {
            times.Add(
                axis?.TimeAt(axis.PositionOf(start) + (times.Count * interval.Length))
                    ?? Numbers.Tidy(start + (times.Count * interval.Duration(calendar)))
            );
        }

        return [.. times];
    }

    /// <summary>The whole multiple of an interval that has some usual length, if there is one.</summary>
    public static ReportInterval? Multiple(this ReportInterval interval, double length, Calendar? calendar)
    {
        double[] counts =
        [
            length / interval.Duration(calendar),
            .. interval.Unit == AxisUnit.PlainWeek
                ?
                [
                    WeeksInYear
                        * length
                        / Calendar.LengthOf(CalendarPeriod.Year, calendar!.DaysPerUnit)
                        / interval.Length,
                ]
                : Array.Empty<double>(),
        ];
        double count = Array.Find(counts, one => Math.Abs(one - Math.Round(one)) < 1e-6 * one);
        return count > 0 ? interval with { Length = Math.Round(count) * interval.Length } : null;
    }
}
