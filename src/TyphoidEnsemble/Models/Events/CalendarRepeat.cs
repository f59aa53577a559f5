using TyphoidEnsemble.Expressions;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Models.Events;

/// <summary>
/// A period of the calendar after which an event's times repeat. Those times may be parameters, so this does the
/// calendar's arithmetic in expressions. Days count from the start date, and months from March 2000, which keeps every
/// whole number exact in single precision too.
/// </summary>
internal sealed record CalendarRepeat(Calendar Calendar, CalendarPeriod Period)
{
    private const double MeanMonth = 146_097.0 / 4800;

    private static readonly DateOnly Epoch = new(2000, 3, 1);

    private double StartMonth => (12 * (Calendar.Start.Year - Epoch.Year)) + Calendar.Start.Month - Epoch.Month;

    /// <summary>The time that is a whole number of periods after another, or before it.</summary>
    public Expr After(Expr time, Expr repeats)
    {
        Expr moment = DayOf(time);
        if (Period == CalendarPeriod.Week)
        {
            return TimeOf(moment + (7 * repeats));
        }

        Expr day = Floor(moment + Calendar.DayRounding),
            nearest = Floor(((day + (Calendar.Start.DayNumber - Epoch.DayNumber)) / MeanMonth) + 0.5),
            month = nearest - (FirstDay(nearest) > day);
        return TimeOf(
            DayIn(month + (repeats * Calendar.MonthsIn(Period)), day - FirstDay(month)) + Max(moment - day, 0)
        );
    }

    /// <summary>A whole quotient. The half keeps rounding from ever deciding it.</summary>
    private static Expr Quotient(Expr whole, double divisor) => Floor((whole + 0.5) / divisor);

    /// <summary>A year that starts in March has its leap day last.</summary>
    private Expr FirstDay(Expr month)
    {
        Expr year = Quotient(month, 12),
            leapDays = Quotient(year, 4) - Quotient(year, 100) + Quotient(year, 400);
        return (365 * year)
            + leapDays
            + Quotient((153 * (month - (12 * year))) + 2, 5)
            - (Calendar.Start.DayNumber - Epoch.DayNumber);
    }

    /// <summary>The day that is some days into a month, or that month's last.</summary>
    private Expr DayIn(Expr month, Expr days) => Min(FirstDay(month) + days, FirstDay(month + 1) - 1);

    private Expr DayOfWhole(Expr units) => DayIn(StartMonth + (units * Calendar.MonthsPerUnit), Calendar.Start.Day - 1);

    private Expr DayOf(Expr time)
    {
        Expr whole = Floor(time),
            start = DayOfWhole(whole);
        return Calendar.MonthsPerUnit == 0
            ? time * Calendar.DaysPerUnit
            : start + ((time - whole) * (DayOfWhole(whole + 1) - start));
    }

    private Expr TimeOf(Expr day)
    {
        if (Calendar.MonthsPerUnit == 0)
        {
            return day / Calendar.DaysPerUnit;
        }

        Expr nearest = Floor((day / (MeanMonth * Calendar.MonthsPerUnit)) + 0.5),
            whole = nearest - (DayOfWhole(nearest) > day),
            start = DayOfWhole(whole);
        return whole + ((day - start) / (DayOfWhole(whole + 1) - start));
    }
}
