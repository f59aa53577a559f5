using System.Globalization;
using Parquet;
using Parquet.Schema;
using TyphoidEnsemble.Common;
using SchemaElement = Parquet.Meta.SchemaElement;

namespace TyphoidEnsemble.Tables;

/// <summary>A Parquet file, of which only the columns that are asked for are decoded.</summary>
internal sealed class ParquetFile : TableFile
{
    private readonly Stream stream;
    private readonly ParquetReader reader;
    private readonly HashSet<string> zonedColumns = [];

    /// <summary>By column of dates or times, the ticks in its unit, and whether it is in UTC.</summary>
    private readonly Dictionary<string, (double Ticks, bool IsZoned)> clocks = [];

    public ParquetFile(Stream stream, Problems problems)
        : base(problems)
    {
        (this.stream, stream.Position) = (stream, 0);
        reader = Guarded("The Parquet file is damaged or of a kind that cannot be read", () =>
            ParquetReader.CreateAsync(stream)
        );
        // The library knows no type for a float16 and its like, and cannot decode dates that are stored as differences.
        // As bare bytes and numbers they pass.
        foreach (SchemaElement element in reader.Metadata!.Schema)
        {
            if (ClockOf(element) is { } clock)
            {
                clocks[element.Name] = clock;
            }

            if (IsExotic(element) || ClockOf(element) is not null)
            {
                (element.LogicalType, element.ConvertedType) = (null, null);
            }
        }

        Header = Guarded("The Parquet file's schema cannot be read", () =>
            Task.FromResult(reader.Schema.Fields.Select(field => field.Name).ToArray())
        );
    }

    public override string[] Header { get; }

    public override NumberStyle StyleOf(int[] columns) => new(["0.5"], ',');

    public override void Dispose()
    {
        stream.Dispose();
        base.Dispose();
    }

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

    private static (double Ticks, bool IsZoned)? ClockOf(SchemaElement element) =>
        element switch
        {
            { LogicalType.DATE: not null } or { ConvertedType: Parquet.Meta.ConvertedType.DATE } => (
                TimeSpan.TicksPerDay,
                false
            ),
            { LogicalType.TIMESTAMP: { Unit: var unit } stamp } => (
                unit.MILLIS is not null ? TimeSpan.TicksPerMillisecond
                : unit.MICROS is not null ? TimeSpan.TicksPerMicrosecond
                : 0.01,
                stamp.IsAdjustedToUTC
            ),
            _ => null,
        };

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
            TypeCode.Int32 when clocks.ContainsKey(field.Name) => Read<int>(rows, field, count =>
                Timestamp(count, field.Name)
            ),
            TypeCode.Int64 when clocks.ContainsKey(field.Name) => Read<long>(rows, field, count =>
                Timestamp(count, field.Name)
            ),
            TypeCode.Boolean => Read<bool>(rows, field, truth => truth ? "TRUE" : "FALSE"),
            TypeCode.Int64 when PandasPeriods.Of(reader.CustomMetadata, field.Name) is { } show => Read(
                rows,
                field,
                show
            ),
            TypeCode.Decimal => Read<decimal>(rows, field, Plain),
            TypeCode.Int64 => Read<long>(rows, field, Plain),
            TypeCode.Int32 => Read<int>(rows, field, Plain),
            TypeCode.Int16 => Read<short>(rows, field, Plain),
            TypeCode.SByte => Read<sbyte>(rows, field, Plain),
            TypeCode.UInt64 => Read<ulong>(rows, field, Plain),
            TypeCode.UInt32 => Read<uint>(rows, field, Plain),
            TypeCode.UInt16 => Read<ushort>(rows, field, Plain),
            TypeCode.Byte => Read<byte>(rows, field, Plain),
            TypeCode.DateTime => Read<DateTime>(rows, field, Moment),

            _ when field.ClrType == typeof(string) || field.ClrType == typeof(ReadOnlyMemory<char>) => ReadText(
                rows,
                field
            ),
            _ => throw new NotSupportedException("it holds neither numbers, dates nor text"),
        };
    }

    /// <summary>Parquet keeps a time that has a zone in UTC, where a local midnight may be on the day before.</summary>
    private string Timestamp(long count, string column)
    {
        double ticks = DateTime.UnixEpoch.Ticks + (count * clocks[column].Ticks);
        var time = new DateTime(
            TimeSpan.TicksPerSecond
                * (long)Math.Round(Math.Clamp(ticks, 0, DateTime.MaxValue.Date.Ticks) / TimeSpan.TicksPerSecond)
        );
        if (time != time.Date && clocks[column].IsZoned && zonedColumns.Add(column))
        {
            Doubts.Add(
                new Warning(
                    WarningCodes.TimeZone,
                    $"The times in column '{column}' have a time zone, and are read in UTC, as {Moment(time)}. "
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
