using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Requests.Fitting;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Requests.Data;

/// <summary>One cell of a data file, or several at one time.</summary>
/// <param name="Row">Where it is.</param>
/// <param name="Value">Its value, or NaN for a blank.</param>
/// <param name="IsCensored">Whether the count is only known to be below that.</param>
/// <param name="Others">The other columns that its observation reads.</param>
internal readonly record struct DataCell(TimedRow Row, double Value, bool IsCensored, double[] Others)
{
    public bool IsBlank => double.IsNaN(Value);
}

/// <summary>Reads one file of data, for a fit or to be held against a run.</summary>
internal sealed class DataFile
{
    public const int MostValues = 100_000,
        LargestCensored = 50;

    private readonly TableFile file;
    private readonly DataSource source;
    private readonly List<DataRow> values = [];

    /// <param name="file">The file.</param>
    /// <param name="source">Its keys.</param>
    /// <param name="model">The model.</param>
    /// <param name="columnsBeside">Finds the columns of values, given those of times.</param>
    /// <param name="until">The time of the last row to use, whatever the keys say.</param>
    /// <param name="nextAfter">For a file of one row, when the next would be.</param>
    /// <exception cref="InputException">The file cannot be used.</exception>
    public DataFile(
        TableFile file,
        DataSource source,
        ModelDefinition model,
        Func<int[], IDataColumns> columnsBeside,
        double? until = null,
        Func<double, double?>? nextAfter = null
    )
    {
        (this.file, this.source, Remarks) = (file, source, new DataRemarks(Path.GetFileName(source.Table.File)));
        var timed = new TimedRows(file, source, model, Remarks, nextAfter);
        OrderedDictionary<DataTarget, List<DataCell>> cells = CellsOf(timed, columnsBeside(timed.Taken), until);
        if (source.IsCumulative && !cells.Keys.Any(target => target.IsCount))
        {
            throw file.Refusal(
                0,
                "With cumulative = true, the differences of the totals are fitted. So an observation must read an incidence, such as 'cases', and not its '_total'."
            );
        }

        RowTime[] TimesOf(IEnumerable<DataCell> some) => [.. some.Select(cell => cell.Row.When).Distinct()];
        RowTime[] all = TimesOf(cells.Values.SelectMany(own => own));
        RowSpacing? pooled = all.Length > 0 ? new RowSpacing(all, timed.Rules) : null;
        List<string> ways = [];
        foreach ((DataTarget target, List<DataCell> own) in cells.Where(_ => pooled is not null))
        {
            // A group may report on other days, or less often. But one with few or uneven rows may only lack some.
            RowTime[] times = TimesOf(own);
            RowSpacing? its =
                times.Length is > 2 && times.Length < all.Length
                    ? new RowSpacing(times, timed.Rules with { Absent = null })
                    : null;
            RowSpacing spacing =
                its is { IsEven: true } && !pooled!.Includes(its) && source.Table.Rows != RowsAtOnce.Count
                    ? its
                    : pooled!;
            var series = new ValueSeries(file, source, target, timed.Rules, Remarks);
            values.AddRange(series.Of(own, spacing, its is { IsEven: true }, timed.First));
            End = Math.Max(End, series.End);
            ways.AddRange(target.IsCount ? [spacing.Description] : []);
            if (values.Count > MostValues)
            {
                throw file.Refusal(
                    0,
                    $"The data has more than the limit of {MostValues.Grouped()} values. Choose some with 'where', 'from' or 'until'."
                );
            }
        }

        HasPlainWeeks = timed.Rules.HasPlainWeeks;
        Coverage = ways.Count > 0 ? $", and {string.Join(", or by its labels ", ways.Distinct())}" : "";
    }

    /// <summary>Their observations are the places of their targets.</summary>
    public IReadOnlyList<DataRow> Values => values;

    /// <summary>Where the last row ends, blank or not.</summary>
    public double End { get; }

    public bool HasPlainWeeks { get; }

    /// <summary>The end of a sentence that says what the rows cover.</summary>
    public string Coverage { get; }

    public DataRemarks Remarks { get; }

    private OrderedDictionary<DataTarget, List<DataCell>> CellsOf(TimedRows timed, IDataColumns layout, double? until)
    {
        bool isList = source.Table.Rows == RowsAtOnce.Count;
        DataTarget[] targets = [.. layout.Targets];
        string[] others = [.. targets.SelectMany(target => target.Reads).Distinct()];
        int[] labels = layout.LabelColumns,
            numeric =
            [.. layout.Values.Select(column => column.Column), .. others.Select(name => OtherColumn(name, targets))];
        bool[] areCounts =
        [
            .. layout.Values.Select(column =>
                targets.Any(target => target.Name.Family == column.Name.Family && (target.IsCount || target.IsWhole))
            ),
            .. others.Select(name => targets.Any(target => target.Trials == name)),
        ];
        (TimedRow[] rows, Func<TableRow, int, double> number) = timed.Read(
            labels,
            numeric,
            k => k >= 0 && areCounts[k],
            until
        );
        double Number(TableRow row, int cell)
        {
            double value = number(row, cell);
            file.Problems.ThrowIfAny();
            return value;
        }

        // A list of cases also says that the groups which it does not have had none.
        OrderedDictionary<DataTarget, List<DataCell>> cells = new(
            targets
                .Where(_ => isList && !labels.Any(file.IsFilteredBy))
                .Select(target => KeyValuePair.Create(target, new List<DataCell>()))
        );
        foreach (TimedRow row in rows)
        {
            foreach ((int k, (_, string name)) in layout.Values.Index())
            {
                int cell = labels.Length + k;
                string text = row.Row.Cells[cell];
                bool isBlank = !isList && file.IsBlank(text);
                if (
                    layout.TargetOf(name, row.Row, isBlank) is not { } target
                    || (row.When.Start < timed.First && !target.IsCount)
                )
                {
                    continue;
                }

                bool isCensored = !isList && !isBlank && text[0] is '<' or '≤';
                double value =
                    isList ? 1
                    : isBlank ? double.NaN
                    : isCensored ? Bound(row.Row, text, target)
                    : Number(row.Row, cell);
                double Other(string column) =>
                    labels.Length + layout.Values.Length + Array.IndexOf(others, column) is var at
                    && (isBlank || file.IsBlank(row.Row.Cells[at]))
                        ? double.NaN
                        : Number(row.Row, at);
                cells.TryAdd(target, []);
                cells[target].Add(new DataCell(row, value, isCensored, Array.ConvertAll(target.Reads, Other)));
            }
        }

        return isList && targets.FirstOrDefault(target => !target.IsCount) is { } state
            ? throw file.Refusal(0, $"A list of cases gives counts, but '{state.Name.Family}' reads no incidence.")
            : cells;
    }

    private int OtherColumn(string name, DataTarget[] targets) =>
        file.Find(name) >= 0 && !source.HasOneValue
            ? file.Require(name, "[observations]")
            : throw file.Refusal(
                0,
                $"'{targets.First(target => target.Reads.Contains(name)).Name.Family}' reads '{name}', which is neither a name in the model "
                    + $"nor a column beside its values. The columns are: {file.ColumnNames}."
            );

    /// <summary>What a count such as &lt;5 is below.</summary>
    private int Bound(TableRow row, string text, DataTarget target)
    {
        int below = int.TryParse(text.TrimStart('<', '≤', '='), out int bound)
            ? bound + (text[0] == '≤' || text.Contains('=') ? 1 : 0)
            : 0;
        return below is >= 1 and <= LargestCensored && target.IsWhole && !source.IsCumulative
            ? below
            : throw file.Refusal(
                row.Line,
                $"Row {row.Number} has '{Spelling.Excerpt(text)}'. Only a count can be censored, from <1 to <{LargestCensored}, and no running total."
            );
    }
}
