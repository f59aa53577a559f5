using Parquet.Serialization;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Requests.Draws;

/// <summary>Parameter sets, such as a posterior. Path i takes row i mod rows.</summary>
/// <param name="Names">The parameters or compartments that it gives.</param>
/// <param name="Values">The values, row after row.</param>
/// <param name="Ignored">The file's other columns.</param>
internal sealed record DrawTable(string[] Names, double[] Values, string[] Ignored)
{
    private const int LargestBytes = 1 << 30;

    public int Rows => Values.Length / Names.Length;

    public ReadOnlySpan<double> RowOf(long path) => Values.AsSpan((int)(path % Rows) * Names.Length, Names.Length);

    public static DrawTable Read(string path, IReadOnlySet<string> known)
    {
        byte[] bytes = TextFile.ReadBytes(path, LargestBytes);
        var problems = new Problems(path);
        DrawTable table = bytes.AsSpan().StartsWith("PAR1"u8)
            ? FromParquet(bytes, known, problems)
            : new CsvDraws(TextFile.Decode(bytes), known, problems).Read();
        foreach (
            string name in table.Names.CountBy(name => name).Where(pair => pair.Value > 1).Select(pair => pair.Key)
        )
        {
            problems.Add(0, $"Column '{name}' appears more than once. Keep one.");
        }

        if (table.Values.Length == 0 && problems.Count == 0)
        {
            problems.Add(
                0,
                table.Names.Length > 0
                    ? "There are no rows of values."
                    : $"No column is named after a parameter. The file must be CSV or Parquet, with names, "
                        + $"in the same case, from: {Spelling.Excerpt(string.Join(", ", known))}."
            );
        }

        problems.ThrowIfAny();
        return table;
    }

    private static DrawTable FromParquet(byte[] bytes, IReadOnlySet<string> known, Problems problems)
    {
        DeserializationResult<Dictionary<string, object>> file;
        try
        {
            file = Task.Run(() => ParquetSerializer.DeserializeUntypedAsync(new MemoryStream(bytes)))
                .GetAwaiter()
                .GetResult();
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            problems.Add(
                0,
                $"The Parquet file is damaged or of a kind that cannot be read ({error.Message.TrimEnd('.')})."
            );
            throw problems.ToException();
        }

        string[] columns = [.. file.Schema.Fields.Select(field => field.Name)],
            names = [.. columns.Where(known.Contains)];
        return new DrawTable(
            names,
            [
                .. file.Data.SelectMany(
                    (row, index) => names.Select(name => Number(row.GetValueOrDefault(name), index, name))
                ),
            ],
            [.. columns.Except(names)]
        );

        double Number(object? cell, int row, string name)
        {
            double value = cell
                is double
                    or float
                    or decimal
                    or long
                    or int
                    or short
                    or sbyte
                    or ulong
                    or uint
                    or ushort
                    or byte
                ? ((IConvertible)cell).ToDouble(null)
                : double.NaN;
            if (!double.IsFinite(value))
            {
                problems.Add(
                    0,
                    $"Row {row + 1}, column '{name}' is {(cell is null ? "missing" : "not a finite number")}."
                );
            }

            return value;
        }
    }
}
