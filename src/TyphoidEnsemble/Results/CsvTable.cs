using System.Globalization;
using System.Text;
using nietras.SeparatedValues;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Results;

internal static class CsvTable
{
    public static void Write(Table table, Stream stream)
    {
        using var text = new StreamWriter(stream, new UTF8Encoding(false), leaveOpen: true) { NewLine = "\n" };
        using SepWriter writer = Sep.New(',')
            .Writer(options => options with { Escape = true })
            .To(text, leaveOpen: true);
        writer.Header.Add([.. table.Columns.Select(column => column.Name)]);
        foreach (ResultRow row in table.Rows)
        {
            using SepWriter.Row line = writer.NewRow();
            foreach (Column column in table.Columns)
            {
                line[column.Name]
                    .Set(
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
        }
    }

    /// <summary>A leading apostrophe keeps a spreadsheet from running a name as a formula.</summary>
    public static string AsText(string text) =>
        text.TrimStart() is ['=' or '+' or '-' or '@', ..] || text is ['\t' or '\r', ..] ? $"'{text}" : text;
}
