using System.Text.Json.Nodes;

namespace TyphoidEnsemble.Tables;

/// <summary>pandas stores a period in Parquet as its number, counted from 1970.</summary>
internal static class PandasPeriods
{
    private static readonly DateOnly Epoch = new(1970, 1, 1);

    private static readonly string[] Weekdays = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"];

    /// <summary>If a column holds periods, how to write each as CSV would have it.</summary>
    /// <exception cref="NotSupportedException">They are of another length than a day, week, month, quarter or year.</exception>
    public static Func<long, string>? Of(IReadOnlyDictionary<string, string> metadata, string column)
    {
        JsonArray columns = JsonNode.Parse(metadata.GetValueOrDefault("pandas", "{}"))?["columns"]?.AsArray() ?? [];
        string type = (string?)columns.FirstOrDefault(one => (string?)one?["field_name"] == column)?["numpy_type"]
            ?? "";
        static string Days(DateOnly first, DateOnly next) => $"{Calendar.Iso(first)}/{Calendar.Iso(next.AddDays(-1))}";
        static Func<long, string> Months(int length) =>
            k => Days(Epoch.AddMonths(length * (int)k), Epoch.AddMonths(length * ((int)k + 1)));
        static Func<long, string> Weeks(int lastDay) =>
            k => Days(Epoch.AddDays((7 * (int)k) + lastDay - 10), Epoch.AddDays((7 * (int)k) + lastDay - 3));
        return type.Split('[', '-', ']') switch
        {
            ["period", "D", _] => k => Calendar.Iso(Epoch.AddDays((int)k)),
            ["period", "W", var day, _] => Weeks(Array.IndexOf(Weekdays, day)),
            ["period", "M", _] => Months(1),
            ["period", "Q", "DEC", _] => Months(3),
            ["period", "Y" or "A", "DEC", _] => Months(12),
            ["period", ..] => throw new NotSupportedException(
                $"it holds {type}. Store the periods' first and last days"
            ),
            _ => null,
        };
    }
}
