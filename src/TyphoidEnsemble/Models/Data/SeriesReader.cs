using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Strata;
using TyphoidEnsemble.Models.Toml;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Models.Data;

/// <summary>Reads the series of one key, from lists or from a file.</summary>
internal sealed class SeriesReader(ModelData data, Calendar? calendar, Problems problems)
{
    /// <summary>What a stored knot has in place of a blank.</summary>
    private const double Blank = double.PositiveInfinity;

    /// <summary>The series by rank of their elements. One that the file lacks is null.</summary>
    /// <exception cref="FormatException">They are not valid.</exception>
    public TimeSeries?[] Read(Entry entry, string dataKey, IReadOnlyList<StratumIndex> indices)
    {
        int count = (int)Family.SizeOf(indices.Select(index => index.Stratum));
        if (entry.Node?.Table is not { } table)
        {
            return entry.Node is null && ExpressionParser.Parse(entry.Text) is { Op: Op.Number } number
                ? [.. Enumerable.Repeat(TimeSeries.Constant(number.Value), count)]
                : throw new FormatException(
                    "A series is a number, { time = [0, 52], value = [1, 2] } or { file = \"rain.csv\" }."
                );
        }
        TomlFields fields = new TomlFields(table, $"in series '{entry.Name}'", entry.Line, problems).Only([
            .. TableSource.OfValues,
            .. TableSource.OfTimes,
            "date",
            "value",
            "between",
            "outside",
            "period",
        ]);
        bool isLinear = Choice(fields, "between", "step", "linear") == "linear";
        Beyond outside = Words.Parse<Beyond>(Choice(fields, "outside", [.. Words.All<Beyond>()]))!.Value;
        Calendar? yearly = fields["period"]?.Value is "year"
            ? calendar ?? throw new FormatException(Calendar.NeedsStart(CalendarPeriod.Year))
            : null;
        double period = yearly is null
            ? fields.Positive("period") ?? 0
            : Calendar.LengthOf(CalendarPeriod.Year, yearly.DaysPerUnit);
        if (outside == Beyond.Repeat != period > 0)
        {
            throw new FormatException("outside = \"repeat\" and 'period' go together.");
        }

        // Each knot is its element's rank, a time and a value. One with NaN is where the last period ends.
        TableSource? source = TableSource.Read(fields, indices);
        double[] knots = source is null ? FromLists(fields) : data.Read(dataKey, () => FromFile(source, indices));
        ILookup<int, double[]> byElement = knots.Chunk(3).ToLookup(knot => (int)knot[0]);
        TimeSeries? Of(int rank)
        {
            double[][] own = [.. byElement[rank].Where(knot => !double.IsNaN(knot[2])).OrderBy(knot => knot[1])];
            if (own.Length == 0)
            {
                return source?.Default is { } value ? TimeSeries.Constant(value) : null;
            }

            // A month starts at another share of a leap year, so a period of one year must follow the dates.
            double? lastEnd = byElement[rank].FirstOrDefault(knot => double.IsNaN(knot[2]))?[1];
            bool repeatsItsMonths = lastEnd is not null && period == 1 && calendar is { MonthsPerUnit: 12 };
            (double[] times, double[] values) = ([.. own.Select(knot => knot[1])], [.. own.Select(knot => knot[2])]);
            int[] blanks = [.. Enumerable.Range(0, values.Length).Where(k => values[k] == Blank)];
            Array.ForEach(blanks, k => values[k] = k > 0 ? values[k - 1] : Array.Find(values, double.IsFinite));
            return Checked(
                new TimeSeries(times, values, isLinear, outside, period)
                {
                    LastEnd = lastEnd,
                    Blanks = blanks,
                    Yearly = repeatsItsMonths ? calendar : yearly,
                }
            );
        }

        return fields["file"] is null || byElement.Contains(-1)
            ? [.. Enumerable.Repeat(Of(-1), count)]
            : [.. Enumerable.Range(0, count).Select(Of)];
    }

    private static string Choice(TomlFields fields, string key, params string[] words) =>
        fields.Text(key) is not { } word ? words[0]
        : words.Contains(word) ? word
        : throw new FormatException($"'{key}' cannot be '{Spelling.Excerpt(word)}'.{Spelling.Hint(word, words)}");

    private static TimeSeries Checked(TimeSeries series)
    {
        double[] times = series.Times;
        if (times.Zip(times.Skip(1)).Where(pair => pair.First == pair.Second).ToArray() is [var twice, ..])
        {
            throw new FormatException($"It has two values at time {twice.First.Brief()}. Keep one.");
        }

        double span = times[^1] - times[0],
            period = series.Yearly is null ? series.Period : series.SecondStart - times[0];
        bool mayClose = series.IsLinear || series.Values[^1] == series.Values[0];
        return series.Outside != Beyond.Repeat || span < period || (mayClose && span == period)
            ? series
            : throw new FormatException(
                $"Its knots span {span.Brief()}, " + $"which does not fit within its period of {period.Brief()}."
            );
    }

    private double[] FromLists(TomlFields fields)
    {
        double Number(TomlNode node) =>
            node.Value is double number && double.IsFinite(number)
                ? number
                : throw new FormatException("Its times and values must be finite numbers.");
        double Time(TomlNode node) =>
            node.Date is { } date
                ? (calendar ?? throw new FormatException(Dates.NeedStart)).TimeOf(date)
                : Number(node);
        double[] knots =
            (fields["time"] ?? fields["date"])?.List is { Count: > 0 } times
            && fields["value"]?.List is { } values
            && values.Count == times.Count
                ? [.. times.Zip(values).SelectMany(knot => new[] { -1, Time(knot.First), Number(knot.Second) })]
                : throw new FormatException("It needs 'file', or two lists of one length, 'time' and 'value'.");
        double[] order = [.. knots.Chunk(3).Select(knot => knot[1])];
        return order.SequenceEqual(order.Order()) ? knots : throw new FormatException("Its times must rise.");
    }

    private double[] FromFile(TableSource source, IReadOnlyList<StratumIndex> indices) =>
        source.Rows is null or RowsAtOnce.Add
            ? data.WithFile(
                source,
                cell => source.Expects(cell, indices) || source.Time.Names(cell),
                file => Knots(file, source, indices)
            )
            : throw new FormatException("A series has one value at a time, so its 'rows' can only be \"add\".");

    private double[] Knots(TableFile file, TableSource source, IReadOnlyList<StratumIndex> indices)
    {
        var time = new TimeColumn(file, calendar, source.Time);
        var table = new LongTable(
            file,
            indices,
            source.IsWide ? source with { Column = WideFile.ValueColumn } : source
        );
        int[] values = table.ValueColumns(table.Unused(time.Taken).Length > 0 ? time.Taken : time.Columns),
            columns = [.. table.LabelColumns, .. time.Columns, .. values];
        TableRow[] rows =
        [
            .. file.Rows(columns).Where(row => table.ElementsOf(row).Any()).Take((Limits.Knots / values.Length) + 1),
        ];
        file.Problems.ThrowIfAny();
        if (rows.Length == 0 || rows.Length * values.Length > Limits.Knots)
        {
            throw file.Refusal(0, $"A series needs from 1 to {Limits.Knots.Grouped()} rows.");
        }

        int timeCell = table.LabelColumns.Length;
        Func<TableRow, int, double> number = file.NumberReader(
            columns,
            time.AreNumbers(rows, timeCell) ? [.. time.Columns, .. values] : values
        );
        RowTime[] times = time.Of(rows, timeCell, number);
        (double first, double last) = source.Window.In(file, time, calendar, source.Time);
        (OrderedDictionary<(int Rank, double Time), double> knots, Dictionary<int, double> ends) = ([], []);
        foreach (
            (TableRow row, RowTime when) in rows.Zip(times)
                .Where(pair => pair.Second.Start >= first && pair.Second.Start <= last)
        )
        {
            foreach ((int rank, int cell) in table.ElementsOf(row))
            {
                double value = file.IsBlank(row.Cells[cell]) ? Blank : number(row, cell) * source.Factor;
                knots[(rank, when.Start)] =
                    !knots.TryGetValue((rank, when.Start), out double earlier) ? value
                    : source.Rows is not null ? earlier + value
                    : throw file.Refusal(
                        row.Line,
                        $"It has two values at time {string.Join(' ', row.Cells[timeCell..^values.Length])}. "
                            + $"{table.RemedyForRepeats([.. time.Taken, .. values])} Or sum them, with rows = \"add\"."
                    );
                if (when.End is { } end)
                {
                    ends[rank] = Math.Max(end, ends.GetValueOrDefault(rank, end));
                }
            }
        }

        data.Sums.Note(
            source.File,
            [.. indices.Select(index => index.Stratum)],
            knots.Select(knot => (knot.Key.Rank, knot.Key.Time, knot.Value))
        );
        data.Notes.AddRange(time.Note is { } note ? [$"{source.File}: {note}"] : []);
        return knots.Count == 0
            ? throw file.Refusal(0, "No row is between 'from' and 'until'.")
            :
            [
                .. knots.SelectMany(knot => new[] { knot.Key.Rank, knot.Key.Time, knot.Value }),
                .. ends.SelectMany(end => new[] { end.Key, end.Value, double.NaN }),
            ];
    }
}
