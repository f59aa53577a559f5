using System.Globalization;
using System.Text.RegularExpressions;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Tables;

/// <summary>Some cells of one row, as text.</summary>
/// <param name="Line">Its line in the file, or 0 if the file has no lines.</param>
/// <param name="Number">Its place among the rows, from 1.</param>
/// <param name="Cells">The cells that were asked for.</param>
internal readonly record struct TableRow(int Line, int Number, string[] Cells);

/// <summary>A user's table in CSV, Parquet or a workbook. Rows stream past, so only the columns in use take memory.</summary>
internal abstract partial class TableFile(Problems problems, Comments? comments = null) : IDisposable
{
    /// <summary>A pipe cannot be read twice, so it is held in memory.</summary>
    private const int LargestPipeBytes = 1 << 30;

    public abstract string[] Header { get; }

    /// <summary>What the user should know of how the file was read.</summary>
    public virtual IEnumerable<Warning> Warnings =>
        Doubts.Concat(Comments.Warnings).Select(warning => warning.Within(Problems.Origin));

    protected List<Warning> Doubts { get; } = [];

    public Problems Problems => problems;

    public Comments Comments { get; } = comments ?? new(problems);

    /// <summary>What marks a blank in this file, besides the usual marks.</summary>
    public IReadOnlyList<string> BlankMarks { get; set; } = [];

    /// <summary>With a calendar, a date in a column of numbers is that time.</summary>
    public Calendar? Calendar { get; set; }

    /// <summary>Whether its rows are a sampler's draws, which may have a warm-up, and have no labels of their own.</summary>
    public bool HoldsDraws { get; set; }

    public string ColumnNames => Spelling.Excerpt(string.Join(", ", Header));

    /// <summary>Only rows that pass all of these are read.</summary>
    private List<RowFilter> Filters { get; } = [];

    /// <param name="path">The file.</param>
    /// <param name="isExpected">
    /// The names by which the header is known, where other lines come before it. With null, a CSV file has no header,
    /// and its columns are numbered.
    /// </param>
    /// <param name="sheet">The sheet, if it is a workbook with several.</param>
    /// <exception cref="InputException">The file cannot be read.</exception>
    public static TableFile Open(string path, Func<string, bool>? isExpected, string? sheet = null)
    {
        Func<Stream> open = TextFile.Opener(path, LargestPipeBytes);
        (Stream stream, var problems) = (open(), new Problems(path));
        try
        {
            Span<byte> start = stackalloc byte[4];
            return start[..stream.ReadAtLeast(start, 4, throwOnEndOfStream: false)] switch
            {
                [(byte)'P', (byte)'K', 3, 4] or [0xD0, 0xCF, 0x11, 0xE0] => new WorkbookFile(
                    stream,
                    isExpected,
                    sheet,
                    problems
                ),
                [0x1F, 0x8B, ..] => throw new InputException($"{path}: The file is compressed. Unpack it first."),
                _ when sheet is not null => throw new InputException(
                    $"{path}: 'sheet' is for a workbook, and this is not one."
                ),
                [(byte)'P', (byte)'A', (byte)'R', (byte)'1'] => new ParquetFile(stream, problems),
                _ => OfText(),
            };
        }
        catch
        {
            stream.Dispose();
            throw;
        }

        CsvFile OfText()
        {
            stream.Dispose();
            return new CsvFile(open, isExpected, problems);
        }
    }

    /// <summary>The column with a name, in any case if no column has it exactly, or else −1.</summary>
    public int Find(string name) =>
        Array.IndexOf(Header, name) is >= 0 and var exact
            ? exact
            : Array.FindIndex(Header, cell => cell.Equals(name, StringComparison.OrdinalIgnoreCase));

    /// <summary>The column that a key of the model file names.</summary>
    /// <exception cref="InputException">There is none, or more than one.</exception>
    public int Require(string name, string key) =>
        Find(name) is not (>= 0 and var column)
            ? throw Refusal(0, $"There is no column '{name}', which '{key}' names. The columns are: {ColumnNames}.")
        : Header.Count(cell => cell == Header[column]) > 1
            ? throw Refusal(0, $"Column '{name}' appears more than once. Keep one.")
        : column;

    /// <summary>An error after which nothing more is worth reading, together with those before it.</summary>
    public InputException Refusal(int line, string message)
    {
        problems.Add(line, message);
        return problems.ToException();
    }

    /// <summary>Leaves out the rows that have none of these values in a column.</summary>
    public void KeepOnly(string column, IReadOnlyList<string> values)
    {
        Filters.Add(new RowFilter(Require(column, "where"), values));
        Comments.Labels.Add(values.Contains);
    }

    public bool IsBlank(string cell) =>
        NumberStyle.IsMissing(cell)
        || BlankMarks.Any(mark =>
            mark.Equals(cell, StringComparison.OrdinalIgnoreCase)
            || (Numbers.TryParse(mark, out double code) && Numbers.TryParse(cell, out double value) && code == value)
        );

    public virtual bool IsFilteredBy(int column) => Filters.Exists(filter => filter.Column == column);

    /// <summary>Some cells of each row that is kept.</summary>
    public IEnumerable<TableRow> Rows(int[] columns)
    {
        const int First = 0;
        bool refusesSummaries = HoldsDraws && this is not ParquetFile;
        int[] read =
        [
            .. columns,
            .. Filters.Select(filter => filter.Column),
            .. refusesSummaries ? [First] : Array.Empty<int>(),
        ];
        foreach (TableRow row in AllRows(read))
        {
            int passed = 0;
            // An error in a cell that 'where' reads may hide a row that is wanted.
            while (
                passed < Filters.Count
                && row.Cells[columns.Length + passed] is var cell
                && (Filters[passed].Keeps(cell) || Comments.IsError(cell))
            )
            {
                passed++;
            }

            if (refusesSummaries && !columns.Contains(First) && SummaryLabel().IsMatch(row.Cells[^1]))
            {
                problems.Add(
                    row.Line,
                    $"Row {row.Number} is labelled '{row.Cells[^1]}', so it looks like a summary. Remove it."
                );
            }
            else if (passed == Filters.Count)
            {
                yield return Array.FindIndex(row.Cells, 0, columns.Length + passed, Comments.IsError)
                    is >= 0
                        and var error
                    ? throw Refusal(
                        row.Line,
                        $"Row {row.Number}, column '{Header[read[error]]}' has the spreadsheet's error {row.Cells[error]}. Mend that cell."
                    )
                    : row with
                    {
                        Cells = row.Cells[..columns.Length],
                    };
            }
        }

        foreach ((int k, RowFilter filter) in Filters.Index().Where(pair => pair.Item.Unmatched is not null))
        {
            string among =
                k == 0
                    ? ""
                    : $" that has the wanted {string.Join(" and ", Filters.Take(k).Select(other => Header[other.Column]))}";
            throw Refusal(
                0,
                $"No row{among} has {Header[filter.Column]} = '{filter.Unmatched}', as 'where' asks. {filter.Offer()}"
            );
        }
    }

    /// <summary>A function that reads the number in one of a row's cells, and reports it if there is none.</summary>
    /// <param name="columns">The columns of the rows that it will be given.</param>
    /// <param name="numeric">Those of them that hold numbers, and so show the decimal mark.</param>
    /// <param name="isCount">By cell, whether it is a count, in which no mark is a decimal one unless the file shows that.</param>
    public Func<TableRow, int, double> NumberReader(int[] columns, int[] numeric, Func<int, bool>? isCount = null)
    {
        NumberStyle style = StyleOf(numeric);
        return (row, cell) =>
        {
            if (style.Read(row.Cells[cell], out double value, isCount?.Invoke(cell) == true) is { } fault)
            {
                if (
                    Calendar is not null
                    && Dates.AreIn(row.Cells[cell])
                    && Calendar.ParseIso(row.Cells[cell]) is { } date
                )
                {
                    return Calendar.TimeOf(date);
                }

                problems.Add(row.Line, $"Row {row.Number}, column '{Header[columns[cell]]}' {fault}");
            }

            return value;
        };
    }

    public abstract NumberStyle StyleOf(int[] columns);

    public virtual void Dispose() { }

    protected abstract IEnumerable<TableRow> AllRows(int[] columns);

    /// <summary>A date or a moment as a cell's text.</summary>
    protected static string Moment(DateTime time) =>
        time.ToString(time == time.Date ? "yyyy-MM-dd" : "s", CultureInfo.InvariantCulture);

    [GeneratedRegex(
        @"^(grand )?(totals?|sum|mean|average|median|sd)\W*$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex SummaryLabel();
}
