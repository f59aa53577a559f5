using System.Reflection;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Planning.Draws;

namespace TyphoidEnsemble.Results;

internal sealed record ModelRecord(string Name, string? Title, string? TimeUnit, string Text);

/// <summary>The content of run.json: all that is needed to repeat a run.</summary>
internal sealed record RunRecord
{
    public const string FileName = "run.json";
    public const int CurrentFormat = 1;

    public static string ProgramVersion { get; } =
        typeof(RunRecord).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion.Split('+')[0];

    public int FormatVersion { get; init; }

    public required string Version { get; init; }

    public required string Command { get; init; }

    /// <summary>run, extinction or risk.</summary>
    public required string Study { get; init; }

    public string? When { get; init; }

    public required string Backend { get; init; }

    public required string Device { get; init; }

    public required string Precision { get; init; }

    public required string Method { get; init; }

    public required long Paths { get; init; }

    public required ulong Seed { get; init; }

    /// <summary>The step, where the method has one; the smallest, if points differ.</summary>
    public double? Dt { get; init; }

    public required double SimulationSeconds { get; init; }

    public required IReadOnlyList<string> Warnings { get; init; }

    public required IReadOnlyList<string> Notes { get; init; }

    /// <summary>The files written with this one.</summary>
    public required IReadOnlyList<string> Files { get; init; }

    public required RunOptions Options { get; init; }

    public required ModelRecord Model { get; init; }

    /// <summary>The content of the draws file, which may change or go.</summary>
    public DrawTable? Draws { get; init; }

    public static RunRecord Of(Outcome outcome, IReadOnlyList<string> files)
    {
        (RunPlan plan, Execution execution) = (outcome.Plan, outcome.Execution);
        return new RunRecord
        {
            FormatVersion = CurrentFormat,
            Version = ProgramVersion,
            Command = CommandLine.Repeating(plan, execution.Precision),
            Study = plan.Question.Study.Word(),
            When = plan.Question.When,
            Draws = plan.Draws,
            Backend = execution.Backend.Word(),
            Device = execution.Device,
            Precision = execution.Precision.Word(),
            Method = plan.Options.Method!.Value.Word(),
            Paths = outcome.Paths,
            Seed = plan.Seed,
            Dt = plan.Spec.Scheme is Scheme.Diffusion or Scheme.FixedLeap ? plan.Points.Min(point => point.Setting) : null,
            SimulationSeconds = execution.Seconds,
            Warnings = outcome.Warnings,
            Notes = execution.Notes,
            Files = files,
            Options = plan.Options,
            Model = new ModelRecord(plan.Model.Origin, plan.Model.Title, plan.Model.TimeUnit, plan.Model.Text),
        };
    }

    /// <exception cref="JsonException">The text is not a run's record.</exception>
    public static RunRecord Parse(string json) => JsonSerializer.Deserialize(json, RecordJson.Readable.RunRecord) ?? throw new JsonException("The record is empty.");

    public string ToJson() => JsonSerializer.Serialize(this, RecordJson.Readable.RunRecord) + "\n";
}

[JsonSerializable(typeof(RunRecord))]
internal sealed partial class RecordJson : JsonSerializerContext
{
    public static RecordJson Readable { get; } = new(new JsonSerializerOptions
    {
        WriteIndented = true,
        NewLine = "\n",
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        Converters =
        {
            new JsonStringEnumConverter<Method>(JsonNamingPolicy.KebabCaseLower),
            new JsonStringEnumConverter<Backend>(JsonNamingPolicy.KebabCaseLower),
            new JsonStringEnumConverter<Precision>(JsonNamingPolicy.KebabCaseLower),
        },
    });
}
