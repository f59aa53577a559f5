using System.Diagnostics;
using System.Text.Json.Nodes;
using TyphoidEnsemble.Cli.Output;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Cli.Serving;

/// <summary>
/// Keeps a command's output for its answer, and passes on its warnings, notes and progress as they come.
/// </summary>
internal sealed record ServedTerminal(Action<JsonObject> Tell, CancellationToken Stop)
    : Terminal(new StringWriter { NewLine = "\n" }, TextWriter.Null, IsInteractive: false, Stop)
{
    public bool IsQuiet { get; init; }

    public string? Failure { get; private set; }

    /// <summary>The header and rows of the first table that the command has printed.</summary>
    public JsonArray? FirstTable { get; private set; }

    public override void Note(string text)
    {
        if (!IsQuiet)
        {
            Tell(new JsonObject { ["note"] = text.Printable() });
        }
    }

    public override void Warning(Warning warning) =>
        Tell(new JsonObject { ["warning"] = warning.Text.Printable(), ["code"] = warning.Code });

    public override void Error(string text) =>
        Failure = string.Join('\n', text.Split('\n').Select(line => line.Printable()));

    public override void Table(IReadOnlyList<string[]> rows, int leftColumns = 1)
    {
        FirstTable ??= [.. rows.Select(row => new JsonArray([.. row.Select(cell => (JsonNode)cell)]))];
        base.Table(rows, leftColumns);
    }

    public override T WithProgress<T>(bool quiet, Func<IProgressView?, T> work) =>
        work(IsQuiet ? null : new Progress(Tell));

    /// <summary>A short call shows none.</summary>
    private sealed class Progress(Action<JsonObject> tell) : IProgressView
    {
        private static readonly TimeSpan FirstAfter = TimeSpan.FromSeconds(1),
            Interval = TimeSpan.FromSeconds(0.2);

        private readonly long started = Stopwatch.GetTimestamp();
        private TimeSpan due = FirstAfter;
        private string status = "";

        public void Describe(string status) => this.status = status;

        public void Report(double value)
        {
            if (Stopwatch.GetElapsedTime(started) is var now && now > due)
            {
                due = now + Interval;
                tell(
                    new JsonObject
                    {
                        ["progress"] = double.IsFinite(value) ? Math.Clamp(value, 0, 1) : 0,
                        ["stage"] = status.Printable(),
                    }
                );
            }
        }
    }
}
