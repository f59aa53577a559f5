using System.Globalization;

namespace TyphoidEnsemble;

/// <summary>Turns dates into a model's times, and back.</summary>
internal sealed record Calendar(DateOnly Start, double DaysPerUnit)
{
    public const string IsoFormat = "yyyy-MM-dd";

    public static double? DaysIn(string? unit) =>
        unit?.Trim().ToUpperInvariant().TrimEnd('S') switch
        {
            "DAY" => 1,
            "WEEK" => 7,
            "MONTH" => 365.25 / 12,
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

    public double TimeOf(DateOnly date) => (date.DayNumber - Start.DayNumber) / DaysPerUnit;

    public double TimeOf(DateTime moment) => (moment - Start.ToDateTime(default)).TotalDays / DaysPerUnit;

    /// <summary>The day that holds a time, unless that is beyond the year 9999.</summary>
    public DateOnly? DateOf(double time) =>
        Start.DayNumber + Math.Floor((time * DaysPerUnit) + 1e-7) is var day and >= 0
        && day <= DateOnly.MaxValue.DayNumber
            ? DateOnly.FromDayNumber((int)day)
            : null;
}
