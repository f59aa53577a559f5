using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Tables;

/// <summary>Some cells of one row, as text.</summary>
/// <param name="Line">Its line in the file, or 0 if the file has no lines.</param>
/// <param name="Number">Its place among the rows, from 1.</param>
/// <param name="Cells">The cells that were asked for.</param>
internal readonly record struct TableRow(int Line, int Number, string[] Cells);

/// <summary>A user's table in CSV or Parquet. Rows stream past, so only the columns in use take memory.</summary>
internal abstract class TableFile(Stream stream, Problems problems) : IDisposable
{
    /// <summary>A pipe cannot be read twice, so it is held in memory.</summary>
    private const int LargestPipeBytes = 1 << 30;

    public abstract string[] Header { get; }

    /// <summary>What the user should know of how the file was read.</summary>
    public List<string> Warnings { get; } = [];

    public Problems Problems => problems;

    protected Stream Stream => stream;

    /// <param name="path">The file.</param>
    /// <param name="isExpected">
    /// The names by which the header is known, where other lines come before it. With null, a CSV file has no header,
    /// and its columns are numbered.
    /// </param>
    /// <exception cref="InputException">The file cannot be read.</exception>
    public static TableFile Open(string path, Func<string, bool>? isExpected)
    {
        Stream stream = TextFile.OpenSeekable(path, LargestPipeBytes);
        try
        {
            var problems = new Problems(path);
            Span<byte> start = stackalloc byte[4];
            bool isParquet = start[..stream.ReadAtLeast(start, 4, throwOnEndOfStream: false)].SequenceEqual("PAR1"u8);
            return isParquet ? new ParquetFile(stream, problems) : new CsvFile(stream, isExpected, problems);
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    public abstract IEnumerable<TableRow> Rows(int[] columns);

    /// <summary>A function that reads the number in one of a row's cells, and reports it if there is none.</summary>
    /// <param name="columns">The columns of the rows that it will be given.</param>
    /// <param name="numeric">Those of them that hold numbers, and so show the decimal mark.</param>
    public Func<TableRow, int, double> NumberReader(int[] columns, int[] numeric)
    {
        NumberStyle style = StyleOf(numeric);
        return (row, cell) =>
        {
            if (style.Read(row.Cells[cell], out double value) is { } fault)
            {
                problems.Add(row.Line, $"Row {row.Number}, column '{Header[columns[cell]]}' {fault}");
            }

            return value;
        };
    }

    public void Dispose() => stream.Dispose();

    protected abstract NumberStyle StyleOf(int[] columns);
}
