using System.CommandLine;
using System.Diagnostics;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Threading.Channels;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Results.Records;

namespace TyphoidEnsemble.Cli.Serving;

/// <summary>
/// Runs commands for another program, one at a time, and keeps what it has compiled between them. Each message is a
/// line of JSON.
/// </summary>
internal sealed class Server(Stream input, Stream output)
{
    public const int Protocol = 2;

    /// <summary>The time that a command has to stop once nobody waits for it.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(1.5),
        ParentPoll = TimeSpan.FromSeconds(0.25);

    private readonly Channel<(JsonObject Request, CancellationTokenSource Stop)> requests = Channel.CreateUnbounded<(
        JsonObject,
        CancellationTokenSource
    )>(new UnboundedChannelOptions { AllowSynchronousContinuations = true });
    private readonly Lock sending = new();
    private volatile CancellationTokenSource? running;
    private volatile bool isEnding;

    public void Run(int? parent, CancellationToken interruption)
    {
        string home = Environment.CurrentDirectory;
        using CancellationTokenRegistration registration = interruption.Register(End);
        Send(new JsonObject { ["protocol"] = Protocol, ["version"] = RunRecord.ProgramVersion });
        new Thread(Listen) { IsBackground = true }.Start();
        if (parent is { } id)
        {
            new Thread(() => Outlive(id)) { IsBackground = true }.Start();
        }

        while (
            !isEnding
            && requests.Reader.WaitToReadAsync(CancellationToken.None).AsTask().Result
            && requests.Reader.TryRead(out (JsonObject Request, CancellationTokenSource Stop) next)
        )
        {
            running = next.Stop;
            JsonObject answer = Answer(next.Request, home, next.Stop.Token);

            // Windows could not delete or rename the caller's folder while this process is in it.
            Environment.CurrentDirectory = AppContext.BaseDirectory;
            Send(answer);
        }
    }

    private static JsonObject Parse(string line)
    {
        try
        {
            return JsonNode.Parse(line) as JsonObject ?? [];
        }
        catch (JsonException)
        {
            return [];
        }
    }

    private JsonObject Answer(JsonObject request, string home, CancellationToken stop)
    {
        void Tell(JsonObject message)
        {
            message["id"] = request["id"]?.DeepClone();
            Send(message);
        }

        var terminal = new ServedTerminal(Tell, stop)
        {
            IsScratch = request["scratch"]?.GetValueKind() == JsonValueKind.True,
            IsQuiet = RequestArguments.TakeQuiet(request),
        };
        RootCommand root = Application.Commands(terminal);
        root.Add(FolderCommands.Read(terminal));
        root.Add(FolderCommands.Html(terminal));
        root.Add(FolderCommands.Save(terminal));
        int status = Application.Run(
            root,
            () =>
            {
                Environment.CurrentDirectory = request["directory"]?.ToString() ?? home;
                return RequestArguments.Of(request, root);
            },
            terminal
        );
        return new JsonObject
        {
            ["id"] = request["id"]?.DeepClone(),
            ["status"] = status,
            ["output"] = terminal.Out.ToString(),
            ["error"] = terminal.Failure,
            ["table"] = terminal.FirstTable,
        };
    }

    private void Listen()
    {
        using var reader = new StreamReader(input, Encoding.UTF8);
        (string? Id, CancellationTokenSource? Stop) latest = default;
        try
        {
            while (reader.ReadLine() is { } line)
            {
                JsonObject message = Parse(line);
                if (message["cancel"] is not { } cancelled)
                {
                    latest = (message["id"]?.ToString(), new CancellationTokenSource());
                    requests.Writer.TryWrite((message, latest.Stop!));
                }
                else if (cancelled.ToString() == latest.Id)
                {
                    latest.Stop!.Cancel();
                }
            }
        }
        catch (IOException)
        {
            // The caller has gone.
        }

        End();
    }

    /// <summary>
    /// A process that was forked from the parent keeps standard input open, so its end does not show there.
    /// </summary>
    private void Outlive(int parent)
    {
        try
        {
            using var process = Process.GetProcessById(parent);
            while (!process.HasExited)
            {
                Thread.Sleep(ParentPoll);
            }
        }
        catch (ArgumentException)
        {
            // It has ended already.
        }

        End();
    }

    private void End()
    {
        isEnding = true;
        requests.Writer.TryComplete();
        running?.Cancel();
        new Thread(() => Interruption.EndAfter(Grace)) { IsBackground = true }.Start();
    }

    private void Send(JsonObject message)
    {
        using Lock.Scope held = sending.EnterScope();
        BestEffort.Try(() =>
        {
            output.Write(Encoding.UTF8.GetBytes($"{message.ToJsonString()}\n"));
            output.Flush();
        });
    }
}
