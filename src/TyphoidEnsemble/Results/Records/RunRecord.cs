using System.Reflection;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results.Scores;

namespace TyphoidEnsemble.Results.Records;

/// <summary>
/// What a run writes and prints beside its tables. It is saved, so that a resumed run ends as it would have.
/// </summary>
internal sealed record Delivery
{
    public bool Csv { get; init; }

    public bool Report { get; init; } = true;

    public double CheckpointSeconds { get; init; } = 60;

    public double? Target { get; init; }

    /// <summary>The swept parameter along which the target is crossed.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Along { get; init; }

    /// <summary>Data to draw over the bands.</summary>
    public IReadOnlyList<Observation>? Observed { get; init; }

    /// <summary>For a forecast, how it did against later data.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ScoreSheet? Scores { get; init; }
}

/// <summary>The content of run.json: all that is needed to repeat a run.</summary>
internal sealed record RunRecord : RunSource
{
    /// <summary>The format that is written. The migrations read the earlier ones.</summary>
    public const int Format = 6;

    /// <summary>Beyond this many characters, the copy in each table leaves out the record's bulky parts.</summary>
    private const int LongestInTable = 20_000;

    public RunRecord() { }

    private RunRecord(RunSource source)
        : base(source) { }

    public static Warning MixedSequences { get; } =
        new(
            Common.WarningCodes.MixedSequences,
            "The paths come from versions of the program whose random sequences differ. "
                + "The ensemble is valid, but its seed will not repeat it."
        );

    public static string ProgramVersion { get; } =
        typeof(RunRecord).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;

    public int FormatVersion { get; init; }

    /// <summary>Under --per-path, what its rows are marked with.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Guid? RunId { get; init; }

    public required string Version { get; init; }

    public required string Command { get; init; }

    public required string Backend { get; init; }

    public required string Device { get; init; }

    public required string Precision { get; init; }

    public required string Method { get; init; }

    public required long Paths { get; init; }

    public required ulong Seed { get; init; }

    public required int RandomSequence { get; init; }

    public Shard? Shard { get; init; }

    /// <summary>Under splitting, the mean time to the event: a number, or a list if there are several points.</summary>
    public JsonNode? MeanTime { get; init; }

    public required double SimulationSeconds { get; init; }

    public required IReadOnlyList<string> Warnings { get; init; }

    /// <summary>The code of each of the warnings.</summary>
    public IReadOnlyList<string>? WarningCodes { get; init; }

    /// <summary>Those of them that a resumed or merged run must carry on.</summary>
    public IReadOnlyList<Warning>? LastingWarnings { get; init; }

    public required IReadOnlyList<string> Notes { get; init; }

    /// <summary>What the results themselves say of how to read them.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? Findings { get; init; }

    /// <summary>The files written with this one.</summary>
    public required IReadOnlyList<string> Files { get; init; }

    public required Delivery Delivery { get; init; }

    /// <summary>
    /// The recorded variables that count since the output before. Their first row covers no time, so charts leave it out.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? CountedByInterval { get; init; }

    /// <summary>Only the copy in a table may lack it.</summary>
    public Layout? Layout { get; init; }

    public static RunRecord Of(RunState run, Delivery delivery, IReadOnlyList<string> files)
    {
        (Layout layout, Execution execution, RunSource source) = (run.Layout, run.Execution, run.Source.Value);
        IReadOnlyList<Warning> warnings = run.Warnings;
        return new RunRecord(source)
        {
            Options = layout.Options,
            FormatVersion = Format,
            RunId = layout.Finals is null ? null : run.Spool.Identity,
            Version = ProgramVersion,
            Command = CommandLine.Repeating(run, execution.Precision),
            Backend = execution.Backend.Word(),
            Device = execution.Device,
            Precision = execution.Precision.Word(),
            Method = layout.Options.Method!.Value.Word(),
            Paths = run.Paths,
            Seed = layout.Options.Seed!.Value,
            RandomSequence = execution.RandomSequence,
            Shard = run.Shard,
            MeanTime = run.MeanTimes() switch
            {
                [] => null,
                [var only] => only,
                var all => new JsonArray([.. all.Select(time => (JsonNode?)time)]),
            },
            SimulationSeconds = execution.Seconds,
            Warnings = [.. warnings.Select(warning => warning.Text)],
            WarningCodes = [.. warnings.Select(warning => warning.Code)],
            LastingWarnings = execution.Warnings,
            Notes = execution.Notes,
            Findings = files.Count > 0 && run.Findings is [_, ..] findings ? findings : null,
            Files = files,
            Delivery = delivery,
            CountedByInterval =
            [
                .. layout
                    .Variables.Where((_, k) => layout.CountsByInterval(k))
                    .Select(variable => variable.Name)
                    .Distinct(),
            ],
            Layout = layout,
        };
    }

    /// <exception cref="JsonException">The text is not a run's record.</exception>
    public static RunRecord Parse(string json) =>
        JsonSerializer.Deserialize(json, RecordJson.Readable.RunRecord)
        ?? throw new JsonException("The record is empty.");

    public Execution Execution() =>
        new(
            Words.Parse<Backend>(Backend)!.Value,
            Device,
            Words.Parse<Precision>(Precision)!.Value,
            SimulationSeconds,
            Notes
        )
        {
            RandomSequence = RandomSequence,
            Warnings = LastingWarnings ?? [],
        };

    /// <summary>
    /// The first thing that keeps two shards from being of one ensemble, if anything does. Machines and file names do
    /// not.
    /// </summary>
    public string? Difference(RunRecord other)
    {
        static JsonObject Law(RunRecord record) =>
            JsonSerializer
                .SerializeToNode(
                    record.Options with
                    {
                        Backend = default,
                        Device = null,
                        Devices = [],
                        AllDevices = false,
                        Threads = null,
                        Precision = default,
                        Draws = null,
                        Weights = null,
                        From = null,
                        Data = null,
                        MaxSeconds = null,
                    },
                    RecordJson.Readable.RunOptions
                )!
                .AsObject();

        JsonObject theirs = Law(other);
        return Model.Text != other.Model.Text ? "the model"
            : KeepsEarlierMeaning != other.KeepsEarlierMeaning ? "how their releases read dates and weights"
            : Tables?.Fingerprint() != other.Tables?.Fingerprint() ? "the model's tables"
            : Data?.Rows.Hash != other.Data?.Rows.Hash ? "the data"
            : Start?.States.Hash != other.Start?.States.Hash ? "the fit that they start from"
            : (Study, When) != (other.Study, other.When) ? "the question"
            : Law(this).FirstOrDefault(option => !JsonNode.DeepEquals(option.Value, theirs[option.Key])).Key is { } name
                ? name.Replace('_', '-')
            : !Options.Sweep.Keys.SequenceEqual(other.Options.Sweep.Keys) ? "the order of the sweeps"
            : (Inputs?.Hash ?? Draws?.Hash()) != (other.Inputs?.Hash ?? other.Draws?.Hash()) ? "the draws"
            : DrawsInOrder != other.DrawsInOrder && (DrawsInOrder < Options.Paths || other.DrawsInOrder < Options.Paths)
                ? "the order of the draws"
            : Dt != other.Dt && RandomSequence == other.RandomSequence ? "dt"
            : Shard?.Count != other.Shard?.Count ? "the number of shards"
            : null;
    }

    public string ToJson() => JsonSerializer.Serialize(this, RecordJson.Readable.RunRecord) + "\n";

    /// <summary>The record for a table's metadata.</summary>
    public string ToBriefJson()
    {
        string whole = ToJson();
        return whole.Length <= LongestInTable
            ? whole
            : (
                this with
                {
                    Layout = null,
                    Draws = null,
                    Tables = null,
                    Delivery = Delivery with { Observed = null, Scores = null },
                }
            ).ToJson();
    }
}

[JsonSerializable(typeof(RunRecord))]
internal sealed partial class RecordJson : JsonSerializerContext
{
    public static RecordJson Readable { get; } =
        new(
            new JsonSerializerOptions
            {
                WriteIndented = true,
                NewLine = "\n",
                PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
                NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
                Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
                Converters =
                {
                    new JsonStringEnumConverter<Counting>(JsonNamingPolicy.KebabCaseLower),
                    new JsonStringEnumConverter<AxisUnit>(JsonNamingPolicy.KebabCaseLower),
                    new JsonStringEnumConverter<Measure>(JsonNamingPolicy.KebabCaseLower),
                    new JsonStringEnumConverter<PartKind>(JsonNamingPolicy.KebabCaseLower),
                    new JsonStringEnumConverter<Method>(JsonNamingPolicy.KebabCaseLower),
                    new JsonStringEnumConverter<Optimum>(JsonNamingPolicy.KebabCaseLower),
                    new JsonStringEnumConverter<CalendarPeriod>(JsonNamingPolicy.KebabCaseLower),
                    new JsonStringEnumConverter<Backend>(JsonNamingPolicy.KebabCaseLower),
                    new JsonStringEnumConverter<Precision>(JsonNamingPolicy.KebabCaseLower),
                },
            }
        );
}
