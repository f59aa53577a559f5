using TyphoidEnsemble.Common;
using TyphoidEnsemble.Requests.Draws;
using TyphoidEnsemble.Requests.Fitting;

namespace TyphoidEnsemble.Results.Records;

/// <summary>A fit's data as its record holds it.</summary>
/// <param name="Reading">How it was read.</param>
/// <param name="Rows">Its values.</param>
internal sealed record StoredData(DataSet Reading, InputsFile Rows)
{
    private const string Other = "other_";

    public static StoredData Of(DataSet data)
    {
        (string, double[]) Column(string name, Converter<DataRow, double> read) =>
            (name, Array.ConvertAll([.. data.Rows, .. data.Later], read));
        DrawTable table = DrawTable.Of([
            Column("observation", row => row.Observable),
            Column("start", row => row.Start),
            Column("time", row => row.Time),
            Column("value", row => row.Value),
            Column("is_censored", row => row.IsCensored ? 1 : 0),
            Column("ends_before_next", row => row.EndsBeforeNext ? 1 : 0),
            .. Enumerable
                .Range(0, data.Rows.Max(row => row.Others.Length))
                .Select(k => Column($"{Other}{k + 1}", row => row.Others.ElementAtOrDefault(k))),
        ]);
        return new StoredData(data, InputsFile.Of(table));
    }

    public DataSet Restore()
    {
        Dictionary<string, double[]> columns = Rows.Content!.Names.ToDictionary(name => name, Rows.Content.Column);
        DataRow RowAt(int k) =>
            new(
                (int)columns["observation"][k],
                columns["start"][k],
                columns["time"][k],
                columns["value"][k],
                columns["is_censored"][k] != 0
            )
            {
                EndsBeforeNext = columns["ends_before_next"][k] != 0,
                Others =
                [
                    .. Rows
                        .Content.Names.Where(name => name.StartsWith(Other, StringComparison.Ordinal))
                        .Select(name => columns[name][k]),
                ],
            };
        ILookup<bool, DataRow> byLateness = Enumerable
            .Range(0, Rows.Content.Rows)
            .Select(RowAt)
            .ToLookup(row => row.Time.IsAfter(Reading.End));
        return Reading with { Rows = [.. byLateness[false]], Later = [.. byLateness[true]] };
    }
}
