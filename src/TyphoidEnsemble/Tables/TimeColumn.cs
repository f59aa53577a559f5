using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Tables;

/// <summary>A row's time in the model, and the end of the period that it starts, if it starts one.</summary>
internal readonly record struct RowTime(double Start, double? End);

/// <summary>The column or columns of a table that hold its times.</summary>
internal sealed class TimeColumn
{
    private static readonly string[] Parts = ["year", "month", "day", "week"];

    private readonly TableFile file;
    private readonly Calendar? calendar;
    private readonly TimeKeys keys;
    private readonly string[] parts;

    /// <exception cref="InputException">There is none that can be used.</exception>
    public TimeColumn(TableFile file, Calendar? calendar, TimeKeys keys)
    {
        (this.file, this.calendar, this.keys, parts) = (file, calendar, keys, [.. keys.Columns.Keys]);
        Columns = parts.Length > 0 ? [.. keys.Columns.Values.Select(name => file.Require(name, "time"))] : [Unnamed()];
        Taken =
            parts.Length > 0
                ? Columns
                : [.. Enumerable.Range(0, file.Header.Length).Where(column => keys.Names(file.Header[column]))];
    }

    public int[] Columns { get; }

    /// <summary>The columns that hold times, whether they are used or not.</summary>
    public int[] Taken { get; }

    /// <summary>Whether the times that were read are days, with no time of day.</summary>
    public bool AreDays { get; private set; }

    /// <summary>Whether they give their years as numbers.</summary>
    public bool HaveYears => Numerals?.AreYears ?? parts.Contains("year");

    /// <summary>If they are the model's own times or years of the calendar, those numbers.</summary>
    public (double[] Values, bool AreYears)? Numerals { get; private set; }

    /// <summary>How bare numbers were read, if not as the model's own times.</summary>
    public string? Note { get; private set; }

    private string Name => file.Header[Columns[0]];

    /// <summary>Whether the times are bare numbers, which then show the file's decimal mark too.</summary>
    /// <param name="rows">The rows.</param>
    /// <param name="cell">The first of their cells that are from <see cref="Columns"/>.</param>
    public bool AreNumbers(TableRow[] rows, int cell) =>
        keys.Format is null
        && !parts.Contains("year")
        && rows.Count(row => NumberStyle.IsNumber(row.Cells[cell])) * 2 >= rows.Length;

    public RowTime[] Of(TableRow[] rows, int cell, Func<TableRow, int, double> number)
    {
        Period[] periods;
        if (AreNumbers(rows, cell) && parts.Length < 2)
        {
            double[] numbers = Array.ConvertAll(rows, row => number(row, cell));
            if (InNumbers(numbers, rows) is not { } dated)
            {
                return Array.ConvertAll(numbers, time => new RowTime(time, null));
            }

            periods = dated;
        }
        else
        {
            periods =
                calendar is null
                    ? throw file.Refusal(
                        0,
                        $"Column '{Name}' holds '{Spelling.Excerpt(rows[0].Cells[cell])}'. {Dates.NeedStart}"
                    )
                : parts.Contains("year") ? Each(rows, k => FromParts(rows[k].Cells[cell..]))
                : InTexts(rows, cell);
        }

        AreDays = Numerals is null && periods.All(period => period.End is null && period.Start == period.Start.Date);
        return Array.ConvertAll(periods, period => new RowTime(
            calendar!.TimeOf(period.Start),
            period.End is { } end ? calendar.TimeOf(end) : null
        ));
    }

    private static Period? Day(int year, int month, int day) =>
        year is >= Dates.FirstYear and <= Dates.LastYear
        && month is >= 1 and <= 12
        && day >= 1
        && day <= DateTime.DaysInMonth(year, month)
            ? new Period(new DateTime(year, month, day))
            : null;

    private int Unnamed()
    {
        (int time, int date, int year) = (file.Find("time"), file.Find("date"), file.Find("year"));
        if (time >= 0 || date >= 0)
        {
            return date >= 0 && (time < 0 || calendar is not null) ? date : time;
        }

        return year < 0
                ? throw file.Refusal(
                    0,
                    $"There is no column 'time', 'date' or 'year'. In a model file, name it with time = \"...\". The columns are: {file.ColumnNames}."
                )
            : Parts.Skip(1).FirstOrDefault(part => file.Find(part) >= 0) is { } finer
                ? throw file.Refusal(
                    0,
                    $"There are columns for the year and the {finer}. In a model file, join them with time = {{ year = \"{file.Header[year]}\", {finer} = \"{file.Header[file.Find(finer)]}\" }}."
                )
            : year;
    }

    private Period[] Each(TableRow[] rows, Func<int, Period> read) =>
        [
            .. rows.Select(
                (row, k) =>
                {
                    try
                    {
                        return read(k);
                    }
                    catch (FormatException error)
                    {
                        throw file.Refusal(row.Line, $"The date of row {row.Number} {error.Message}");
                    }
                }
            ),
        ];

    /// <summary>What bare numbers stand for, or null if they are the model's own times.</summary>
    private Period[]? InNumbers(double[] numbers, TableRow[] rows)
    {
        file.Problems.ThrowIfAny();
        static bool IsYear(double number) => number is >= Dates.FirstYear and < Dates.LastYear + 1;
        static Period? AsDay(double number) =>
            double.IsInteger(number) && number < 1e8
                ? Day((int)number / 10_000, (int)number / 100 % 100, (int)number % 100)
                : null;
        bool isNamed = parts.Length > 0,
            mayBeDates = calendar is not null && (isNamed || Name.Equals("year", StringComparison.OrdinalIgnoreCase));
        bool areCodes = numbers.All(number => double.IsInteger(number) && IsYear(number / 100) && number % 100 <= 53);
        if (areCodes && (calendar is not null || keys.Weeks is not null))
        {
            string found = $"Column '{Name}' holds codes such as {numbers[0].Exact()}.";
            return calendar is null ? throw file.Refusal(0, $"{found} {Dates.NeedStart}")
                : keys.Weeks is { } weeks
                    ? Each(rows, k => Period.Week((int)numbers[k] / 100, (int)numbers[k] % 100, weeks))
                : throw file.Refusal(
                    0,
                    $"{found} If they are weeks, give weeks = \"iso\", \"mmwr\" or \"plain\". If they are months, give format = \"%Y%m\"."
                );
        }

        if (mayBeDates && numbers.All(number => AsDay(number) is not null))
        {
            Note = $"The numbers in column '{Name}' are read as dates, YYYYMMDD.";
            return Array.ConvertAll(numbers, number => AsDay(number)!.Value);
        }

        Numerals = (numbers, mayBeDates && numbers.All(IsYear));
        if (HaveYears)
        {
            Note = $"The numbers in column '{Name}' are read as years of the calendar.";

            // Among 2020.25 and 2020.5, 2020 is a moment too, and not the whole year.
            bool areWhole = numbers.All(double.IsInteger);
            return Array.ConvertAll(numbers, year =>
                areWhole ? Period.OfYear(year) : Period.OfYear(year) with { End = null }
            );
        }

        return isNamed || !Name.Equals("date", StringComparison.OrdinalIgnoreCase)
            ? null
            : throw file.Refusal(
                0,
                $"Column '{Name}' holds numbers such as {numbers[0].Exact()}, and not dates. Write dates as 2021-04-03. "
                    + $"For years, YYYYMMDD or the model's own times, name the column in the model file with time = \"{Name}\"."
            );
    }

    private Period[] InTexts(TableRow[] rows, int cell)
    {
        // A row gives one time, or its first day and its last.
        string[] Ends(TableRow row) =>
            parts.Length == 2
                ? [row.Cells[cell + Array.IndexOf(parts, "from")], row.Cells[cell + Array.IndexOf(parts, "through")]]
            : row.Cells[cell] is [_, _, _, _, '-', _, _, _, _, _, '/', _, _, _, _, '-', _, _, _, _, _] range
                ? range.Split('/')
            : [row.Cells[cell]];
        string[] texts = [.. rows.SelectMany(Ends).Distinct()];
        if (keys is { Weeks: null, Format: null } && texts.Length > 1 && texts.All(Period.MayBeSeason))
        {
            throw file.Refusal(
                rows[0].Line,
                $"'{texts[0]}' and '{texts[1]}' look like seasons that span two years, but would be read as months. "
                    + "Write the first day of each, as 2021-07-01."
            );
        }

        (var dates, Dictionary<string, Period> known) = (new DateStyle(texts, calendar!.Start.Year), []);
        Period Read(string text) =>
            known.TryGetValue(text, out Period period)
                ? period
                : known[text] = keys.Format?.Read(text, calendar.Start.Year)
                    ?? Period.Parse(text, keys.Weeks)
                    ?? (
                        dates.Read(text, out DateTime moment) is { } fault
                            ? throw new FormatException(fault)
                            : new Period(moment)
                    );
        return Each(rows, k =>
            Ends(rows[k]) is [var first, var last] ? Read(first).Through(Read(last)) : Read(Ends(rows[k])[0])
        );
    }

    private Period FromParts(string[] cells)
    {
        int? Part(string part) =>
            Array.IndexOf(parts, part) is not (>= 0 and var at) ? null
            : Numbers.TryParse(part == "week" ? cells[at].TrimStart('W', 'w') : cells[at], out double number)
            && double.IsInteger(number)
                ? int.CreateSaturating(number)
            : (part == "month" ? Period.MonthNamed(cells[at]) : null)
                ?? throw new FormatException(
                    $"has '{Spelling.Excerpt(cells[at])}' for its {part}, which is not a whole number."
                );
        int year = Part("year")!.Value;
        return (Part("month"), Part("day"), Part("week")) switch
        {
            (_, _, { } week) => Period.Week(year, week, keys.Weeks!.Value),
            ({ } month, { } day, _) => Day(year, month, day)
                ?? throw new FormatException($"is {year}-{month}-{day}, which is not a day of the calendar."),
            ({ } month, _, _) => Period.Months(year, month, 1),
            _ => Period.Months(year, 1, 12),
        };
    }
}
