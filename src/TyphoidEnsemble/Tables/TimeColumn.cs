using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Tables;

/// <summary>What a model file says of a table's times.</summary>
/// <param name="Columns">
/// By part, the name of its column. The one part is "time", or the parts are "year" with "month" and "day", or with "week".
/// </param>
/// <param name="Weeks">How weeks are numbered.</param>
internal sealed record TimeKeys(IReadOnlyDictionary<string, string> Columns, Weeks? Weeks)
{
    public static TimeKeys None { get; } = new(new Dictionary<string, string>(), null);

    public bool Names(string cell) =>
        (Columns.Count > 0 ? Columns.Values : ["time", "date", "year"]).Contains(
            cell,
            StringComparer.OrdinalIgnoreCase
        );
}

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

    /// <summary>How bare numbers were read, if not as the model's own times.</summary>
    public string? Note { get; private set; }

    private string Name => file.Header[Columns[0]];

    /// <summary>Whether the times are bare numbers, which then show the file's decimal mark too.</summary>
    /// <param name="rows">The rows.</param>
    /// <param name="cell">The first of their cells that are from <see cref="Columns"/>.</param>
    public bool AreNumbers(TableRow[] rows, int cell) =>
        parts is [] or ["time"] && rows.Count(row => NumberStyle.IsNumber(row.Cells[cell])) * 2 >= rows.Length;

    public RowTime[] Of(TableRow[] rows, int cell, Func<TableRow, int, double> number)
    {
        if (AreNumbers(rows, cell))
        {
            return FromNumbers(Array.ConvertAll(rows, row => number(row, cell)));
        }

        if (calendar is null)
        {
            throw file.Refusal(
                0,
                $"Column '{Name}' holds '{Spelling.Excerpt(rows[0].Cells[cell])}'. {Dates.NeedStart}"
            );
        }

        string[] texts = [.. rows.Select(row => row.Cells[cell]).Distinct()];
        if (parts is [] or ["time"] && keys.Weeks is null && texts.Length > 1 && texts.All(Period.MayBeSeason))
        {
            throw file.Refusal(
                rows[0].Line,
                $"'{texts[0]}' and '{texts[1]}' look like seasons that span two years, but would be read as months. "
                    + "Write the first day of each, as 2021-07-01."
            );
        }

        var dates = new DateStyle(texts, calendar.Start.Year);
        return Array.ConvertAll(rows, row =>
        {
            try
            {
                return TimeOf(
                    parts is [] or ["time"] ? FromText(row.Cells[cell], dates) : FromParts(row.Cells[cell..])
                );
            }
            catch (FormatException error)
            {
                throw file.Refusal(row.Line, $"The date of row {row.Number} {error.Message}");
            }
        });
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

    private RowTime TimeOf(Period period) =>
        new(calendar!.TimeOf(period.Start), period.End is { } end ? calendar.TimeOf(end) : null);

    private RowTime[] FromNumbers(double[] numbers)
    {
        file.Problems.ThrowIfAny();
        static Period? AsDay(double number) =>
            double.IsInteger(number) && number < 1e8
                ? Day((int)number / 10_000, (int)number / 100 % 100, (int)number % 100)
                : null;
        bool isNamed = parts.Length > 0,
            mayBeDates = calendar is not null && (isNamed || Name.Equals("year", StringComparison.OrdinalIgnoreCase));
        if (mayBeDates && numbers.All(number => number is >= Dates.FirstYear and < Dates.LastYear + 1))
        {
            Note = $"The numbers in column '{Name}' are read as years of the calendar.";

            // Among 2020.25 and 2020.5, 2020 is a moment too, and not the whole year.
            bool areWhole = numbers.All(double.IsInteger);
            return Array.ConvertAll(numbers, year =>
                TimeOf(areWhole ? Period.OfYear(year) : Period.OfYear(year) with { End = null })
            );
        }

        if (mayBeDates && numbers.All(number => AsDay(number) is not null))
        {
            Note = $"The numbers in column '{Name}' are read as dates, YYYYMMDD.";
            return Array.ConvertAll(numbers, number => TimeOf(AsDay(number)!.Value));
        }

        return isNamed || !Name.Equals("date", StringComparison.OrdinalIgnoreCase)
            ? Array.ConvertAll(numbers, number => new RowTime(number, null))
            : throw file.Refusal(
                0,
                $"Column '{Name}' holds numbers such as {numbers[0].Exact()}, and not dates. Write dates as 2021-04-03. "
                    + $"For years, YYYYMMDD or the model's own times, name the column in the model file with time = \"{Name}\"."
            );
    }

    private Period FromText(string cell, DateStyle dates) =>
        Period.Parse(cell, keys.Weeks)
        ?? (dates.Read(cell, out DateTime moment) is { } fault ? throw new FormatException(fault) : new Period(moment));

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
