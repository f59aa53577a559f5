using System.Globalization;
using System.Text;
using CsvHelper;
using CsvHelper.Configuration;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Results;

internal static class CsvTable
{
    public static void Write(Table table, Stream stream)
    {
        using var writer = new CsvWriter(
            new StreamWriter(stream, new UTF8Encoding(false), leaveOpen: true),
            new CsvConfiguration(CultureInfo.InvariantCulture)
            {
                NewLine = "\n",
                ShouldQuote = cell => cell.Field.AsSpan().ContainsAny(",\"\r\n"),
            }
        );
        table.Columns.ToList().ForEach(column => writer.WriteField(column.Name));
        writer.NextRecord();
        foreach (ResultRow row in table.Rows)
        {
            foreach (Column column in table.Columns)
            {
                writer.WriteField(
                    column.Read switch
                    {
                        Func<ResultRow, string?> words => AsText(words(row) ?? ""),
                        Func<ResultRow, DateOnly?> date => date(row) is { } day ? Calendar.Iso(day) : "",
                        Func<ResultRow, long?> whole => whole(row)?.ToString(CultureInfo.InvariantCulture) ?? "",
                        Func<ResultRow, long> whole => whole(row).ToString(CultureInfo.InvariantCulture),
                        _ => ((Func<ResultRow, double?>)column.Read)(row)?.Exact() ?? "",
                    }
                );
            }

            writer.NextRecord();
        }
    }

    /// <summary>A leading apostrophe keeps a spreadsheet from running a name as a formula.</summary>
    public static string AsText(string text) =>
        text.TrimStart() is ['=' or '+' or '-' or '@', ..] || text is ['\t' or '\r', ..] ? $"'{text}" : text;
}
