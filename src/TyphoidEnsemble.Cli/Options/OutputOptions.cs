using System.CommandLine;
using System.Globalization;
using TyphoidEnsemble.Cli.Output;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;
using TyphoidEnsemble.Results.Scores;
using TyphoidEnsemble.Scoring;
using TyphoidEnsemble.Storage;
using static TyphoidEnsemble.Cli.Options.Values;

namespace TyphoidEnsemble.Cli.Options;

/// <summary>The options that say where results go and in what forms.</summary>
internal sealed class OutputOptions(Terminal terminal)
{
    private readonly Option<bool> csv = Flag("--csv", "Writes each table as CSV too."),
        noReport = Flag("--no-report", "Leaves out report.html.");
    private readonly Option<string> checkpointEvery = Text(
        "--checkpoint-every",
        "SECONDS",
        "How often the run saves what 'typhoid resume' needs. Default: 60."
    );

    public Option<string> Out { get; } =
        Text("--out", "DIR", "The folder for the results. Default: a new one under results/.");

    public Option<bool> Force { get; } =
        Flag("--force", "Replaces the results already in the folder. Other files are never touched.");

    public Option<string> Target { get; } =
        Text("--target", "P", "With one --sweep: says between which values the probability at the horizon crosses P.");

    public Option<string> Along { get; } =
        Text(
            "--along",
            "NAME",
            "With --target and two sweeps: finds the crossing along this one, for each value of the other."
        );

    public Option<string> Observed { get; } =
        Text(
            "--observed",
            "FILE",
            "Data to draw over the bands, and to score a forecast against: a column 'time' or 'date', and one for each variable."
        );

    public Option<bool> Quiet { get; } = Flag("--quiet", "Prints only warnings and errors.");

    public IEnumerable<Option> All => [Out, Force, .. Forms];

    /// <summary>Those that also apply where the folder is settled.</summary>
    public IEnumerable<Option> Forms => [checkpointEvery, Observed, csv, noReport, Quiet];

    /// <summary>A delivery with the data of a file, and a forecast's scores against it.</summary>
    public Delivery WithObserved(Delivery delivery, string file, RunState run)
    {
        (Observation[] observed, Warning[] warnings) = ObservationReader.Read(file, run.Layout, run.ReadModel());
        Array.ForEach(warnings, terminal.Warning);
        return delivery with { Observed = observed, Scores = ScoresOf(run, observed) };
    }

    public static string NewFolder(string model) =>
        Path.Combine(
            "results",
            $"{Path.GetFileNameWithoutExtension(model)}-{DateTime.Now.ToString("yyyyMMdd-HHmmss", CultureInfo.InvariantCulture)}"
        );

    public Delivery Read(ParseResult parsed, RunState run, Delivery? earlier = null)
    {
        Layout layout = run.Layout;
        bool isNew = earlier is null;
        earlier ??= new Delivery();
        var delivery = new Delivery
        {
            Csv = parsed.GetValue(csv) || earlier.Csv,
            Report = !parsed.GetValue(noReport) && !terminal.IsScratch && earlier.Report,
            CheckpointSeconds = parsed.Number(checkpointEvery) ?? earlier.CheckpointSeconds,
            Target = parsed.Number(Target) ?? earlier.Target,
            Along = parsed.GetValue(Along) ?? earlier.Along,
            Observed = earlier.Observed,
            Scores = earlier.Scores,
        };
        delivery =
            parsed.GetValue(Observed) is { } file ? WithObserved(delivery, file, run)
            : isNew ? delivery with { Scores = ScoresOf(run, null) }
            : delivery;
        if (delivery.Along is { } along)
        {
            Crossing.AxisOf(layout, delivery.Target ?? 0, along);
        }

        return delivery.CheckpointSeconds <= 0
                ? throw new InputException("--checkpoint-every must be a number of seconds above zero.")
            : delivery is { Target: not null, Along: null }
            && (delivery.Target is not (> 0 and < 1) || layout.Options.Sweep.Count != 1 || !layout.HasCondition)
                ? throw new InputException(
                    "--target needs a probability between 0 and 1, and exactly one --sweep, or --along to choose among them."
                )
            : delivery;
    }

    public OutputFolder Claim(ParseResult parsed, string model)
    {
        if (parsed.GetValue(Out) is { } path)
        {
            return new OutputFolder(path, parsed.GetValue(Force)) { IsScratch = terminal.IsScratch };
        }

        // The process's number tells apart runs that start in the same second.
        string stem = NewFolder(model);
        try
        {
            return new OutputFolder(stem, replace: false);
        }
        catch (InputException) when (Directory.Exists(stem))
        {
            return new OutputFolder($"{stem}-{Environment.ProcessId}", replace: false);
        }
    }

    /// <summary>The first shard scores for them all.</summary>
    private ScoreSheet? ScoresOf(RunState run, Observation[]? observed) =>
        run.Shard is { Index: > 1 } ? null : new Scorer(run, terminal.Interruption).Against(observed);
}
