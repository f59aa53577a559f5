using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Cli.Output;

/// <summary>
/// Where a command's text goes. Control characters are shown, never sent, so a model cannot drive the terminal.
/// </summary>
internal record Terminal(TextWriter Out, TextWriter Errors, bool IsInteractive, CancellationToken Interruption)
{
    /// <summary>
    /// Whether results go into a temporary folder of another program's, which has no use for checkpoints or file names.
    /// </summary>
    public bool IsScratch { get; init; }

    public virtual T WithProgress<T>(bool quiet, Func<IProgressView?, T> work) =>
        IsInteractive && !quiet ? ProgressBar.Show(this, work) : work(null);

    public void Line(string text = "") => Out.WriteLine(text.Printable());

    public virtual void Note(string text) => Errors.WriteLine(text.Printable());

    public virtual void Warning(Warning warning) => Note($"warning: {warning.Text}");

    public virtual void Error(string text)
    {
        foreach (string line in text.Split('\n'))
        {
            Note($"error: {line}");
        }
    }

    /// <summary>Prints rows in columns, the leading ones flush left and the rest flush right.</summary>
    public virtual void Table(IReadOnlyList<string[]> rows, int leftColumns = 1)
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
