using System.Globalization;
using System.Text;

namespace TyphoidEnsemble.Cli.Output;

/// <summary>Where a command's text goes. Control characters are shown, never sent, so a model cannot drive the terminal.</summary>
internal sealed record Terminal(TextWriter Out, TextWriter Errors, bool IsInteractive, CancellationToken Interruption)
{
    public void Line(string text = "") => Out.WriteLine(Printable(text));

    public void Note(string text) => Errors.WriteLine(Printable(text));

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
        foreach (string[] row in rows)
        {
            Line($"  {string.Join("  ", row.Select((cell, column) => column < leftColumns ? cell.PadRight(widths[column]) : cell.PadLeft(widths[column])))}".TrimEnd());
        }
    }

    private static string Printable(string text)
    {
        var printable = new StringBuilder();
        foreach (char c in text)
        {
            bool steers = char.IsControl(c) || c is (>= '\u202A' and <= '\u202E') or (>= '\u2066' and <= '\u2069');
            _ = steers ? printable.Append(CultureInfo.InvariantCulture, $"\\u{(int)c:X4}") : printable.Append(c);
        }

        return printable.ToString();
    }
}
