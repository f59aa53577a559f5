using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Requests.Draws;

namespace TyphoidEnsemble.Results;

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
    private static readonly ConditionalWeakTable<ModelData, DrawTable> Columns = [];

    public static DrawTable ValuesOf(ModelData data) =>
        Columns.GetValue(data, _ => new DrawTable(
            ["value"],
            [
                .. data
                    .Numbers.Values.SelectMany(values => values)
                    .Select(value => double.IsNaN(value) ? Missing : value),
            ],
            []
        ));

    public static StoredTables? Of(ModelData data) =>
        data.Numbers.Count + data.Labels.Count == 0
            ? null
            : new StoredTables(
                data.Labels,
                new(data.Numbers.Select(pair => KeyValuePair.Create(pair.Key, pair.Value.Length))),
                InputsFile.For(ValuesOf(data)) is null ? ValuesOf(data) : null,
                InputsFile.For(ValuesOf(data))
            );

    public string Fingerprint() =>
        string.Join('\n', Labels.Values.SelectMany(labels => labels).Append(File?.Hash ?? Values!.Hash()));

    public ModelData Restore(string folder, bool hasOldClock)
    {
        double[] all = Array.ConvertAll((Values ?? File!.Read(folder)).Values, value =>
            value == Missing ? double.NaN : value
        );
        int next = 0;
        return new ModelData(folder)
        {
            HasOldClock = hasOldClock,
            Labels = Labels,
            Numbers = new(Lengths.Select(pair => KeyValuePair.Create(pair.Key, all[next..(next += pair.Value)]))),
        };
    }
}
