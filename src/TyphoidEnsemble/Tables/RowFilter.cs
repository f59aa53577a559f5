using System.Globalization;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Tables;

/// <summary>
/// Keeps the rows with one of some values in a column. Case does not matter, and numbers are compared as numbers.
/// </summary>
internal sealed class RowFilter(int column, IReadOnlyList<string> values)
{
    private const int MostRemembered = 2000,
        MostShown = 20;

    private readonly HashSet<string> wanted = [.. values.Select(Plain)],
        matched = [];

    /// <summary>The first distinct cells, each with whether it is wanted.</summary>
    private readonly OrderedDictionary<string, bool> seen = [];

    public int Column => column;

    /// <summary>The first wanted value that no row has had so far. It is most likely misspelt.</summary>
    public string? Unmatched => values.FirstOrDefault(value => !matched.Contains(Plain(value)));

    public bool Keeps(string cell)
    {
        if (seen.TryGetValue(cell, out bool isWanted))
        {
            return isWanted;
        }

        isWanted = wanted.Contains(Plain(cell));
        if (isWanted)
        {
            matched.Add(Plain(cell));
        }

        if (seen.Count < MostRemembered)
        {
            seen[cell] = isWanted;
        }

        return isWanted;
    }

    /// <summary>The values that there are, for a message.</summary>
    public string Offer() =>
        (Spelling.Nearest(Unmatched!, seen.Keys) is { } near ? $"Did you mean '{near}'? " : "")
        + $"The values are: {string.Join(", ", seen.Keys.Take(MostShown).Select(value => $"'{Spelling.Excerpt(value)}'").DefaultIfEmpty("none"))}"
        + (seen.Count > MostShown ? " and more." : ".");

    /// <summary>A stray stop, space or control character must not lose a row.</summary>
    private static string Plain(string cell) =>
        Numbers.TryParse(cell, out double number)
            ? number.Exact()
            : string.Concat(cell.Normalize().Where(IsSeen).Select(FromFullWidth))
                .Trim()
                .TrimEnd('.')
                .ToUpperInvariant();

    private static bool IsSeen(char letter) =>
        !char.IsControl(letter)
        && !char.IsWhiteSpace(letter)
        && char.GetUnicodeCategory(letter) != UnicodeCategory.Format;

    private static char FromFullWidth(char letter) =>
        letter is >= '！' and <= '～' ? (char)(letter - '！' + '!') : letter;
}
