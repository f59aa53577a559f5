using System.IO.Hashing;
using System.Text;
using System.Text.Json.Nodes;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Results.Records;

namespace TyphoidEnsemble.Storage.Migrations;

/// <summary>Brings the record of formats 1 to 5 to the present one, but for its layout, which needs a plan.</summary>
internal static class EarlierRecords
{
    /// <summary>By the topics under which warnings were stored, their codes.</summary>
    private static readonly Dictionary<string, string> Topics = new()
    {
        ["sliding"] = WarningCodes.Sliding,

        ["backwards"] = WarningCodes.NegativeRate,
        ["slow processor"] = WarningCodes.SlowProcessor,
    };

    /// <param name="json">The record as it was stored.</param>
    /// <param name="readInputs">Reads the files that a record names.</param>
    public static RunRecord Parse(string json, Action<RunSource> readInputs)
    {
        JsonObject stored = JsonNode.Parse(json)!.AsObject();
        stored.Remove("lasting_warnings", out JsonNode? warnings);
        RunRecord record = RunRecord.Parse(stored.ToJsonString());
        readInputs(record);
        record = PackedInputs.Unpack(
            record with
            {
                RunId = record.RunId
                    ?? new Guid(XxHash128.Hash(Encoding.UTF8.GetBytes($"{record.Seed} {record.Model.Text}"))),
                Options = record.Options with
                {
                    Devices = record.Options.Devices ?? [],
                    Outcomes = record.Options.Outcomes ?? new Dictionary<string, string>(),
                    Order = record.Options is { Method: Method.Sde, Order: null } ? 1 : record.Options.Order,
                },
            }
        );
        Warning[] meanings = record.FormatVersion < OldClock.EndedWithFormat ? OldClock.WarningsOf(record) : [];
        Warning[] lasting =
        [
            .. from warning in warnings?.AsObject() ?? []
            let text = warning.Value!.GetValue<string>()
            select Topics.TryGetValue(warning.Key, out string? code)
                ? new Warning(code, text, Warning.Once)
                : Uncoded(text),
        ];
        return record with
        {
            KeepsEarlierMeaning = meanings.Length > 0,
            DrawsInOrder = record is { AllDraws: { Weights: null }, Options.Rare: false } ? record.Options.Paths : null,
            LastingWarnings = [.. meanings.Concat(lasting).DistinctBy(warning => warning.Text)],
        };
    }

    public static Warning Uncoded(string text) => new(WarningCodes.EarlierRelease, text);
}
