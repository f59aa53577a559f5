using System.Text;
using System.Text.RegularExpressions;
using nietras.SeparatedValues;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Tables;

/// <summary>
/// Finds the table in a CSV file as spreadsheets, R and Stan save it. The header is the line with the most expected
/// names.
/// </summary>
internal sealed partial class CsvFile : TableFile
{
    private const int HeaderSearchLines = 100,
        RowNamesTried = 10_000,
        ChunkCharacters = 1 << 15;

    private static readonly char[] Separators = [';', '\t', ',', '|', ' '];

    private readonly Encoding encoding;
    private readonly char separator;
    private readonly int headerLine;
    private readonly bool hasHeader = true;

    /// <summary>The spans of lines that hold a sampler's warm-up.</summary>
    private readonly List<(int First, int Last)> warmUps = [];

    public CsvFile(Stream stream, Func<string, bool>? isExpected, Problems problems)
        : base(stream, problems)
    {
        encoding = TextFile.EncodingOf(stream);
        (int Number, string Text)[] first =
        [
            .. Lines().Where(line => !Skipped().IsMatch(line.Text)).Take(HeaderSearchLines + 1),
        ];
        if (isExpected is null)
        {
            string[] last = [.. first.TakeLast(2).Select(line => line.Text)];
            separator = Separators.FirstOrDefault(candidate => last.All(line => line.Contains(candidate)), ';');
            int widest = Split([.. first], separator, null).Select(row => row.Count).DefaultIfEmpty().Max();
            Header = [.. Enumerable.Range(1, widest).Select(column => $"{column}")];
            hasHeader = false;
            return;
        }

        (int index, separator, Header) = (
            from line in first.Take(HeaderSearchLines).Index()
            from candidate in Separators
            let cells = Split([line.Item], candidate, null).FirstOrDefault().Cells ?? []
            let known = cells.Count(isExpected)
            let isPlausible = candidate != ' ' || line.Item.Text.Contains('"') || known * 2 >= cells.Length
            orderby isPlausible descending, known descending, candidate == ' ', cells.Length descending
            select (line.Index, candidate, cells)
        ).FirstOrDefault((0, ',', []));
        headerLine = first.ElementAtOrDefault(index).Number;

        // One name alone shows no separator, but R's quoted row name before the first value does.
        if (
            Header.Length == 1
            && index + 1 < first.Length
            && QuotedRowName().Match(first[index + 1].Text) is { Success: true } name
        )
        {
            separator = name.Groups[1].Value[0];
        }

        FindWarmUps();
        WarnOfCommentsLikeRows();
        if (
            Records([0]).All(row => row.Count == Header.Length + 1)
            && AreRowNames([.. Records([0]).Take(RowNamesTried).Select(row => row.Cells[0])])
        )
        {
            Header = ["", .. Header];
        }
    }

    public override string[] Header { get; }

    protected override IEnumerable<TableRow> AllRows(int[] columns)
    {
        int number = 0;
        foreach ((int line, int count, string[] cells) in Records([0, .. columns]))
        {
            number++;
            if (count > Header.Length)
            {
                Problems.Add(
                    line,
                    $"Row {number} has {count} cells, but the header has {Header.Length}. "
                        + "A decimal comma needs semicolons between cells."
                );
            }
            else
            {
                yield return new TableRow(line, number, cells[1..]);
            }
        }
    }

    protected override NumberStyle StyleOf(int[] columns) =>
        new(Records(columns).SelectMany(row => row.Cells), separator);

    /// <summary>
    /// Splits lines into cells, and keeps those of some columns, or all. Empty cells at the end do not count.
    /// </summary>
    private static List<(int Line, int Count, string[] Cells)> Split(
        List<(int Number, string Text)> lines,
        char separator,
        int[]? columns
    )
    {
        static string WithTabs(string line) =>
            SpacesOutsideQuotes().Replace(line.Trim(), match => match.Value[0] == ' ' ? "\t" : match.Value);
        using SepReader reader = new Sep(separator == ' ' ? '\t' : separator)
            .Reader(options =>
                options with
                {
                    HasHeader = false,
                    DisableColCountCheck = true,
                    Unescape = true,
                    Trim = SepTrim.All,
                }
            )
            .FromText(
                string.Join(
                    '\n',
                    lines.Select(line =>
                        separator == ' ' ? WithTabs(line.Text)
                        : separator == ',' && line.Text.Contains('[') ? BareElement().Replace(line.Text, "\"$1\"")
                        : line.Text
                    )
                )
            );
        List<(int, int, string[])> rows = [];
        for (int index = 0; reader.MoveNext(); index++)
        {
            // A quoted cell can run over several lines.
            int line = lines[Math.Min(index, lines.Count - 1)].Number;
            index += reader.Current.Span.Count('\n');
            int count = reader.Current.ColCount;
            while (count > 0 && reader.Current[count - 1].Span.IsWhiteSpace())
            {
                count--;
            }

            string Cell(int column) => column < count ? reader.Current[column].Span.Trim().ToString() : "";
            rows.Add((line, count, [.. (columns ?? Enumerable.Range(0, count)).Select(Cell)]));
        }

        return rows;
    }

    /// <summary>
    /// Row names are distinct words or rising whole numbers. The part before a stray decimal comma rarely is.
    /// </summary>
    private static bool AreRowNames(string[] cells)
    {
        long[] numbers = [.. cells.Select(cell => long.TryParse(cell, out long number) ? number : -1)];
        bool areRising = numbers is [> 0, ..] && numbers.SequenceEqual(numbers.Order());
        return cells.Length > 0
            && cells.Distinct().Count() == cells.Length
            && (areRising || !cells.Any(cell => Numbers.TryParse(cell, out _)));
    }

    /// <summary>Comments and blank rows. A spreadsheet's error, such as #DIV/0!, begins a row and is no comment.</summary>
    [GeneratedRegex(@"^(\s*""?#(?!(N/A|NV|[¡¿]?[\p{Lu}/0]+[!?])""?([,;|\t]| +[-\d]|$))|[\s,;|""]*$|\s*sep=.\s*$)")]
    private static partial Regex Skipped();

    [GeneratedRegex(@"^\s*""?#[^\s#]")]
    private static partial Regex TightComment();

    [GeneratedRegex(@"^\s*""?#\s*Adaptation terminated")]
    private static partial Regex EndOfWarmUp();

    [GeneratedRegex(@"^""[^""]*""([,;\t ])\S")]
    private static partial Regex QuotedRowName();

    [GeneratedRegex(@"""[^""\n]*""| +")]
    private static partial Regex SpacesOutsideQuotes();

    /// <summary>A name such as contact[1,2], which some programs leave unquoted.</summary>
    [GeneratedRegex(@"(?<=^|,) *(\w+\[[0-9]+(?:, ?[0-9]+)+\])(?=,|$)")]
    private static partial Regex BareElement();

    private IEnumerable<(int Number, string Text)> Lines() =>
        TextFile.Lines(Stream, encoding).Select((text, i) => (i + 1, text));

    /// <summary>
    /// Stan ends each chain's warm-up with a comment. It is the rows since the header or the comment before that.
    /// </summary>
    private void FindWarmUps()
    {
        (int first, int rows, int allRows, string header) = (0, 0, 0, "");
        foreach ((int number, string text) in Lines().Skip(Math.Max(headerLine - 1, 0)))
        {
            header = number == headerLine ? text : header;
            if (rows > 0 && EndOfWarmUp().IsMatch(text))
            {
                warmUps.Add((first, number));
                allRows += rows;
            }

            bool endsBlock = text == header || text.AsSpan().TrimStart(" \t\"").StartsWith('#');
            (first, rows) = endsBlock ? (number, 0) : (first, rows + (Skipped().IsMatch(text) ? 0 : 1));
        }

        if (allRows > 0)
        {
            Doubts.Add(
                new Warning(
                    WarningCodes.WarmUpRows,
                    $"The {allRows.Grouped()} rows before 'Adaptation terminated' are the sampler's warm-up, "
                        + "and are left out."
                )
            );
        }
    }

    /// <summary>A label such as "#1 ward" cannot be told from a row that was put out of use.</summary>
    private void WarnOfCommentsLikeRows()
    {
        bool IsLikeRow((int Number, string Text) line) =>
            TightComment().IsMatch(line.Text)
            && Skipped().IsMatch(line.Text)
            && line.Text.AsSpan().Count('"') % 2 == 0
            && Split([line], separator, [0]) is [var row]
            && row.Count == Header.Length;
        if (Lines().Skip(headerLine).FirstOrDefault(IsLikeRow) is { Number: > 0 } first)
        {
            Doubts.Add(
                new Warning(
                    WarningCodes.CommentLikeRow,
                    $"Line {first.Number} starts with '#', so it is left out as a comment, though it looks like a row. "
                        + "If it is one, take the '#' away."
                )
            );
        }
    }

    /// <summary>The rows below the header, less any repeat of it.</summary>
    private IEnumerable<(int Line, int Count, string[] Cells)> Records(int[] columns)
    {
        bool IsHeader(string[] cells, int shift) =>
            cells.Index().All(cell => cell.Item == (Header.ElementAtOrDefault(columns[cell.Index] + shift) ?? ""));
        bool IsRepeat((int, int Count, string[] Cells) row) =>
            (
                row.Count == Header.Length
                && IsHeader(row.Cells, 0)
                && row.Cells.Any(cell => cell != "" && !Numbers.TryParse(cell, out _))
            ) || (Header is ["", ..] && row.Count == Header.Length - 1 && IsHeader(row.Cells, 1));
        return Chunks()
            .SelectMany(chunk => Split(chunk, separator, columns))
            .Where(row => !hasHeader || !IsRepeat(row));
    }

    /// <summary>Runs of lines that end outside quotes.</summary>
    private IEnumerable<List<(int Number, string Text)>> Chunks()
    {
        List<(int Number, string Text)> chunk = [];
        (int characters, int quotes) = (0, 0);
        foreach ((int number, string text) in Lines().Skip(headerLine))
        {
            if (Skipped().IsMatch(text) || warmUps.Exists(span => number > span.First && number < span.Last))
            {
                continue;
            }

            chunk.Add((number, text));
            (characters, quotes) = (characters + text.Length, quotes + text.AsSpan().Count('"'));
            if (characters > ChunkCharacters && quotes % 2 == 0)
            {
                yield return chunk;
                (chunk, characters) = ([], 0);
            }
        }

        if (chunk.Count > 0)
        {
            yield return chunk;
        }
    }
}
