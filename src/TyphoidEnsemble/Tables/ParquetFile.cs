using System.Globalization;
using Parquet;
using Parquet.Schema;
using TyphoidEnsemble.Common;
using SchemaElement = Parquet.Meta.SchemaElement;

namespace TyphoidEnsemble.Tables;

/// <summary>A Parquet file, of which only the columns that are asked for are decoded.</summary>
internal sealed class ParquetFile : TableFile
{
    private readonly ParquetReader reader;
    private readonly HashSet<string> zonedColumns = [];

    public ParquetFile(Stream stream, Problems problems)
        : base(stream, problems)
    {
        stream.Position = 0;
        reader = Guarded("The Parquet file is damaged or of a kind that cannot be read", () =>
            ParquetReader.CreateAsync(stream)
        );
        // The library knows no type for a float16 and its like, and would refuse the whole schema. As bare bytes they
        // pass.
        foreach (SchemaElement element in reader.Metadata!.Schema.Where(IsExotic))
        {
            (element.LogicalType, element.ConvertedType) = (null, null);
        }

        Header = Guarded("The Parquet file's schema cannot be read", () =>
            Task.FromResult(reader.Schema.Fields.Select(field => field.Name).ToArray())
        );
    }

    public override string[] Header { get; }

    protected override IEnumerable<TableRow> AllRows(int[] columns)
    {
        for (int group = 0, number = 0; group < reader.RowGroupCount; group++)
        {
            using ParquetRowGroupReader rows = reader.OpenRowGroupReader(group);
            Func<int, string>[] cells =
            [
                .. columns.Select(column =>
                    Guarded($"Column '{Header[column]}' of the Parquet file cannot be read", () => Read(rows, column))
                ),
            ];
            for (int row = 0; row < rows.RowCount; row++)
            {
                yield return new TableRow(0, ++number, Array.ConvertAll(cells, cell => cell(row)));
            }
        }
    }

    protected override NumberStyle StyleOf(int[] columns) => new(["0.5"], ',');

    private static async Task<Func<int, string>> Read<T>(
        ParquetRowGroupReader rows,
        DataField field,
        Func<T, string> show
    )
        where T : struct
    {
        if (!field.IsNullable)
        {
            var required = new T[rows.RowCount];
            await rows.ReadAsync(field, required.AsMemory());
            return row => show(required[row]);
        }

        var values = new T?[rows.RowCount];
        await rows.ReadAsync(field, values.AsMemory());
        return row => values[row] is { } value ? show(value) : "";
    }

    private static async Task<Func<int, string>> ReadText(ParquetRowGroupReader rows, DataField field)
    {
        var values = new string?[rows.RowCount];
        await rows.ReadAsync(field, values.AsMemory());
        return row => values[row]?.Trim() ?? "";
    }

    private static bool IsExotic(SchemaElement element) =>
        element.Type is Parquet.Meta.Type.FIXED_LEN_BYTE_ARRAY or Parquet.Meta.Type.BYTE_ARRAY
        && element.LogicalType is { STRING: null, DECIMAL: null, ENUM: null };

    private static string Plain<T>(T value)
        where T : IFormattable => value.ToString(null, CultureInfo.InvariantCulture);

    private Task<Func<int, string>> Read(ParquetRowGroupReader rows, int column)
    {
        if (reader.Schema.Fields[column] is not DataField { IsArray: false } field)
        {
            throw new NotSupportedException("it holds lists or records");
        }

        return Type.GetTypeCode(field.ClrType) switch
        {
            TypeCode.Double => Read<double>(rows, field, Numbers.Exact),
            TypeCode.Single => Read<float>(rows, field, value => ((double)value).Exact()),
            TypeCode.Decimal => Read<decimal>(rows, field, Plain),
            TypeCode.Int64 => Read<long>(rows, field, Plain),
            TypeCode.Int32 => Read<int>(rows, field, Plain),
            TypeCode.Int16 => Read<short>(rows, field, Plain),
            TypeCode.SByte => Read<sbyte>(rows, field, Plain),
            TypeCode.UInt64 => Read<ulong>(rows, field, Plain),
            TypeCode.UInt32 => Read<uint>(rows, field, Plain),
            TypeCode.UInt16 => Read<ushort>(rows, field, Plain),
            TypeCode.Byte => Read<byte>(rows, field, Plain),
            TypeCode.DateTime => Read<DateTime>(rows, field, time => Timestamp(time, field)),
            _ when field.ClrType == typeof(DateOnly) => Read<DateOnly>(rows, field, day =>
                Moment(day.ToDateTime(default))
            ),
            _ when field.ClrType == typeof(string) || field.ClrType == typeof(ReadOnlyMemory<char>) => ReadText(
                rows,
                field
            ),
            _ => throw new NotSupportedException("it holds neither numbers, dates nor text"),
        };
    }

    /// <summary>Parquet keeps a time that has a zone in UTC, where a local midnight may be on the day before.</summary>
    private string Timestamp(DateTime time, DataField field)
    {
        if (time != time.Date && field is DateTimeDataField { IsAdjustedToUTC: true } && zonedColumns.Add(field.Name))
        {
            Doubts.Add(
                new Warning(
                    WarningCodes.TimeZone,
                    $"The times in column '{field.Name}' have a time zone, and are read in UTC, as {Moment(time)}. "
                        + "For local days, store them as dates."
                )
            );
        }

        return Moment(time);
    }

    private T Guarded<T>(string failure, Func<Task<T>> read)
    {
        try
        {
            return Task.Run(read).GetAwaiter().GetResult();
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            Problems.Add(0, $"{failure} ({error.Message.TrimEnd('.')}).");
            throw Problems.ToException();
        }
    }
}
