using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Requests.Draws;

namespace TyphoidEnsemble.Results.Records;

/// <summary>What a model read from its files, as a record holds it.</summary>
/// <param name="Labels">By stratum.</param>
/// <param name="Lengths">
/// By table and key of the model file, how many of the values are its own, in their order.
/// </param>
/// <param name="Values">All the values, in one column.</param>
/// <param name="File">Where they are instead, if they are many.</param>
internal sealed record StoredTables(
    Dictionary<string, string[]> Labels,
    OrderedDictionary<string, int> Lengths,
    DrawTable? Values,
    InputsFile? File
)
{
    /// <summary>Stands for a row that a file lacks, since JSON has no NaN.</summary>
    private const double Missing = double.MinValue;

    public static StoredTables? Of(ModelData data)
    {
        var values = new DrawTable(
            ["value"],
            [.. data.Numbers.Values.SelectMany(table => table).Select(value => double.IsNaN(value) ? Missing : value)],
            []
        );
        InputsFile? file = InputsFile.IfLarge(values);
        return data.Numbers.Count + data.Labels.Count == 0
            ? null
            : new StoredTables(
                data.Labels,
                new(data.Numbers.Select(pair => KeyValuePair.Create(pair.Key, pair.Value.Length))),
                file is null ? values : null,
                file
            );
    }

    public string Fingerprint() =>
        string.Join('\n', Labels.Values.SelectMany(labels => labels).Append(File?.Hash ?? Values!.Hash()));

    public ModelData Restore()
    {
        double[] all = Array.ConvertAll((Values ?? File!.Content!).Values, value =>
            value == Missing ? double.NaN : value
        );
        int next = 0;
        return new ModelData("")
        {
            Labels = Labels,
            Numbers = new(Lengths.Select(pair => KeyValuePair.Create(pair.Key, all[next..(next += pair.Value)]))),
        };
    }
}
