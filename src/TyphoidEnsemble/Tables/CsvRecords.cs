using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;

namespace TyphoidEnsemble.Tables;

/// <summary>The records of a CSV text, one at a time, with the lines that they are on.</summary>
internal sealed class CsvRecords : IDisposable
{
    /// <summary>What joined files and DOS leave in a cell, besides spaces.</summary>
    private static readonly char[] Litter = [' ', '\t', '\r', '\n', '\u00A0', '\uFEFF', '\u001A'];

    private readonly CsvParser parser;
    private readonly char separator;
    private readonly int skipped;

    /// <summary>The cells of a record whose columns are aligned with spaces.</summary>
    private string[]? aligned;
    private bool isUnclosed;

    /// <param name="text">The text, which is closed with this.</param>
    /// <param name="separator">What is between cells.</param>
    /// <param name="skipped">How many lines to pass over first.</param>
    /// <param name="hidesComments">Whether lines that start with # are passed over too.</param>
    public CsvRecords(TextReader text, char separator, int skipped = 0, bool hidesComments = false)
    {
        (this.separator, this.skipped, LastLine) = (separator, skipped, skipped);
        for (int line = 0; line < skipped; line++)
        {
            text.ReadLine();
        }

        parser = new CsvParser(
            text,
            new CsvConfiguration(CultureInfo.InvariantCulture)
            {
                Delimiter = separator.ToString(),
                IgnoreBlankLines = false,
                AllowComments = hidesComments,
                TrimOptions = TrimOptions.Trim,
                WhiteSpaceChars = separator == ' ' ? [] : [' '],
                BufferSize = 1 << 14,

                // A quote within a cell, such as an inch mark, is plain text.
                BadDataFound = bad => isUnclosed |= bad.Field.AsSpan().ContainsAny('\r', '\n'),
            }
        );
    }

    public int Line { get; private set; }

    public int LastLine { get; private set; }

    /// <summary>The number of cells. Empty ones at the end do not count.</summary>
    public int Count { get; private set; }

    public string Text => parser.RawRecord;

    public string[] Cells => [.. Enumerable.Range(0, Count).Select(column => this[column])];

    /// <summary>Whether a quote that opens a cell is not closed at the end of one, so that it has taken in further lines.</summary>
    public bool HasUnclosedQuote => LastLine > Line && Cells is not null && isUnclosed;

    public string this[int column] => column < Count ? (aligned?[column] ?? parser[column]).Trim(Litter) : "";

    public bool Read()
    {
        isUnclosed = false;
        if (!parser.Read())
        {
            return false;
        }

        (Line, LastLine) = (LastLine + 1, skipped + parser.RawRow);
        aligned =
            separator == ' ' && !Text.Contains("\"\"", StringComparison.Ordinal)
                ? Array.FindAll(parser.Record!, cell => cell != "")
                : null;
        for (Count = aligned?.Length ?? parser.Count; Count > 0 && this[Count - 1] == ""; Count--) { }
        return true;
    }

    public void Dispose() => parser.Dispose();
}
