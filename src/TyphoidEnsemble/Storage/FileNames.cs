namespace TyphoidEnsemble.Storage;

/// <summary>The files that a run may write. No other is ever replaced or deleted.</summary>
internal static class FileNames
{
    public const string Record = "run.json",
        Report = "report.html",
        Totals = "totals.state";
    public const string Checkpoint = "checkpoint.state",
        EarlierCheckpoint = "checkpoint-earlier.state";

    public const string Finals = "finals.state",
        CheckpointFinals = "checkpoint-finals.state";

    /// <summary>Where the rows of single paths may be, the latest last.</summary>
    public static IReadOnlyList<string> OfFinals { get; } = [Finals, CheckpointFinals];

    public static IReadOnlyList<string> All { get; } =
    [
        Finals,
        Checkpoint,
        EarlierCheckpoint,
        Record,
        Totals,
        Report,
        .. from table in new[]
        {
            "bands",
            "paths",
            "extinction",
            "risk",
            "outcomes",
            "contrasts",
            "finals",
            "posterior",
            "parameters",
            "evidence",
            "best",
            "observations",
            "scores",
            "history",
            "crossings",
            "sensitivity",
        }
        from extension in new[] { "parquet", "csv" }
        select $"{table}.{extension}",
    ];
}
