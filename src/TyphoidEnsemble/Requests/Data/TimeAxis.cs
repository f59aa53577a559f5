using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Transforms;

namespace TyphoidEnsemble.Requests.Data;

/// <summary>A scale on which times can be evenly spaced, although months and years differ in length.</summary>
/// <param name="Name">What its unit is called.</param>
/// <param name="PositionOf">The place on it of one of the times that it was made for.</param>
/// <param name="TimeAt">The time at a place.</param>
internal sealed record TimeAxis(string Name, Func<double, double> PositionOf, Func<double, double> TimeAt)
{
    private const int WeeksInYear = 52;

    public static TimeAxis For(double[] times, ModelDefinition model, bool hasPlainWeeks) =>
        UnitOf(times, model.Calendar, hasPlainWeeks) switch
        {
            AxisUnit.Time => Of(AxisUnit.Time, times, null) with { Name = model.TimeUnit ?? "time unit" },
            var unit => Of(unit, times, model.Calendar),
        };

    /// <summary>Dates count in months if all are on one day of theirs, or all on the last, and otherwise in days.</summary>
    public static AxisUnit UnitOf(double[] times, Calendar? calendar, bool hasPlainWeeks) =>
        DatesOf(times, calendar) is not { } dates ? AxisUnit.Time
        : hasPlainWeeks && dates.All(StartsPlainWeek) ? AxisUnit.PlainWeek
        : dates.All(EndsMonth) || dates.All(date => date.Day == dates[0].Day) ? AxisUnit.Month
        : AxisUnit.Day;

    /// <summary>The axis through some times, or null if they cannot be on one of that unit.</summary>
    public static TimeAxis? Through(double[] times, AxisUnit unit, Calendar? calendar) =>
        unit == AxisUnit.Time
        || (DatesOf(times, calendar) is { } dates && (unit != AxisUnit.PlainWeek || dates.All(StartsPlainWeek)))
            ? Of(unit, times, calendar)
            : null;

    /// <summary>The usual length of a unit, in the model's time.</summary>
    public static double LengthOf(AxisUnit unit, Calendar? calendar) =>
        unit switch
        {
            AxisUnit.Time => 1,
            AxisUnit.Day => 1 / calendar!.DaysPerUnit,
            AxisUnit.Month => Calendar.DaysPerMonth / calendar!.DaysPerUnit,
            _ => 7 / calendar!.DaysPerUnit,
        };

    private static TimeAxis Of(AxisUnit unit, double[] times, Calendar? calendar)
    {
        if (unit == AxisUnit.Time || calendar is null)
        {
            return new("", time => time, time => time);
        }

        TimeAxis ByDate(string name, Func<DateOnly, int> positionOf, Func<int, DateOnly> dateAt) =>
            new(
                name,
                time => positionOf(calendar.DateOf(time)!.Value),
                position => calendar.TimeOf(dateAt((int)Math.Round(position)))
            );
        int shift = DatesOf(times, calendar)!.All(EndsMonth) ? 1 : 0;
        DateOnly first = calendar.DateOf(times[0])!.Value.AddDays(shift);
        return unit switch
        {
            AxisUnit.Day => ByDate("day", date => date.DayNumber, DateOnly.FromDayNumber),
            AxisUnit.Month => ByDate(
                "month",
                date => (12 * (date.AddDays(shift).Year - first.Year)) + date.AddDays(shift).Month - first.Month,
                month => first.AddMonths(month).AddDays(-shift)
            ),
            _ => ByDate(
                "week",
                date => (WeeksInYear * date.Year) + Math.Min((date.DayOfYear - 1) / 7, WeeksInYear - 1),
                week => new DateOnly(week / WeeksInYear, 1, 1).AddDays(7 * (week % WeeksInYear))
            ),
        };
    }

    private static DateOnly[]? DatesOf(double[] times, Calendar? calendar) =>
        times.All(time => calendar?.DateOf(time) is { } date && Math.Abs(calendar.TimeOf(date) - time) <= 1e-9)
            ? Array.ConvertAll(times, time => calendar!.DateOf(time)!.Value)
            : null;

    private static bool EndsMonth(DateOnly date) => date.AddDays(1).Day == 1;

    private static bool StartsPlainWeek(DateOnly date) => date.DayOfYear % 7 == 1 && date.DayOfYear <= 7 * WeeksInYear;
}
