using System.IO.Compression;
using Parquet;
using Parquet.Schema;
using TyphoidEnsemble.Requests.Draws;

namespace TyphoidEnsemble.Results;

internal static class ParquetTable
{
    public const string MetadataKey = "typhoid_ensemble";
    private const int RowsPerGroup = 1 << 17;

    private static ParquetOptions Options =>
        new() { CompressionMethod = CompressionMethod.Snappy, CompressionLevel = CompressionLevel.Fastest };

    public static void Write(Table table, string record, Stream stream) =>
        Task.Run(() => WriteAsync(table, record, stream)).GetAwaiter().GetResult();

    /// <summary>Writes a table of numbers, which come row after row.</summary>
    public static void Write(string[] names, double[] values, Stream stream) =>
        Task.Run(() => WriteAsync(names, values, stream)).GetAwaiter().GetResult();

    /// <summary>Reads a table of numbers that this class has written.</summary>
    public static DrawTable Read(Stream stream) => Task.Run(() => ReadAsync(stream)).GetAwaiter().GetResult();

    private static async Task<DrawTable> ReadAsync(Stream stream)
    {
        await using ParquetReader reader = await ParquetReader.CreateAsync(stream);
        DataField[] fields = reader.Schema.DataFields;
        var values = new double[reader.RowGroups.Sum(group => group.RowCount) * fields.Length];
        for (int k = 0, first = 0; k < reader.RowGroupCount; k++)
        {
            using ParquetRowGroupReader group = reader.OpenRowGroupReader(k);
            var part = new double[group.RowCount];
            foreach ((int column, DataField field) in fields.Index())
            {
                await group.ReadAsync(field, part.AsMemory());
                for (int row = 0; row < part.Length; row++)
                {
                    values[((first + row) * fields.Length) + column] = part[row];
                }
            }

            first += part.Length;
        }

        return new DrawTable(Array.ConvertAll(fields, field => field.Name), values, []);
    }

    private static async Task WriteAsync(string[] names, double[] values, Stream stream)
    {
        DataField[] fields = [.. names.Select(name => new DataField(name, typeof(double)))];
        await using ParquetWriter writer = await ParquetWriter.CreateAsync(new ParquetSchema(fields), stream, Options);
        foreach (int[] rows in Enumerable.Range(0, values.Length / names.Length).Chunk(RowsPerGroup))
        {
            using ParquetRowGroupWriter group = writer.CreateRowGroup();
            foreach ((int column, DataField field) in fields.Index())
            {
                await group.WriteAsync<double>(
                    field,
                    Array.ConvertAll(rows, row => values[(row * names.Length) + column]).AsMemory()
                );
            }
        }
    }

    private static async Task WriteAsync(Table table, string record, Stream stream)
    {
        DataField[] fields =
        [
            .. table.Columns.Select(column =>
                column.Read switch
                {
                    Func<ResultRow, string> => new DataField(column.Name, typeof(string)),
                    Func<ResultRow, DateOnly?> => new DateTimeDataField(
                        column.Name,
                        DateTimeFormat.Date,
                        isNullable: true
                    ),
                    Func<ResultRow, long?> => new DataField(column.Name, typeof(long?)),
                    Func<ResultRow, long> => new DataField(column.Name, typeof(long)),
                    _ => new DataField(column.Name, typeof(double?)),
                }
            ),
        ];

        await using ParquetWriter writer = await ParquetWriter.CreateAsync(new ParquetSchema(fields), stream, Options);
        writer.CustomMetadata = new Dictionary<string, string> { [MetadataKey] = record };
        foreach (ResultRow[] rows in table.Rows.Chunk(RowsPerGroup))
        {
            using ParquetRowGroupWriter group = writer.CreateRowGroup();
            foreach ((Column column, DataField field) in table.Columns.Zip(fields))
            {
                await (
                    column.Read switch
                    {
                        Func<ResultRow, string> text => group.WriteAsync(field, rows.Select(text).ToArray()),
                        Func<ResultRow, DateOnly?> date => group.WriteAsync<DateTime>(
                            field,
                            rows.Select(row => date(row)?.ToDateTime(default, DateTimeKind.Utc)).ToArray().AsMemory()
                        ),
                        Func<ResultRow, long?> whole => group.WriteAsync<long>(
                            field,
                            rows.Select(whole).ToArray().AsMemory()
                        ),
                        Func<ResultRow, long> whole => group.WriteAsync<long>(
                            field,
                            rows.Select(whole).ToArray().AsMemory()
                        ),
                        _ => group.WriteAsync<double>(
                            field,
                            rows.Select((Func<ResultRow, double?>)column.Read).ToArray().AsMemory()
                        ),
                    }
                );
            }
        }
    }
}
