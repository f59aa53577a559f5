using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Tables;

/// <summary>The keys 'from' and 'until': the first and the last row to use, by the row's own time.</summary>
internal sealed record RowWindow(string? From = null, string? Until = null)
{
    private const double Rounding = 1e-9;

    /// <summary>The latest time that a row may have under --until. In a file of years, a year stands for all of it.</summary>
    public static double Through(double until, TimeColumn column, Calendar? calendar) =>
        column.HaveYears && double.IsInteger(until) && until is >= Dates.FirstYear and <= Dates.LastYear
            ? calendar!.TimeOf(Period.OfYear(until).End!.Value.AddSeconds(-1))
            : until + Rounding;

    /// <summary>The earliest and the latest time that a row may have.</summary>
    /// <exception cref="InputException">A key is not a time.</exception>
    public (double First, double Last) In(TableFile file, TimeColumn column, Calendar? calendar, TimeKeys keys)
    {
        (double Start, double End) Span(string key, string text)
        {
            bool isNumber = Numbers.TryParse(text, out double number),
                mayBeYear = isNumber && number is >= Dates.FirstYear and < Dates.LastYear + 1;
            bool isLikeRows = keys.Format?.Fits(text)
                ?? (isNumber && column.Numerals is null && text.Length is 6 or 8 && double.IsInteger(number));
            if (isNumber && !isLikeRows && !(mayBeYear && (column.HaveYears || column.Numerals is null)))
            {
                return (number, number);
            }

            try
            {
                Period period =
                    calendar is null ? throw new FormatException($"is '{text}'. {Dates.NeedStart}")
                    : isLikeRows
                        ? (
                            keys.Format
                            ?? new TimeFormat(
                                text.Length == 8 ? "%Y%m%d"
                                    : keys.Weeks is null ? "%Y%m"
                                    : "%Y%V",
                                keys.Weeks
                            )
                        ).Read(text, calendar.Start.Year)
                    : mayBeYear && column.HaveYears ? Period.OfYear(number)
                    : Calendar.ParseIso(text) is { } day ? new Period(day.ToDateTime(default))
                    : Period.Parse(text, keys.Weeks)
                        ?? throw new FormatException(
                            $"is '{Spelling.Excerpt(text)}'. Write it as a date, such as 2020-03-01."
                        );
                return (
                    calendar.TimeOf(period.Start),
                    calendar.TimeOf(period.Through(period).End!.Value.AddSeconds(-1))
                );
            }
            catch (FormatException error)
            {
                throw file.Refusal(0, $"'{key}' {error.Message}");
            }
        }

        double first = From is null ? double.NegativeInfinity : Span("from", From).Start,
            last = Until is null ? double.PositiveInfinity : Span("until", Until).End;
        return (first - Rounding, last + Rounding);
    }
}
