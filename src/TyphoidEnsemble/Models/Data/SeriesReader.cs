using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Strata;
using TyphoidEnsemble.Models.Toml;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Models.Data;

/// <summary>Reads the series of one key, from lists or from a file.</summary>
internal sealed class SeriesReader(ModelData data, Calendar? calendar, Problems problems)
{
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
        TomlFields fields = new TomlFields(table, $"in series '{entry.Name}'", entry.Line, problems).Only(
            "time",
            "date",
            "value",
            "file",
            "column",
            "between",
            "outside",
            "period"
        );
        bool isLinear = Choice(fields, "between", "step", "linear") == "linear";
        Beyond outside = Words.Parse<Beyond>(Choice(fields, "outside", [.. Words.All<Beyond>()]))!.Value;
        double period = fields.Positive("period") ?? 0;
        if (outside == Beyond.Repeat != period > 0)
        {
            throw new FormatException("outside = \"repeat\" and 'period' go together.");
        }

        // Each knot is its element's rank, a time and a value.
        double[] knots = fields.Text("file") is { } file
            ? data.Read(dataKey, () => FromFile(file, fields.Text("column"), indices))
            : FromLists(fields);
        ILookup<int, double[]> byElement = knots.Chunk(3).ToLookup(knot => (int)knot[0]);
        TimeSeries? Of(int rank) =>
            byElement[rank].OrderBy(knot => knot[1]).ToArray() is [_, ..] own
                ? Checked(
                    new TimeSeries(
                        [.. own.Select(knot => knot[1])],
                        [.. own.Select(knot => knot[2])],
                        isLinear,
                        outside,
                        period
                    )
                )
                : null;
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
        return
            series.Outside != Beyond.Repeat
            || times[^1] - times[0] < series.Period
            || (series.IsLinear && times[^1] - times[0] == series.Period)
            ? series
            : throw new FormatException(
                $"Its knots span {(times[^1] - times[0]).Brief()}, "
                    + $"which does not fit within its period of {series.Period.Brief()}."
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
                ? (calendar ?? throw new FormatException(TimeColumn.NeedsStartDate)).TimeOf(date)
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

    private double[] FromFile(string name, string? column, IReadOnlyList<StratumIndex> indices) =>
        data.WithFile(name, LongTable.Expecting(indices, "time", "date", column), file =>
        {
            var time = new TimeColumn(file, calendar);
            var table = new LongTable(file, indices);
            int[] columns = [.. table.IndexColumns, time.Column, table.ValueColumn(column, time.Both)];
            Func<TableRow, int, double> number = file.NumberReader(columns, columns[^(time.HasDates ? 1 : 2)..]);
            TableRow[] rows = [.. file.Rows(columns).Take(Limits.Knots + 1)];
            if (rows.Length is 0 or > Limits.Knots)
            {
                file.Problems.Add(0, $"A series needs from 1 to {Limits.Knots.Grouped()} rows.");
            }
            return rows.Zip(time.Of(rows, indices.Count, number))
                .SelectMany(row =>
                    new[] { table.RankOf(row.First) ?? 0, row.Second, number(row.First, indices.Count + 1) }
                )
                .ToArray();
        });
}
