using System.Globalization;
using System.Text.RegularExpressions;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Requests.Fitting;
using TyphoidEnsemble.Results.Records;

namespace TyphoidEnsemble.Storage.Migrations;

/// <summary>Format 5 packed a fit's data and a forecast's start among the model's tables, as plain lists of numbers.</summary>
internal static partial class PackedInputs
{
    private const string DataKey = "#data",
        StartKey = "#start";

    public static RunRecord Unpack(RunRecord record)
    {
        if (
            record.Tables is not { } stored
            || !(stored.Lengths.ContainsKey(DataKey) || stored.Lengths.ContainsKey(StartKey))
        )
        {
            return record;
        }

        ModelData tables = stored.Restore(),
            own =
                new("")
                {
                    Numbers = new(tables.Numbers.Where(table => table.Key is not (DataKey or StartKey))),
                    Labels = tables
                        .Labels.Where(labels => labels.Key.Split(' ')[0] is not (DataKey or StartKey))
                        .ToDictionary(),
                };
        record = record with { Tables = StoredTables.Of(own) };
        return tables.Numbers.ContainsKey(DataKey)
            ? record with
            {
                Data = StoredData.Of(DataIn(tables)),
            }
            : record with
            {
                Start = StoredStart.Of(StartIn(tables, record.ReadModel())),
            };
    }

    /// <summary>The name of a part of the state, which began with the whole text of its event, with the label in its place.</summary>
    public static string Relabelled(string column, IEnumerable<KnownEvent> events)
    {
        const string Total = "_total";
        StateName state = StateName.Parse(column);
        Match parts = state.Kind switch
        {
            StateKind.Event => OfEvent().Match(state.Name),
            StateKind.Incidence when state.Name[0] == Quantity.Hidden => OfReview()
                .Match(state.Name.Remove(state.Name.Split('[')[0].Length - Total.Length, Total.Length)),
            _ => Match.Empty,
        };
        string name = parts.Groups["name"].Value;
        int namesakes = !parts.Groups["place"].Success
            ? 0
            : int.Parse(parts.Groups["place"].Value, CultureInfo.InvariantCulture)
                - (state.Kind == StateKind.Event ? 1 : 0);
        if (
            events
                .Where(source => name.StartsWith($"{source.Text}: ", StringComparison.Ordinal))
                .ElementAtOrDefault(namesakes)
            is not { } found
        )
        {
            return column;
        }

        name = found.Label + name[found.Text.Length..];
        return (
            state with
            {
                Name = state.Kind == StateKind.Event ? name : Incidence.TotalOf($"{Quantity.Hidden}0 {name}"),
            }
        ).ToString();
    }

    private static DataSet DataIn(ModelData tables)
    {
        double[] numbers = tables.Numbers[DataKey];
        return new DataSet(
            End: numbers[0],
            tables.Labels[$"{DataKey} notes"],
            [.. tables.Labels[$"{DataKey} warnings"].Select(EarlierRecords.Uncoded)]
        )
        {
            SetsOutputs = numbers[1] != 0,
            Rows =
            [
                .. numbers[2..]
                    .Chunk(6)
                    .Select(row => new DataRow(
                        (int)row[0],
                        Start: row[1],
                        Time: row[2],
                        Value: row[3],
                        IsCensored: row[4] != 0
                    )
                    {
                        EndsBeforeNext = row[5] != 0,
                    }),
            ],
        };
    }

    private static ForecastStart StartIn(ModelData tables, ModelDefinition model)
    {
        string[] Labels(string part) => tables.Labels[$"{StartKey} {part}"];
        double[] numbers = Array.ConvertAll(tables.Numbers[StartKey], value =>
            value == double.MaxValue ? double.PositiveInfinity : value
        );
        (int draws, int next) = ((int)numbers[4], 5);
        double[] Take(int count) => numbers[next..(next += count)];

        // Events of the same text were listed once.
        KnownEvent[] now = KnownEvent.AllOf(model),
            events =

            [
                .. Labels("parts")
                    .Where(part => part.StartsWith("event (", StringComparison.Ordinal))
                    .Select(part => part["event (".Length..^1])
                    .SelectMany(text => Enumerable.Repeat(text, Math.Max(now.Count(source => source.Text == text), 1)))
                    .Select(EventOf),
            ];
        var states = new StoredStates(
            new(
                Labels("columns")
                    .Select(name => KeyValuePair.Create(StateName.Parse(Relabelled(name, events)), Take(draws)))
            )
        );
        var fitted = new FittedModel(
            Labels("scenario")[0],
            Labels("set").ToDictionary(name => name, _ => Take(1)[0]),
            [.. Labels("parts").Select(part => PartOf(part, Labels("parts"))).OfType<ModelPart>()],
            events
        );
        return new ForecastStart(
            Time: numbers[0],
            Effective: numbers[1],
            Scale: numbers[2],
            QueuePlaces: (int)numbers[3],
            fitted,
            [.. Labels("warnings").Select(EarlierRecords.Uncoded)]
        )
        {
            States = states,
            Past =
            [
                .. numbers[next..]
                    .Chunk(7)
                    .Select(row => new PastValue(
                        Labels("past")[(int)row[0]],
                        row[1],
                        row[2],
                        row[3],
                        row[4],
                        row[5],
                        row[6]
                    )
                    {
                        IsCount = model.Observables.Any(one =>
                            one.Name.Family == Labels("past")[(int)row[0]].Family && one.Counts(model)
                        ),
                    }),
            ],
        };
    }

    private static KnownEvent EventOf(string text, int place) =>
        new(
            $"event {place + 1}",
            Name: null,
            text.Split("; ")
                .Select(part => part.Split(' ', 2))
                .TakeWhile(words => words[0] is not ("move" or "set" or "draw"))
                .ToDictionary(words => words[0], words => words.ElementAtOrDefault(1) ?? ""),
            text
        );

    /// <summary>The part that a sentence stood for, or null for an event.</summary>
    private static ModelPart? PartOf(string sentence, string[] all)
    {
        string[] words = sentence.Split(' ', 3);
        if (words is [var name, "=", var text])
        {
            int end = text.IndexOf(" in ", StringComparison.Ordinal);
            while (end >= 0 && !all.Contains($"scenario {text[(end + " in ".Length)..]}"))
            {
                end = text.IndexOf(" in ", end + 1, StringComparison.Ordinal);
            }

            return end < 0
                ? new(PartKind.Value, name, text)
                : new(PartKind.Override, name, text[..end], text[(end + " in ".Length)..]);
        }

        return Words.Parse<PartKind>(words[0].Replace('_', '-')) switch
        {
            null => null,
            PartKind.Transition => new(PartKind.Transition, words[1], words[2][1..^1]),
            { } kind => new(kind, string.Join(' ', words[1..])),
        };
    }

    [GeneratedRegex(@"^(?<name>.*?)( \((?<place>\d+)\))?$")]
    private static partial Regex OfEvent();

    [GeneratedRegex(@"^#(?<place>\d+) (?<name>.*)$")]
    private static partial Regex OfReview();
}
