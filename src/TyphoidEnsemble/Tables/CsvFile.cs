using System.Text;
using System.Text.RegularExpressions;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Tables;

/// <summary>A table in a CSV file, as spreadsheets, R, pandas and Stan save it.</summary>
internal sealed partial class CsvFile : TableFile
{
    private const int RowNamesTried = 10_000;

    private readonly Func<TextReader> open;
    private readonly CsvHeader header;
    private readonly bool hasNames;

    public CsvFile(Func<Stream> openStream, Func<string, bool>? isExpected, Problems problems)
        : base(problems)
    {
        Encoding encoding = TextFile.EncodingOf(openStream());
        open = () => new StreamReader(openStream(), encoding, detectEncodingFromByteOrderMarks: true, 1 << 16);
        using TextReader start = open();
        (header, hasNames) = (CsvHeader.Find(start, isExpected), isExpected is not null);
        IEnumerable<CsvRecords> rows = Records().Where(record => !Comments.MayStart(record[0]) && !IsHeader(record));
        bool hasRowNames =
            hasNames
            && rows.All(record => record.Count == header.Names.Length + 1)
            && AreRowNames([.. rows.Take(RowNamesTried).Select(record => record[0])]);
        Header = hasRowNames ? ["", .. header.Names] : header.Names;
    }

    public override string[] Header { get; }

    /// <summary>The spans of lines that hold a sampler's warm-up.</summary>
    private List<(int First, int Last)> WarmUps => field ??= HoldsDraws ? FindWarmUps() : [];

    public override NumberStyle StyleOf(int[] columns) =>
        new(TableRecords().SelectMany(record => Array.ConvertAll(columns, column => record[column])), header.Separator);

    protected override IEnumerable<TableRow> AllRows(int[] columns)
    {
        int number = 0;
        foreach (CsvRecords record in TableRecords())
        {
            number++;
            if (record.Count > Header.Length)
            {
                Problems.Add(
                    record.Line,
                    $"Row {number} has {record.Count} cells, but the header has {Header.Length}. "
                        + "A decimal comma needs semicolons between cells."
                );
                continue;
            }

            var cells = new string[columns.Length];
            for (int k = 0; k < cells.Length; k++)
            {
                cells[k] = record[columns[k]];
            }

            yield return new TableRow(record.Line, number, cells);
        }
    }

    /// <summary>Row names are distinct words or rising whole numbers. The part before a stray decimal comma rarely is.</summary>
    private static bool AreRowNames(string[] cells)
    {
        long[] numbers = [.. cells.Select(cell => long.TryParse(cell, out long number) ? number : -1)];
        bool areRising = numbers is [> 0, ..] && numbers.SequenceEqual(numbers.Order());
        return cells.Length > 0
            && cells.Distinct().Count() == cells.Length
            && (areRising || !cells.Any(cell => Numbers.TryParse(cell, out _)));
    }

    [GeneratedRegex(@"^ *(""?)[0-9][-0-9.,/:TW ]*\1$")]
    private static partial Regex NumberOrDate();

    /// <summary>Files that were joined repeat their header.</summary>
    private bool IsHeader(CsvRecords record) =>
        hasNames
        && header.Names is [.., var last]
        && last.EndsWith(record[record.Count - 1], StringComparison.Ordinal)
        && CsvHeader.Rejoined(record.Cells).Select(cell => cell.Trim('"')).SequenceEqual(header.Names)
        && header.Names.Any(name => name != "" && !Numbers.TryParse(name, out _));

    /// <summary>The records that are rows of the table.</summary>
    private IEnumerable<CsvRecords> TableRecords() =>
        Records()
            .Where(record =>
                !(Comments.MayStart(record[0]) && Comments.Hides(record.Line, record.Cells, Header.Length))
                && !IsHeader(record)
                && (WarmUps.Count == 0 || !IsInWarmUp(record.Line))
            );

    private bool IsInWarmUp(int line) => WarmUps.Exists(span => line > span.First && line < span.Last);

    /// <summary>All below the header that are not blank. Every line is in one of them, or is refused.</summary>
    private IEnumerable<CsvRecords> Records()
    {
        for (int? skipped = header.Lines; skipped is { } lines; )
        {
            using var record = new CsvRecords(open(), header.Separator, lines);
            for (skipped = null; skipped is null && record.Read(); )
            {
                if (
                    record.LastLine > record.Line
                    && record.Text[0] == '#'
                    && !Comments.Labels.Exists(isLabel => isLabel(record[0]))
                )
                {
                    // A quote in a comment opens nothing.
                    skipped = record.Line;
                }
                else if (record.LastLine > record.Line && (record.HasUnclosedQuote || HoldsRows(record)))
                {
                    throw Refusal(
                        record.Line,
                        $"A quote opens a cell that runs on to line {record.LastLine}, so the rows between would be lost. "
                            + "Remove the quote, or close it."
                    );
                }
                else if (record.Count > 0)
                {
                    yield return record;
                }
            }
        }
    }

    /// <summary>Whether the further lines of a record are shaped like its first, as when two stray quotes pair up.</summary>
    private bool HoldsRows(CsvRecords record)
    {
        bool[][] shapes =
        [
            .. from line in record.Text.Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries)
            select Array.ConvertAll(line.Split(header.Separator), NumberOrDate().IsMatch),
        ];
        return shapes is [var first, _, ..]
            && first.Length >= Math.Max(header.Names.Length, 2)
            && first.Contains(true)
            && shapes
                .Skip(1)
                .All(shape => shape.Length == first.Length && shape.Zip(first).Any(cells => cells is (true, true)));
    }

    /// <summary>Stan ends each chain's warm-up with a comment. It is the rows since the header or the comment before that.</summary>
    private List<(int First, int Last)> FindWarmUps()
    {
        (List<(int, int)> spans, int first, int rows, int allRows) = ([], header.Lines, 0, 0);
        foreach (CsvRecords record in Records())
        {
            bool isComment = Comments.MayStart(record[0]);
            if (
                isComment
                && rows > 0
                && string.Concat(record.Cells)
                    .Replace(" ", "", StringComparison.Ordinal)
                    .StartsWith("#Adaptationterminated", StringComparison.Ordinal)
            )
            {
                spans.Add((first, record.Line));
                allRows += rows;
            }

            (first, rows) = isComment || IsHeader(record) ? (record.Line, 0) : (first, rows + 1);
        }

        if (allRows > 0)
        {
            Doubts.Add(
                new Warning(
                    WarningCodes.WarmUpRows,
                    $"The {allRows.Grouped()} rows before 'Adaptation terminated' are the sampler's warm-up, and are left out."
                )
            );
        }

        return spans;
    }
}
