using System.IO.Compression;
using Parquet;
using Parquet.Schema;

namespace TyphoidEnsemble.Results;

internal static class ParquetTable
{
    public const string MetadataKey = "typhoid_ensemble";
    private const int RowsPerGroup = 1 << 17;

    public static void Write(Table table, string record, Stream stream) =>
        Task.Run(() => WriteAsync(table, record, stream)).GetAwaiter().GetResult();

    private static async Task WriteAsync(Table table, string record, Stream stream)
    {
        DataField[] fields =
        [
            .. table.Columns.Select(column =>
                column.Read switch
                {
                    Func<ResultRow, string> => new DataField(column.Name, typeof(string)),
                    Func<ResultRow, long> => new DataField(column.Name, typeof(long)),
                    _ => new DataField(column.Name, typeof(double?)),
                }
            ),
        ];
        var options = new ParquetOptions
        {
            CompressionMethod = CompressionMethod.Snappy,
            CompressionLevel = CompressionLevel.Fastest,
        };
        await using ParquetWriter writer = await ParquetWriter.CreateAsync(new ParquetSchema(fields), stream, options);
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
