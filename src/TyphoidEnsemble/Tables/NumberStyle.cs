using System.Text.RegularExpressions;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Tables;

/// <summary>Reads a file's numbers, taking the decimal mark from the cells that can be read only one way.</summary>
internal sealed partial class NumberStyle(IEnumerable<string> cells, char separator)
{
    /// <summary>
    /// The marks of those cells. It takes a pass through the file, so it waits for a cell that is in doubt.
    /// </summary>
    private readonly Lazy<char[]> marks = new(() =>
        [
            .. cells
                .Select(Plain)
                .Where(cell => !Ambiguous().IsMatch(cell))
                .Select(DecimalMark)
                .Where(found => found != 0)
                .Distinct()
                .Take(2),
        ]
    );

    /// <summary>The file's decimal mark, or zero if its cells do not agree on one.</summary>
    private char Mark =>
        marks.Value is [var only] ? only
        : marks.Value.Length == 0 && separator != ';' ? '.'
        : '\0';

    public static bool IsMissing(string cell) =>
        cell is "" or "null" or "NULL" || (cell[0] is 'N' or 'n' or '#' && Blank().IsMatch(cell));

    /// <summary>Whether the cell is a number under some decimal mark.</summary>
    public static bool IsNumber(string cell) =>
        Numbers.TryParse(Plain(cell).Replace(',', '.'), out _) || Grouped().IsMatch(cell);

    /// <summary>Returns what is wrong with the cell, if anything.</summary>
    public string? Read(string cell, out double value, bool isCount = false)
    {
        string plain = Plain(cell);
        value = double.NaN;
        if (IsMissing(cell))
        {
            return "is missing. Fill it in, or remove the row.";
        }

        if (bool.TryParse(cell, out bool truth))
        {
            value = truth ? 1 : 0;
            return null;
        }

        char own = DecimalMark(plain);
        if (isCount && Ambiguous().IsMatch(plain) && (own == ',' ? !marks.Value.Contains(',') : marks.Value is [',']))
        {
            (plain, own) = (plain.Remove(plain.IndexOf(own), 1), '\0');
        }

        if (Ambiguous().IsMatch(plain) && (own != Mark || (own == ',' && marks.Value.Length == 0)))
        {
            return $"is ambiguous: the '{own}' in '{cell}' may mark decimals or thousands. "
                + "Save the file without thousands separators, and with decimal points.";
        }

        if (own != ',' && Numbers.TryParse(plain, out value))
        {
            return null;
        }

        if (Grouped().Match(plain) is { Success: true } grouped && grouped.Groups["group"].Value[0] != own)
        {
            plain = plain.Replace(grouped.Groups["group"].Value, "", StringComparison.Ordinal);
        }

        return Numbers.TryParse(plain.Replace(',', '.'), out value)
            ? null
            : $"is '{Spelling.Excerpt(cell)}', which is not a finite number.";
    }

    private static string Plain(string cell) => cell.Replace('−', '-');

    /// <summary>The last point or comma, unless it is repeated and so groups thousands.</summary>
    private static char DecimalMark(string cell) =>
        cell.LastIndexOfAny(['.', ',']) is >= 0 and var at && cell.IndexOf(cell[at]) == at ? cell[at] : '\0';

    [GeneratedRegex("^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$")]
    private static partial Regex Ambiguous();

    /// <summary>#NV is what a German spreadsheet calls #N/A.</summary>
    [GeneratedRegex("^(NA|#?N/A|NaN|#NV)$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Blank();

    [GeneratedRegex(@"^[-+]?[1-9][0-9]{0,2}(?<group>[.,'’\s])[0-9]{3}(\k<group>[0-9]{3})*([.,][0-9]+)?$")]
    private static partial Regex Grouped();
}
