using System.Collections.Concurrent;
using System.Diagnostics;
using System.Runtime.InteropServices;

namespace TyphoidEnsemble.Tests.Support;

/// <summary>Another process, for what cannot be tested within this one: signals, limits and the environment.</summary>
internal sealed class Child : IDisposable
{
    private readonly Process process;
    private readonly Task<string> output;
    private readonly ConcurrentQueue<string> errors = [];

    public Child(
        IReadOnlyList<string> command,
        IReadOnlyDictionary<string, string>? environment = null,
        string? folder = null
    )
    {
        var start = new ProcessStartInfo(command[0], command.Skip(1))
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = folder,
        };
        environment?.ToList().ForEach(variable => start.Environment[variable.Key] = variable.Value);
        process = Process.Start(start)!;
        output = process.StandardOutput.ReadToEndAsync();
        process.ErrorDataReceived += (_, line) => errors.Enqueue(line.Data is null ? "" : $"{line.Data}\n");
        process.BeginErrorReadLine();
    }

    /// <summary>The command that starts the program under test.</summary>
    public static string[] Typhoid { get; } =
    [
        Path.GetFullPath(Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "../../../dotnet")),
        Path.Combine(AppContext.BaseDirectory, "typhoid.dll"),
    ];

    public bool HasExited => process.HasExited;

    public string ErrorsSoFar => string.Concat(errors);

    public static Finished Run(
        IReadOnlyList<string> command,
        IReadOnlyDictionary<string, string>? environment = null,
        string? folder = null
    )
    {
        using var child = new Child(command, environment, folder);
        return child.Wait();
    }

    /// <summary>The deadline only keeps a fault from hanging the suite.</summary>
    public static void Await(Func<bool> condition, string what)
    {
        for (var waited = Stopwatch.StartNew(); !condition(); Thread.Sleep(20))
        {
            Assert.True(waited.Elapsed < TimeSpan.FromMinutes(3), $"Gave up waiting for {what}.");
        }
    }

    public void Signal(string name) => Run(["sh", "-c", $"kill -s {name} {process.Id}"]).Succeeded();

    public Finished Wait()
    {
        Await(() => process.HasExited, "a process to end");
        process.WaitForExit();
        return new Finished(process.ExitCode, output.Result, ErrorsSoFar);
    }

    public void Dispose()
    {
        process.Kill(entireProcessTree: true);
        process.WaitForExit();
        process.Dispose();
    }
}
