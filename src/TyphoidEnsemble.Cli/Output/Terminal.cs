using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Cli.Output;

/// <summary>
/// Where a command's text goes. Control characters are shown, never sent, so a model cannot drive the terminal.
/// </summary>
internal sealed record Terminal(TextWriter Out, TextWriter Errors, bool IsInteractive, CancellationToken Interruption)
{
    public void Line(string text = "") => Out.WriteLine(text.Printable());

    public void Note(string text) => Errors.WriteLine(text.Printable());

    public void Warning(string text) => Note($"warning: {text}");

    public void Error(string text)
    {
        foreach (string line in text.Split('\n'))
        {
            Note($"error: {line}");
        }
    }

    /// <summary>Prints rows in columns, the leading ones flush left and the rest flush right.</summary>
    public void Table(IReadOnlyList<string[]> rows, int leftColumns = 1)
    {
        int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length))];
        string Padded(string cell, int column) =>
            column < leftColumns ? cell.PadRight(widths[column]) : cell.PadLeft(widths[column]);
        foreach (string[] row in rows)
        {
            Line($"  {string.Join("  ", row.Select(Padded))}".TrimEnd());
        }
    }
}
