using System.Globalization;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble;

/// <summary>Turns dates into a model's times, and back.</summary>
internal sealed record Calendar(DateOnly Start, double DaysPerUnit)
{
    public const string IsoFormat = "yyyy-MM-dd";

    public const double DaysPerMonth = 365.25 / 12;

    /// <summary>
    /// The share of a day by which a time may fall short of that day's start, through rounding, and still be in it.
    /// </summary>
    public const double DayRounding = 1e-7;

    /// <summary>The calendar repeats itself after this long.</summary>
    private const int CycleYears = 400,
        CycleMonths = 12 * CycleYears,
        CycleDays = 146_097;

    /// <summary>
    /// The months in a unit of time that follows the calendar. It is zero if every unit has <see cref="DaysPerUnit"/>
    /// days, as a day or a week does.
    /// </summary>
    public int MonthsPerUnit { get; init; }

    public static int MonthsIn(CalendarPeriod period) =>
        period switch
        {
            CalendarPeriod.Month => 1,
            CalendarPeriod.Quarter => 3,
            CalendarPeriod.Year => 12,
            _ => 0,
        };

    /// <summary>A period's usual length, in a unit of so many days.</summary>
    public static double LengthOf(CalendarPeriod period, double daysPerUnit) =>
        Numbers.Tidy((period == CalendarPeriod.Week ? 7 : MonthsIn(period) * DaysPerMonth) / daysPerUnit);

    /// <summary>A period's length in a unit, where that is the same whatever the date.</summary>
    public static double? FixedLength(CalendarPeriod period, string? unit) =>
        DaysIn(unit) is { } days && days > 7 == (period != CalendarPeriod.Week) ? LengthOf(period, days) : null;

    public static string NeedsStart(CalendarPeriod period) =>
        $"A {period.Word()} is the calendar's, so it needs 'time_unit' and 'start_date' at the top of the model.";

    public static double? DaysIn(string? unit) =>
        unit?.Trim().ToUpperInvariant().TrimEnd('S') switch
        {
            "DAY" => 1,
            "WEEK" => 7,
            "MONTH" => DaysPerMonth,
            "YEAR" => 365.25,
            _ => null,
        };

    public static DateOnly? ParseIso(string text) =>
        DateOnly.TryParseExact(
            text.Trim(),
            "yyyy-M-d",
            CultureInfo.InvariantCulture,
            DateTimeStyles.None,
            out DateOnly date
        )
            ? date
            : null;

    public static string Iso(DateOnly date) => date.ToString(IsoFormat, CultureInfo.InvariantCulture);

    /// <summary>A time for a message, with its date if there is a calendar.</summary>
    public static string When(double time, Calendar? calendar) =>
        calendar?.DateOf(time) is { } date ? $"{Iso(date)} (t = {time.Brief()})" : $"t = {time.Brief()}";

    public double TimeOf(DateOnly date) => TimeOfDay(date.DayNumber - Start.DayNumber);

    public double TimeOf(DateTime moment) => TimeOfDay((moment - Start.ToDateTime(default)).TotalDays);

    /// <summary>The time that is a number of periods after the start.</summary>
    public double TimeAfter(int count, CalendarPeriod period) =>
        TimeOfDay(period == CalendarPeriod.Week ? 7.0 * count : DaysToMonth((double)count * MonthsIn(period)));

    /// <summary>The day that holds a time, unless that is beyond the year 9999.</summary>
    public DateOnly? DateOf(double time) =>
        Start.DayNumber + Math.Floor(DayOf(time) + DayRounding) is var day and >= 0
        && day <= DateOnly.MaxValue.DayNumber
            ? DateOnly.FromDayNumber((int)day)
            : null;

    /// <summary>
    /// The same moment of the year, some years later or earlier. In a year that lacks 29 February, all of that day is the
    /// start of 1 March.
    /// </summary>
    public double YearsAfter(double time, long years)
    {
        if (DateOf(time) is not { } date)
        {
            return time + (years * LengthOf(CalendarPeriod.Year, DaysPerUnit));
        }

        var like = new DateOnly(2000 + (date.Year % CycleYears), date.Month, date.Day);
        long cycles = (long)Math.Floor((double)years / CycleYears);
        DateOnly later = like.AddYears((int)(years - (cycles * CycleYears)));
        double day = date.DayNumber - Start.DayNumber,
            intoDay = later.Day == like.Day ? Math.Max(DayOf(time) - day, 0) : 1;
        return TimeOfDay(
            day + (cycles * CycleDays) + later.DayNumber - like.DayNumber + (intoDay > DayRounding ? intoDay : 0)
        );
    }

    /// <summary>The days from the start to a time.</summary>
    private double DayOf(double time)
    {
        if (MonthsPerUnit == 0 || Math.Abs(time) >= 1e6)
        {
            return time * DaysPerUnit;
        }

        double whole = Math.Floor(time);
        return double.Lerp(DaysToMonth(whole * MonthsPerUnit), DaysToMonth((whole + 1) * MonthsPerUnit), time - whole);
    }

    private double TimeOfDay(double days)
    {
        if (MonthsPerUnit == 0)
        {
            return days / DaysPerUnit;
        }

        double whole = Math.Floor(days / DaysPerUnit) + 1;
        while (DaysToMonth(whole * MonthsPerUnit) > days)
        {
            whole--;
        }

        while (DaysToMonth((whole + 1) * MonthsPerUnit) <= days)
        {
            whole++;
        }

        double start = DaysToMonth(whole * MonthsPerUnit);
        return whole + ((days - start) / (DaysToMonth((whole + 1) * MonthsPerUnit) - start));
    }

    /// <summary>The days from the start to any number of whole months later.</summary>
    private double DaysToMonth(double months)
    {
        var like = new DateOnly(2000 + (Start.Year % CycleYears), Start.Month, Start.Day);
        double cycles = Math.Floor(months / CycleMonths);
        return (cycles * CycleDays) + like.AddMonths((int)(months - (cycles * CycleMonths))).DayNumber - like.DayNumber;
    }
}
