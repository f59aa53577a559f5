using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using ExcelDataReader;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Tables;

/// <summary>One sheet of an xlsx or xls workbook. The header is the row with the most expected names.</summary>
internal sealed partial class WorkbookFile : TableFile
{
    private const int HeaderSearchRows = 100;

    private readonly IExcelDataReader reader;
    private readonly int sheet,
        headerLine,
        firstColumn;

    /// <summary>Whether numbers that were typed as text have decimal commas. The others are then given one too.</summary>
    private readonly bool hasDecimalCommas;

    // The library asks for Windows-1252 whatever the workbook's kind.
    static WorkbookFile() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public WorkbookFile(Stream stream, Func<string, bool>? isExpected, string? sheetName, Problems problems)
        : base(problems)
    {
        stream.Position = 0;
        reader = Guarded(() => ExcelReaderFactory.CreateReader(stream));
        sheet = Choose(sheetName);
        hasDecimalCommas = Lines()
            .Take(HeaderSearchRows)
            .SelectMany(row => row.Cells.Index().Where(cell => cell.Item != ""))
            .GroupBy(cell => cell.Index, cell => cell.Item)
            .Any(ShowsDecimalCommas);
        (int Line, string[] Cells)[] first = [.. Lines().Where(row => !MayBeComment(row.Cells)).Take(HeaderSearchRows)];
        static int Filled(string[] cells) => cells.Count(cell => cell != "");

        // A table need not start in the first column.
        firstColumn = first
            .Where(row => Filled(row.Cells) > 1)
            .Select(row => Array.FindIndex(row.Cells, cell => cell != ""))
            .DefaultIfEmpty()
            .Min();
        if (isExpected is null)
        {
            int widest = first
                .Select(row => Array.FindLastIndex(row.Cells, cell => cell != "") + 1)
                .DefaultIfEmpty()
                .Max();
            Header = [.. Enumerable.Range(1, widest - firstColumn).Select(column => $"{column}")];
            return;
        }

        static bool IsText(string cell) => cell != "" && !Numbers.TryParse(cell, out _);
        (headerLine, string[] names) = first
            .OrderByDescending(row => row.Cells.Count(isExpected))
            .ThenByDescending(row => Filled(row.Cells) > 1)
            .ThenByDescending(row => row.Cells.Any(IsText))
            .FirstOrDefault((0, []));
        firstColumn =
            Filled(names) == 1 ? Math.Min(firstColumn, Array.FindIndex(names, cell => cell != "")) : firstColumn;
        Header = [.. names.Take(Array.FindLastIndex(names, cell => cell != "") + 1).Skip(firstColumn)];
    }

    public override string[] Header { get; }

    public override void Dispose()
    {
        reader.Dispose();
        base.Dispose();
    }

    protected override IEnumerable<TableRow> AllRows(int[] columns) =>
        Lines()
            .Where(row => row.Line > headerLine)
            .Where(row =>
                !(
                    MayBeComment(row.Cells)
                    && Comments.Hides(
                        row.Line,
                        row.Cells[..(Array.FindLastIndex(row.Cells, cell => cell != "") + 1)],
                        Header.Length
                    )
                )
            )
            .Select(
                (row, k) =>
                    new TableRow(
                        row.Line,
                        k + 1,
                        Array.ConvertAll(columns, column => row.Cells.ElementAtOrDefault(firstColumn + column) ?? "")
                    )
            );

    public override NumberStyle StyleOf(int[] columns) => hasDecimalCommas ? new(["0,5"], ';') : new(["0.5"], ',');

    [GeneratedRegex(@"^-?([0-9]+,[0-9]{1,2}|[0-9.]+\.[0-9]{3},[0-9]+)$")]
    private static partial Regex DecimalComma();

    private static bool MayBeComment(string[] cells) => cells[0].StartsWith("# ", StringComparison.Ordinal);

    /// <summary>A note such as "1,2" among other text shows nothing.</summary>
    private static bool ShowsDecimalCommas(IEnumerable<string> column) =>
        column.Any(DecimalComma().IsMatch)
        && 2 * column.Count(cell => DecimalComma().IsMatch(cell) || Numbers.TryParse(cell, out _)) > column.Count();

    private int Choose(string? name)
    {
        List<(string Name, bool IsUsed)> sheets = [];
        do
        {
            sheets.Add((reader.Name, reader.FieldCount > 0 && reader.VisibleState is null or "visible"));
        } while (Guarded(reader.NextResult));

        string names = string.Join(", ", sheets.Select(other => $"'{other.Name}'"));
        return name is not null
            ? sheets.FindIndex(other => other.Name.Trim().Equals(name, StringComparison.OrdinalIgnoreCase))
                is >= 0
                    and var found
                ? found
                : throw Refusal(0, $"There is no sheet '{name}'. The sheets are: {names}.")
            : sheets.Count(other => other.IsUsed) > 1
                ? throw Refusal(
                    0,
                    $"The workbook has several sheets: {names}. In a model file, choose one with sheet = \"...\". Otherwise save one by itself."
                )
                : Math.Max(sheets.FindIndex(other => other.IsUsed), 0);
    }

    /// <summary>The rows that are not empty. Only one reading can be under way at a time.</summary>
    private IEnumerable<(int Line, string[] Cells)> Lines()
    {
        reader.Reset();
        for (int k = 0; k < sheet; k++)
        {
            reader.NextResult();
        }

        // A cell that is merged down a column is stored in its top row only, but shown in all.
        Dictionary<(int Row, int Column), int> lastRowOfMerge = (reader.MergeCells ?? [])
            .Where(range => range.FromColumn == range.ToColumn)
            .DistinctBy(range => (range.FromRow, range.FromColumn))
            .ToDictionary(range => (range.FromRow, range.FromColumn), range => range.ToRow);
        var merged = new (string? Text, int LastRow)[reader.FieldCount];
        string Shown(int row, int column)
        {
            if (lastRowOfMerge.TryGetValue((row, column), out int lastRow))
            {
                merged[column] = (Cell(column), lastRow);
            }

            return merged[column] is ({ } text, int until) && row <= until ? text : Cell(column);
        }

        for (int line = 1; Guarded(reader.Read); line++)
        {
            string[] cells = [.. Enumerable.Range(0, merged.Length).Select(column => Shown(line - 1, column))];
            if (cells.Any(cell => cell != ""))
            {
                yield return (line, cells);
            }
        }
    }

    private string Cell(int column) =>
        reader.GetValue(column) switch
        {
            null => reader.GetCellError(column) switch
            {
                null => "",
                CellError.NA => "#N/A",
                CellError.DIV0 => "#DIV/0!",
                var error => $"#{error}!",
            },
            double number => hasDecimalCommas ? number.Exact().Replace('.', ',') : number.Exact(),
            DateTime moment => Moment(moment),
            var other => Convert.ToString(other, CultureInfo.InvariantCulture)!.Trim(),
        };

    private T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw Refusal(
                0,
                $"The file is not a workbook that can be read ({error.Message.TrimEnd('.')}). Save it as xlsx or CSV, with no password."
            );
        }
    }
}
