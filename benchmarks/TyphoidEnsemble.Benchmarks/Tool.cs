using System.Diagnostics;

namespace TyphoidEnsemble.Benchmarks;

internal static class Tool
{
    /// <summary>Runs a program, and returns its output.</summary>
    public static string Run(string program, params string[] arguments)
    {
        using Process process = Process.Start(
            new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true }
        )!;
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return process.ExitCode == 0
            ? output
            : throw new InvalidOperationException($"{program} failed with status {process.ExitCode}.");
    }
}
