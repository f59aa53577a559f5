using System.Text;
using System.Text.RegularExpressions;

namespace TyphoidEnsemble.Tables;

/// <summary>How a CSV file begins, which shows what is between its cells.</summary>
/// <param name="Separator">What is.</param>
/// <param name="Names">The columns' names or, in a file without a header, their numbers.</param>
/// <param name="Lines">The lines before the first row.</param>
internal sealed partial record CsvHeader(char Separator, string[] Names, int Lines)
{
    private const int LinesSearched = 100;

    private static readonly char[] Separators = [';', '\t', ',', '|', ' '];

    /// <summary>The header is the record with the most expected names. With none to expect, there is no header.</summary>
    public static CsvHeader Find(TextReader text, Func<string, bool>? isExpected)
    {
        var start = new StringBuilder();
        for (int kept = 0; kept <= LinesSearched && text.ReadLine() is { } line; kept += line is ['#', ..] ? 0 : 1)
        {
            start.Append(line).Append('\n');
        }

        Candidate[] all = [.. Separators.SelectMany(separator => Candidates(start.ToString(), separator))];
        if (isExpected is null)
        {
            char separator = Separators.FirstOrDefault(
                one => all.Where(row => row.Separator == one).TakeLast(2).All(row => row.Text.Contains(one)),
                ';'
            );
            int widest = all.Where(row => row.Separator == separator)
                .Select(row => row.Cells.Length)
                .DefaultIfEmpty()
                .Max();
            return new CsvHeader(
                separator,
                [.. Enumerable.Range(1, widest).Select(column => $"{column}")],
                ExcelsHint().IsMatch(start.ToString()) ? 1 : 0
            );
        }

        Candidate? best = (
            from row in all
            let known = row.Cells.Count(isExpected)
            let isPlausible = row.Separator != ' ' || row.Text.Contains('"') || known * 2 >= row.Cells.Length
            orderby isPlausible descending, known descending, row.Separator
                == ' ', row.Cells.Length descending, row.LastLine
            select row
        ).FirstOrDefault();
        if (best is null)
        {
            return new CsvHeader(',', [], 0);
        }

        // One name alone shows no separator, but R's quoted row name before the first value does.
        string next = Array.Find(all, row => row.Separator == best.Separator && row.LastLine > best.LastLine)?.Text
            ?? "";
        return new CsvHeader(
            best.Cells.Length == 1 && QuotedRowName().Match(next) is { Success: true } name
                ? name.Groups[1].Value[0]
                : best.Separator,
            best.Cells,
            best.LastLine
        );
    }

    /// <summary>Puts together again a name such as contact[1,2], which some programs leave unquoted.</summary>
    public static string[] Rejoined(string[] cells)
    {
        List<string> names = [];
        foreach (string cell in cells)
        {
            if (names is [.., var last] && OpenElement().IsMatch(last) && FurtherIndex().IsMatch(cell))
            {
                names[^1] += $",{cell}";
            }
            else
            {
                names.Add(cell);
            }
        }

        return [.. names];
    }

    private static IEnumerable<Candidate> Candidates(string start, char separator)
    {
        using var records = new CsvRecords(new StringReader(start), separator, hidesComments: true);
        while (records.Read())
        {
            if (records.Count > 0 && !Comments.MayStart(records[0]) && !ExcelsHint().IsMatch(records.Text))
            {
                yield return new Candidate(separator, Rejoined(records.Cells), records.Text, records.LastLine);
            }
        }
    }

    [GeneratedRegex(@"^\s*sep=.\s*\n")]
    private static partial Regex ExcelsHint();

    [GeneratedRegex(@"^""[^""]*""([,;\t ])\S")]
    private static partial Regex QuotedRowName();

    [GeneratedRegex(@"^\w+\[[0-9,]+$")]
    private static partial Regex OpenElement();

    [GeneratedRegex(@"^[0-9]+\]?$")]
    private static partial Regex FurtherIndex();

    private sealed record Candidate(char Separator, string[] Cells, string Text, int LastLine);
}
