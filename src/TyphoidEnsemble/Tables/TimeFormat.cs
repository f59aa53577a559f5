using System.Globalization;
using System.Text.RegularExpressions;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Tables;

/// <summary>A spelling of times, in the codes that R and pandas use, such as %m/%Y.</summary>
internal sealed partial class TimeFormat
{
    private static readonly Dictionary<char, string> Codes = new()
    {
        ['Y'] = "(?<year>[0-9]{4})",
        ['G'] = "(?<year>[0-9]{4})",
        ['y'] = "(?<short>[0-9]{2})",
        ['q'] = "(?<quarter>[1-4])",
        ['m'] = "(?<month>[0-9]{1,2})",
        ['b'] = @"(?<name>\p{L}+)\.?",
        ['B'] = @"(?<name>\p{L}+)",
        ['V'] = "(?<week>[0-9]{1,2})",
        ['U'] = "(?<week>[0-9]{1,2})",
        ['W'] = "(?<week>[0-9]{1,2})",
        ['d'] = "(?<day>[0-9]{1,2})",
        ['e'] = " ?(?<day>[0-9]{1,2})",
        ['j'] = "(?<ordinal>[0-9]{1,3})",
        ['F'] = "(?<year>[0-9]{4})-(?<month>[0-9]{1,2})-(?<day>[0-9]{1,2})",
        ['a'] = @"\p{L}+",
        ['A'] = @"\p{L}+",
        ['H'] = "(?<hour>[0-9]{1,2})",
        ['M'] = "(?<minute>[0-9]{2})",
        ['S'] = "(?<second>[0-9]{2})",
        ['T'] = "(?<hour>[0-9]{1,2}):(?<minute>[0-9]{2}):(?<second>[0-9]{2})",
        ['u'] = "(?<weekday>[1-7])",
        ['%'] = "%",
    };

    private readonly string text;
    private readonly Regex form;
    private readonly Weeks weeks;

    /// <exception cref="FormatException">It does not say when a time is.</exception>
    public TimeFormat(string text, Weeks? weeks)
    {
        string Pattern(Match part) =>
            part.Value is not ['%', .., var code] ? Regex.Escape(part.Value)
            : code is 'U' or 'W' && weeks is null
                ? throw new FormatException($"With %{code} in 'format', give weeks = \"iso\", \"mmwr\" or \"plain\".")
            : Codes.GetValueOrDefault(code)
                ?? throw new FormatException(
                    $"'format' cannot have {part.Value}. Its codes are %{string.Join(", %", Codes.Keys)}."
                );

        (this.text, this.weeks) = (text, weeks ?? Weeks.Iso);
        form = new Regex($"^{Part().Replace(text, Pattern)}$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);
        string[] parts = form.GetGroupNames();
        if (!parts.ContainsAny("year", "short") || (parts.Contains("day") && !parts.ContainsAny("month", "name")))
        {
            throw new FormatException("'format' needs the year, and with a day also the month, as in \"%d/%m/%Y\".");
        }
    }

    public bool Fits(string cell) => form.IsMatch(cell);

    /// <param name="cell">The time.</param>
    /// <param name="nearYear">A year of two digits is taken to be within fifty years of this one.</param>
    /// <exception cref="FormatException">It has another form, or is not on the calendar.</exception>
    public Period Read(string cell, int nearYear)
    {
        Match match = form.Match(cell);
        int? Number(string part) =>
            match.Groups[part] is { Success: true } found ? int.Parse(found.Value, CultureInfo.InvariantCulture) : null;
        int? month = match.Groups["name"] is { Success: true } name
            ? Period.MonthNamed(name.Value) ?? 0
            : Number("month");
        if (!match.Success || month is < 1 or > 12)
        {
            throw new FormatException($"is '{Spelling.Excerpt(cell)}', which does not have the format \"{text}\".");
        }

        int year = Number("year") ?? DateStyle.FullYear(Number("short")!.Value, nearYear);
        Period whole =
            month is not null ? Period.Months(year, month.Value, 1)
            : Number("quarter") is { } quarter ? Period.Months(year, (3 * quarter) - 2, 3)
            : Number("week") is { } week ? Period.Week(year, week, weeks)
            : Period.Months(year, 1, 12);
        var clock = new TimeSpan(Number("hour") ?? 0, Number("minute") ?? 0, Number("second") ?? 0);
        return (
                Number("day")
                ?? Number("ordinal")
                ?? (Number("week") is null ? null : (Number("weekday") - (int)whole.Start.DayOfWeek + 7) % 7 + 1)
            )
                is not { } day
                ? whole
            : day >= 1 && whole.Start.AddDays(day - 1) < whole.End ? new Period(whole.Start.AddDays(day - 1) + clock)
            : throw new FormatException($"is '{Spelling.Excerpt(cell)}', which is not a day of the calendar.");
    }

    [GeneratedRegex("%-?.|.")]
    private static partial Regex Part();
}
