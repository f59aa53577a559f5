using System.IO.Hashing;
using System.Reflection;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Requests.Draws;

namespace TyphoidEnsemble.Results;

internal sealed record ModelRecord(string Name, string? Title, string? TimeUnit, string Text);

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
}

/// <summary>The content of run.json: all that is needed to repeat a run.</summary>
internal sealed record RunRecord
{
    public const string MixedSequences =
        "The paths come from versions of the program whose random sequences differ. "
        + "The ensemble is valid, but its seed will not repeat it.";

    /// <summary>
    /// A record has the lowest format that can hold it, so that earlier versions open what they can. 2 adds the inputs
    /// file, and 3 tables, burn-in, outcomes, pairs and splitting. 4 adds checksums to the rows of --per-path, and
    /// counts the paths that had a burn-in under splitting. 5 has months and years of the calendar, dates in
    /// expressions, weighted draws, programmes, fits and forecasts.
    /// </summary>
    public const int LatestFormat = 5;

    /// <summary>The first format in which dates follow the calendar.</summary>
    public const int CalendarFormat = 5;

    public static string ProgramVersion { get; } =
        typeof(RunRecord).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;

    public int FormatVersion { get; init; }

    /// <summary>Under --per-path, what its rows are marked with.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Guid? RunId { get; init; }

    public required string Version { get; init; }

    public required string Command { get; init; }

    /// <summary>run, extinction, risk or fit.</summary>
    public required string Study { get; init; }

    public string? When { get; init; }

    public required string Backend { get; init; }

    public required string Device { get; init; }

    public required string Precision { get; init; }

    public required string Method { get; init; }

    public required long Paths { get; init; }

    public required ulong Seed { get; init; }

    public required int RandomSequence { get; init; }

    public Shard? Shard { get; init; }

    /// <summary>The step, where the method has one; the smallest, if points differ.</summary>
    public double? Dt { get; init; }

    /// <summary>Under splitting, the mean time to the event: a number, or a list if there are several points.</summary>
    public JsonNode? MeanTime { get; init; }

    public required double SimulationSeconds { get; init; }

    public required IReadOnlyList<string> Warnings { get; init; }

    /// <summary>By topic, those of the warnings that a resumed or merged run must carry on.</summary>
    public IReadOnlyDictionary<string, string>? LastingWarnings { get; init; }

    public required IReadOnlyList<string> Notes { get; init; }

    /// <summary>What the results themselves say of how to read them.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? Findings { get; init; }

    /// <summary>The files written with this one.</summary>
    public required IReadOnlyList<string> Files { get; init; }

    public required Delivery Delivery { get; init; }

    public required RunOptions Options { get; init; }

    public required ModelRecord Model { get; init; }

    /// <summary>The content of the draws file, which may change or go.</summary>
    public DrawTable? Draws { get; init; }

    /// <summary>Where that content is instead, if it is large.</summary>
    public InputsFile? Inputs { get; init; }

    /// <summary>What the model read from its files.</summary>
    public StoredTables? Tables { get; init; }

    /// <summary>
    /// The recorded variables that count since the output before. Their first row covers no time, so charts leave it out.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? CountedByInterval { get; init; }

    public static RunRecord Of(RunState run, Delivery delivery, IReadOnlyList<string> files)
    {
        (RunPlan plan, Execution execution) = (run.Plan, run.Execution);
        InputsFile? inputs = InputsFile.For(plan.Draws);
        return new RunRecord
        {
            CountedByInterval =
            [
                .. plan
                    .Variables.Where((_, k) => plan.CountsByInterval(k))
                    .Select(variable => variable.Name)
                    .Distinct(),
            ],
            RunId = plan.PathsWithFinals > 0 ? run.Spool.Identity : null,
            FormatVersion =
                NeedsFormat5(plan) ? 5
                : NeedsFormat4(plan) ? 4
                : NeedsFormat3(plan) ? 3
                : inputs is null ? 1
                : 2,
            Tables = StoredTables.Of(plan.Model.Draft.Data),
            Version = ProgramVersion,
            Command = CommandLine.Repeating(plan, execution.Precision),
            Study = plan.Command,
            When = plan.Question.When,
            Draws = inputs is null ? plan.Draws : null,
            Inputs = inputs,
            Backend = execution.Backend.Word(),
            Device = execution.Device,
            Precision = execution.Precision.Word(),
            Method = plan.Options.Method!.Value.Word(),
            Paths = run.Paths,
            Seed = plan.Seed,
            RandomSequence = execution.RandomSequence,
            Shard = plan.Shard,
            Delivery = delivery,
            Dt = plan.Method.HasStep ? plan.Settings.Min() : null,
            SimulationSeconds = execution.Seconds,
            MeanTime = run.MeanTimes() switch
            {
                [] => null,
                [var only] => only,
                var all => new JsonArray([.. all.Select(time => (JsonNode?)time)]),
            },
            Warnings = run.Warnings,
            LastingWarnings = execution.Warnings,
            Notes = execution.Notes,
            Findings = files.Count > 0 && run.Findings is [_, ..] findings ? findings : null,
            Files = files,
            Options = plan.Options,
            Model = new ModelRecord(plan.Model.Origin, plan.Model.Title, plan.Model.TimeUnit, plan.Model.Text),
        };
    }

    /// <exception cref="JsonException">The text is not a run's record.</exception>
    public static RunRecord Parse(string json) =>
        JsonSerializer.Deserialize(json, RecordJson.Readable.RunRecord) is { } record
            ? record with
            {
                Options = record.Options with
                {
                    Devices = record.Options.Devices ?? [],
                    Outcomes = record.Options.Outcomes ?? new Dictionary<string, string>(),
                    Order = record.Options is { Method: TyphoidEnsemble.Method.Sde, Order: null }
                        ? 1
                        : record.Options.Order,
                },
            }
            : throw new JsonException("The record is empty.");

    /// <summary>
    /// Its <see cref="RunId"/>. A run from before those existed gets one that follows from its model and seed.
    /// </summary>
    public Guid Identity() => RunId ?? new Guid(XxHash128.Hash(Encoding.UTF8.GetBytes($"{Seed} {Model.Text}")));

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
            Warnings = LastingWarnings ?? new Dictionary<string, string>(),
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
            : FormatVersion >= CalendarFormat != other.FormatVersion >= CalendarFormat
                ? "how their releases read dates and weights"
            : Tables?.Fingerprint() != other.Tables?.Fingerprint() ? "the model's tables"
            : (Study, When) != (other.Study, other.When) ? "the question"
            : Law(this).FirstOrDefault(option => !JsonNode.DeepEquals(option.Value, theirs[option.Key])).Key is { } name
                ? name.Replace('_', '-')
            : !Options.Sweep.Keys.SequenceEqual(other.Options.Sweep.Keys) ? "the order of the sweeps"
            : (Inputs?.Hash ?? Draws?.Hash()) != (other.Inputs?.Hash ?? other.Draws?.Hash()) ? "the draws"
            : Dt != other.Dt && RandomSequence == other.RandomSequence ? "dt"
            : Shard?.Count != other.Shard?.Count ? "the number of shards"
            : null;
    }

    public string ToJson() => JsonSerializer.Serialize(this, RecordJson.Readable.RunRecord) + "\n";

    /// <summary>An earlier format is read with the old clock, so it holds a new run only where that makes no difference.</summary>
    private static bool NeedsFormat5(RunPlan plan) =>
        !plan.Model.Draft.Data.HasOldClock
        && (
            plan.Model.Calendar is { MonthsPerUnit: > 0 }
            || plan.Options.EveryPeriod is not null
            || plan.Draws?.Weights is not null
            || OldMeanings.HasDates(plan.Model, plan.Options, plan.Question)
            || plan.Model.Draft.Events.Any(source => source.IsProgramme)
            || plan.Model.Draft.Scenarios.Any(scenario => scenario.Priors.Count > 0)
            || plan.Model.Draft.Data.Notes.Count > 0
            || plan.Model.Observables.Count > 0
            || plan.SharesStarts
        );

    private static bool NeedsFormat4(RunPlan plan) =>
        plan.PathsWithFinals > 0 || plan is { Study.CountsPaths: false, BurnIn: not null };

    private static bool NeedsFormat3(RunPlan plan) =>
        plan.Options is { Order: 2 } or { Rare: true } or { Versus: not null } or { Outcomes.Count: > 0 }
        || plan.Model.Draft.Outcomes.Count > 0
        || plan.Model is not { Layout: null, Series: [], Calendar: null, BurnIn: null };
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
                Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
                Converters =
                {
                    new JsonStringEnumConverter<Method>(JsonNamingPolicy.KebabCaseLower),
                    new JsonStringEnumConverter<CalendarPeriod>(JsonNamingPolicy.KebabCaseLower),
                    new JsonStringEnumConverter<Backend>(JsonNamingPolicy.KebabCaseLower),
                    new JsonStringEnumConverter<Precision>(JsonNamingPolicy.KebabCaseLower),
                },
            }
        );
}
