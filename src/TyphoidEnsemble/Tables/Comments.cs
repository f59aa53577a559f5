using System.Text.RegularExpressions;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Tables;

/// <summary>Tells the comments of a table from rows whose first cell starts with #, such as "#1 ward".</summary>
internal sealed partial class Comments(Problems problems)
{
    private readonly SortedSet<int> likeRows = [];

    /// <summary>Each says whether a cell is a label that the model declares.</summary>
    public List<Func<string, bool>> Labels { get; } = [];

    /// <summary>If the file itself is to say what the labels are, those of its labels that are left out.</summary>
    public Func<string, bool>? IsExcepted { get; set; }

    public IEnumerable<Warning> Warnings =>
        likeRows
            .Take(1)
            .Select(line => new Warning(
                WarningCodes.CommentLikeRow,
                $"Line {line} starts with '#', so it is left out as a comment, though it looks like a row. "
                    + (likeRows.Count > 1 ? $"So are {(likeRows.Count - 1).Grouped()} more. " : "")
                    + "If it is one, take the '#' away."
            ));

    /// <summary>Whether a cell is a spreadsheet's error, such as #DIV/0!, in any language.</summary>
    public static bool IsError(string cell) => cell is ['#', _, ..] && SpreadsheetError().IsMatch(cell);

    public static bool MayStart(string cell) => cell is ['#', ..] && !IsError(cell) && !NumberStyle.IsMissing(cell);

    /// <summary>Whether a line is a comment, given that its first cell may start one.</summary>
    /// <param name="line">Its number.</param>
    /// <param name="cells">Its cells.</param>
    /// <param name="columns">How many a row has.</param>
    /// <exception cref="InputException">It could be either.</exception>
    public bool Hides(int line, string[] cells, int columns)
    {
        if (Labels.Exists(isLabel => isLabel(cells[0])))
        {
            return false;
        }

        if (cells.Length != columns || IsExcepted?.Invoke(cells[0]) == true)
        {
            return true;
        }

        if (IsExcepted is not null && columns > 1)
        {
            problems.Add(
                line,
                $"'{Spelling.Excerpt(cells[0])}' may start a comment, or be a label. If it is a label, list the labels in the model. "
                    + $"Otherwise give except = [\"{cells[0]}\"], or delete the line."
            );
            problems.ThrowIfAny();
        }

        if (cells[0] is [_, not (' ' or '#'), ..] || cells.Skip(1).Any(NumberStyle.IsNumber))
        {
            likeRows.Add(line);
        }

        return true;
    }

    [GeneratedRegex(@"^#[¡¿]?[\p{Lu}/0_]+[!?]$")]
    private static partial Regex SpreadsheetError();
}
