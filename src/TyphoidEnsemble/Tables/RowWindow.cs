using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Tables;

/// <summary>The keys 'from' and 'until': the first and the last row to use, by the row's own time.</summary>
internal sealed record RowWindow(string? From = null, string? Until = null)
{
    /// <summary>The earliest and the latest time that a row may have.</summary>
    /// <exception cref="InputException">A key is not a time.</exception>
    public (double First, double Last) In(TableFile file, TimeColumn column, Calendar? calendar, Weeks? weeks)
    {
        const double Rounding = 1e-9;
        (double Start, double End) Span(string key, string text)
        {
            bool isNumber = Numbers.TryParse(text, out double number),
                mayBeYear = isNumber && number is >= Dates.FirstYear and < Dates.LastYear + 1;
            if (isNumber && !(mayBeYear && (column.HaveYears || column.Numerals is null)))
            {
                return (number, number);
            }

            try
            {
                Period period =
                    calendar is null ? throw new FormatException($"is '{text}'. {Dates.NeedStart}")
                    : mayBeYear && column.HaveYears ? Period.OfYear(number)
                    : Calendar.ParseIso(text) is { } day ? new Period(day.ToDateTime(default))
                    : Period.Parse(text, weeks)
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
