using System.Text.Json.Serialization;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Requests.Draws;

namespace TyphoidEnsemble.Results.Records;

internal sealed record ModelRecord(string Name, string? Title, string? TimeUnit, string Text);

/// <summary>The part of a record that says what was asked, of what model and with what inputs.</summary>
internal record RunSource
{
    /// <summary>run, extinction, risk or fit.</summary>
    [JsonRequired]
    public string Study { get; init; } = "";

    public string? When { get; init; }

    /// <summary>The step, where the method has one; the smallest, if points differ.</summary>
    public double? Dt { get; init; }

    [JsonRequired]
    public RunOptions Options { get; init; } = new();

    [JsonRequired]
    public ModelRecord Model { get; init; } = new("", null, null, "");

    /// <summary>The content of the draws file, which may change or go.</summary>
    public DrawTable? Draws { get; init; }

    /// <summary>Where that content is instead, if it is large.</summary>
    public InputsFile? Inputs { get; init; }

    /// <summary>The paths that take the rows of the draws in order.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? DrawsInOrder { get; init; }

    /// <summary>What the model read from its files.</summary>
    public StoredTables? Tables { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public StoredData? Data { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public StoredStart? Start { get; init; }

    /// <summary>For the first points of an extinction study, what a branching process gives, where that is apt.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double?[]? Branching { get; init; }

    /// <summary>Whether a migration has found that the run's files would now mean something else.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool KeepsEarlierMeaning { get; init; }

    [JsonIgnore]
    public Question Question => new(Words.Parse<QuestionKind>(Study)!.Value, When);

    [JsonIgnore]
    public DrawTable? AllDraws =>
        (Draws ?? Inputs?.Content) is { } all ? all with { InOrder = DrawsInOrder ?? long.MaxValue } : null;

    [JsonIgnore]
    public IEnumerable<InputsFile> InputsFiles =>
        new[] { Inputs, Tables?.File, Data?.Rows, Start?.States, Start?.Past }.OfType<InputsFile>();
}
