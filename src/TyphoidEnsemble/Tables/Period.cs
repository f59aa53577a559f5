using System.Globalization;
using System.Text.RegularExpressions;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Tables;

/// <summary>How a year's weeks are numbered.</summary>
internal enum Weeks
{
    /// <summary>From Monday. Week 1 holds 4 January.</summary>
    Iso,

    /// <summary>From Sunday. Week 1 holds 4 January.</summary>
    Mmwr,

    /// <summary>From 1 January. Week 52 has the days that are left over.</summary>
    Plain,
}

/// <summary>What a time in a file stands for.</summary>
/// <param name="Start">The moment, or the start of a week, month, quarter or year.</param>
/// <param name="End">The end of that period, if it is one.</param>
internal readonly partial record struct Period(DateTime Start, DateTime? End = null)
{
    public static Period Months(int year, int month, int count) =>
        month is >= 1 and <= 12
            ? new(new DateTime(Year(year), month, 1), new DateTime(year, month, 1).AddMonths(count))
            : throw new FormatException(
                $"has a month {month}. If those are weeks, say how they are numbered, with weeks = \"iso\", \"mmwr\" or \"plain\"."
            );

    /// <exception cref="FormatException">The year has no such week.</exception>
    public static Period Week(int year, int week, Weeks numbering)
    {
        DateTime FirstDay(int of) =>
            new DateTime(of, 1, 4) is var fourth && numbering == Weeks.Plain
                ? new DateTime(of, 1, 1)
                : fourth.AddDays(-(((int)fourth.DayOfWeek + (numbering == Weeks.Iso ? 6 : 0)) % 7));
        (DateTime first, DateTime next) = (FirstDay(Year(year)), FirstDay(year + 1));
        int count = (next - first).Days / 7;
        return week >= 1 && week <= count
            ? new(first.AddDays(7 * (week - 1)), week == count ? next : first.AddDays(7 * week))
            : throw new FormatException(
                $"is week {week} of {year}, which has {count} {numbering.Word()} weeks. Say how they are numbered, with 'weeks'."
            );
    }

    /// <summary>A year, or with a fraction, that share of the way through it.</summary>
    public static Period OfYear(double year)
    {
        Period whole = Months((int)year, 1, 12);
        return double.IsInteger(year) ? whole : new(whole.Start + ((whole.End!.Value - whole.Start) * (year % 1)));
    }

    /// <summary>Reads 2020-W05, 2021-01, Jan 2021 or 2021-Q1, and returns null for anything else.</summary>
    /// <param name="cell">The text.</param>
    /// <param name="weeks">If the file's weeks are numbered, how. 2021-01 is then a week.</param>
    /// <exception cref="FormatException">It has such a form, but is not on the calendar.</exception>
    public static Period? Parse(string cell, Weeks? weeks)
    {
        Match match = Form().Match(cell);
        int Number(string part) => int.Parse(match.Groups[part].Value, CultureInfo.InvariantCulture);
        return !match.Success ? null
            : match.Groups["week"].Success ? Week(Number("year"), Number("week"), weeks ?? Weeks.Iso)
            : match.Groups["quarter"].Success ? Months(Number("year"), (3 * Number("quarter")) - 2, 3)
            : match.Groups["name"].Success
                ? MonthNamed(match.Groups["name"].Value) is { } month ? Months(Number("year"), month, 1)
                    : null
            : weeks is { } numbering ? Week(Number("year"), Number("number"), numbering)
            : Months(Number("year"), Number("number"), 1);
    }

    /// <summary>The days from the start of this one through another.</summary>
    /// <exception cref="FormatException">The other is earlier.</exception>
    public Period Through(Period last) =>
        last.Start >= Start
            ? this with
            {
                End = last.End ?? last.Start.Date.AddDays(1),
            }
            : throw new FormatException("ends before it starts.");

    public static bool HasForm(string cell) => Form().IsMatch(cell);

    /// <summary>Whether a year is followed by the last two digits of the next, as in 2010-11.</summary>
    public static bool MayBeSeason(string cell) =>
        Form().Match(cell).Groups is var parts
        && parts["number"].Length == 2
        && int.Parse(parts["number"].Value, CultureInfo.InvariantCulture)
            == (int.Parse(parts["year"].Value, CultureInfo.InvariantCulture) + 1) % 100;

    public static int? MonthNamed(string name) =>
        Array.FindIndex(DateTimeFormatInfo.InvariantInfo.MonthNames, month =>
            name.Length >= 3 && month.StartsWith(name.TrimEnd('.'), StringComparison.OrdinalIgnoreCase)
        )
            is >= 0
                and var index
            ? index + 1
            : null;

    private static int Year(int year) =>
        year is >= Dates.FirstYear and <= Dates.LastYear
            ? year
            : throw new FormatException(
                $"has the year {year}, which is not from {Dates.FirstYear} to {Dates.LastYear}."
            );

    [GeneratedRegex(
        @"^(?:(?<year>[0-9]{4})(?:[- ]?W(?<week>[0-9]{1,2})|[- ]?Q(?<quarter>[1-4])|[-/](?<number>[0-9]{1,2})|[- ](?<name>[a-z]{3,9}))|(?<name>[a-z]{3,9}\.?)[- ](?<year>[0-9]{4}))$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Form();
}
