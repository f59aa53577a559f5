using System.Globalization;
using System.Text.RegularExpressions;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Tables;

/// <summary>Reads a file's dates. Whether the day or the month comes first must show in the file itself.</summary>
/// <param name="cells">All its dates.</param>
/// <param name="nearYear">A year of two digits is taken to be within fifty years of this one.</param>
internal sealed partial class DateStyle(IReadOnlyList<string> cells, int nearYear)
{
    private readonly bool showsDayFirst = cells.Any(cell => Part(cell, "first") > 12),
        showsMonthFirst = cells.Any(cell => Part(cell, "second") > 12);

    public static int FullYear(int twoDigits, int nearYear) =>
        twoDigits + (100 * (int)Math.Round((nearYear - twoDigits) / 100.0));

    public static bool NamesItsMonth(string cell) => MonthByName().IsMatch(cell);

    /// <summary>Returns what is wrong with the cell, if anything.</summary>
    public string? Read(string cell, out DateTime moment)
    {
        moment = default;
        if (YearLast().Match(cell) is { Success: true } match)
        {
            (int first, int second) = (Part(cell, "first"), Part(cell, "second"));
            if (showsDayFirst == showsMonthFirst && first != second)
            {
                return $"is '{cell}', and the file does not show which number is the day. Write dates as 2021-04-03, or give format = \"%d/%m/%Y\" or \"%m/%d/%Y\".";
            }
            (int month, int day) = showsDayFirst ? (second, first) : (first, second);
            cell = $"{FullYear(match.Groups["year"].Value)}-{month}-{day}{match.Groups["rest"].Value}";
        }
        else if (MonthByName().Match(cell) is { Success: true } named)
        {
            cell = $"{named.Groups["dayAndMonth"].Value} {FullYear(named.Groups["year"].Value)}";
        }
        else if (!YearFirst().IsMatch(cell))
        {
            return $"is '{Spelling.Excerpt(cell)}', which is not a date. Write dates as 2021-04-03, or give their spelling, as in format = \"%m/%Y\".";
        }

        // A time zone is dropped, so that the day stays the one that is written.
        bool isDate = DateTimeOffset.TryParse(
            cell.Replace(" UTC", "", StringComparison.Ordinal),
            CultureInfo.InvariantCulture,
            DateTimeStyles.AssumeUniversal,
            out DateTimeOffset parsed
        );
        moment = parsed.DateTime;
        return isDate ? null : $"is '{Spelling.Excerpt(cell)}', which is not a day of the calendar.";
    }

    private static int Part(string cell, string name) =>
        YearLast().Match(cell) is { Success: true } match
            ? int.Parse(match.Groups[name].Value, CultureInfo.InvariantCulture)
            : 0;

    [GeneratedRegex(
        @"^(?<first>[0-9]{1,2})[-/.](?<second>[0-9]{1,2})(?:[-/.](?<year>[0-9]{4})|[/.](?<year>[0-9]{2}))(?<rest> .*)?$"
    )]
    private static partial Regex YearLast();

    [GeneratedRegex(
        @"^(?<dayAndMonth>[0-9]{1,2}[- ]?[A-Za-z]{3,9}|[A-Za-z]{3,9} [0-9]{1,2}(?=[, ])),?[- ]?(?<year>[0-9]{4}|[0-9]{2})$"
    )]
    private static partial Regex MonthByName();

    [GeneratedRegex(@"^[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}($|[ T])")]
    private static partial Regex YearFirst();

    private int FullYear(string digits)
    {
        int year = int.Parse(digits, CultureInfo.InvariantCulture);
        return digits.Length > 2 ? year : FullYear(year, nearYear);
    }
}
