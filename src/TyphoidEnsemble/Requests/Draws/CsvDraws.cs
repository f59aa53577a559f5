using System.Text.RegularExpressions;
using nietras.SeparatedValues;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Requests.Draws;

/// <summary>
/// Finds the table in a CSV file as spreadsheets, R and Stan save it. The header is the line that names the most
/// parameters.
/// </summary>
internal sealed partial class CsvDraws(string text, IReadOnlySet<string> known, Problems problems)
{
    private const int HeaderSearchLines = 100;
    private static readonly char[] Separators = [';', '\t', ',', '|', ' '];

    public DrawTable Read()
    {
        (int Number, string Text)[] lines =
        [
            .. text.Split('\n')
                .Select((line, i) => (Number: i + 1, Text: line))
                .Where(line => !Skipped().IsMatch(line.Text)),
        ];
        (int headerIndex, char separator, string[] header) = (
            from line in lines.Take(HeaderSearchLines).Index()
            from candidate in Separators
            let cells = Split(line.Item.Text, candidate)
            orderby candidate != ' '
                || line.Item.Text.Contains('"')
                || cells.Count(known.Contains) * 2 >= cells.Length descending, cells.Count(
                known.Contains
            ) descending, candidate == ' ', cells.Length descending
            select (line.Index, candidate, cells)
        ).FirstOrDefault((0, ',', []));
        int[] columns = [.. Enumerable.Range(0, header.Length).Where(column => known.Contains(header[column]))];
        if (columns.Length == 0 || headerIndex + 1 == lines.Length)
        {
            return new DrawTable([.. columns.Select(column => header[column])], [], []);
        }

        // One name alone shows no separator, but R's quoted row name before the first value does.
        separator =
            header.Length == 1 && QuotedRowName().Match(lines[headerIndex + 1].Text) is { Success: true } name
                ? name.Groups[1].Value[0]
                : separator;
        List<(int Line, string[] Cells)> rows = Rows(lines[(headerIndex + 1)..], separator);
        rows.RemoveAll(row => row.Cells.AsSpan().SequenceEqual(header));
        if (
            rows.All(row => row.Cells.Length == header.Length + 1) && AreRowNames([.. rows.Select(row => row.Cells[0])])
        )
        {
            (header, columns) = (["", .. header], [.. columns.Select(column => column + 1)]);
        }

        var numbers = new NumberStyle(
            rows.SelectMany(row => columns.Select(column => row.Cells.ElementAtOrDefault(column) ?? "")),
            separator
        );
        return new DrawTable(
            [.. columns.Select(column => header[column])],
            [.. rows.SelectMany((row, index) => Values(row.Cells, row.Line, index + 1, header, columns, numbers))],
            [.. header.Where(cell => cell != "" && !known.Contains(cell))]
        );
    }

    private static string[] Split(string line, char separator) =>
        Rows([(0, line)], separator) is [var row] ? row.Cells : [];

    private static List<(int Line, string[] Cells)> Rows((int Number, string Text)[] lines, char separator)
    {
        string joined = string.Concat(
            lines.Select(line => $"{(separator == ' ' ? Spaces().Replace(line.Text.Trim(), " ") : line.Text)}\n")
        );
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
                separator == ' '
                    ? SpaceOutsideQuotes().Replace(joined, match => match.Value == " " ? "\t" : match.Value)
                    : joined
            );
        List<(int, string[])> rows = [];
        for (int index = 0; reader.MoveNext(); index++)
        {
            // A quoted cell can run over several lines.
            int line = lines[Math.Min(index, lines.Length - 1)].Number;
            index += reader.Current.Span.Count('\n');
            string[] cells = [.. reader.Current[..].ToStringsArray().Select(cell => cell.Trim())];
            rows.Add((line, cells[..(Array.FindLastIndex(cells, cell => cell != "") + 1)]));
        }

        return rows;
    }

    /// <summary>
    /// Row names are distinct words or rising whole numbers. The part before a stray decimal comma rarely is.
    /// </summary>
    private static bool AreRowNames(string[] cells) =>
        cells.Distinct().Count() == cells.Length
        && (
            cells.All(cell => !Numbers.TryParse(cell, out _))
            || (
                cells[0] != "0"
                && cells.Select(cell => long.TryParse(cell, out long number) ? number : -1).ToArray() is var numbers
                && numbers[0] > 0
                && numbers.SequenceEqual(numbers.Order())
            )
        );

    [GeneratedRegex(@"^(\s*""?#|[\s,;|""]*$|\s*sep=.\s*$)")]
    private static partial Regex Skipped();

    [GeneratedRegex(@"^""[^""]*""([,;\t ])\S")]
    private static partial Regex QuotedRowName();

    [GeneratedRegex(" +")]
    private static partial Regex Spaces();

    [GeneratedRegex(@"""[^""\n]*""| ")]
    private static partial Regex SpaceOutsideQuotes();

    [GeneratedRegex(
        @"^(grand )?(totals?|sum|mean|average|median|sd)\W*$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex SummaryLabel();

    private double[] Values(string[] cells, int line, int row, string[] header, int[] columns, NumberStyle numbers)
    {
        if (cells.Length > header.Length || (columns[0] > 0 && SummaryLabel().IsMatch(cells.FirstOrDefault(""))))
        {
            problems.Add(
                line,
                cells.Length > header.Length
                    ? $"Row {row} has {cells.Length} cells, but the header has {header.Length}. "
                        + "A decimal comma needs semicolons between cells."
                    : $"Row {row} is labelled '{cells[0]}', so it looks like a summary and not a draw. Remove it."
            );
            return [];
        }

        return
        [
            .. columns.Select(column =>
            {
                if (numbers.Read(cells.ElementAtOrDefault(column) ?? "", out double value) is { } fault)
                {
                    problems.Add(line, $"Row {row}, column '{header[column]}' {fault}");
                }

                return value;
            }),
        ];
    }
}
