using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;

namespace TyphoidEnsemble.Cli.Cluster;

/// <summary>Slurm's own commands. Each argument goes to them as it is, through no shell.</summary>
internal static partial class Slurm
{
    public const int DefaultLargestIndex = 1000;

    /// <summary>Submits a script, and returns the job's id.</summary>
    public static string Submit(IEnumerable<string> arguments, string script, CancellationToken cancellation)
    {
        (int status, string output, string errors) = Call("sbatch", arguments, script, cancellation)
            ?? throw new InputException(
                "'sbatch' was not found. "
                    + "Run this on a login node of the cluster, or see what it would do with --dry-run."
            );

        // With --wait, the status is the job's, and the id shows that it was accepted.
        string id = output.Trim().Split('\n')[^1].Split(';')[0];
        return id.Length > 0 && id.All(char.IsAsciiDigit)
            ? id
            : throw new SimulationException($"Slurm refused the job (status {status}): {errors.Trim()}");
    }

    /// <summary>The shards of the jobs of this name that are waiting or running.</summary>
    public static int[] ActiveShards(string jobName, CancellationToken cancellation)
    {
        string[] arguments =
        [
            "--all",
            "--noheader",
            "--array",
            $"--name={jobName}",
            "--states=PENDING,CONFIGURING,RUNNING,SUSPENDED,COMPLETING,REQUEUED",
            "--format=%K %k",
        ];
        static int ShardOf(string line) =>
            line.Split(' ') is var words && int.TryParse(words[0], out int task)
                ? task + (int.TryParse(words.ElementAtOrDefault(1), out int offset) ? offset : 0)
                : 0;
        return Call("squeue", arguments, "", cancellation) switch
        {
            null => [],
            (0, var output, _) => [.. output.Split('\n').Select(ShardOf).Where(shard => shard > 0)],
            (_, _, var errors) => throw new SimulationException($"Slurm could not list the queue: {errors.Trim()}"),
        };
    }

    /// <summary>The largest index that the cluster allows in an array, or else Slurm's default.</summary>
    public static int LargestArrayIndex(CancellationToken cancellation)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        patience.CancelAfter(TimeSpan.FromSeconds(10));
        try
        {
            string settings = Call("scontrol", ["show", "config"], "", patience.Token)?.Output ?? "";
            int[] limits =
            [
                .. ArrayLimit()
                    .Matches(settings)
                    .Select(match =>
                        int.Parse(match.Groups[2].Value, CultureInfo.InvariantCulture)
                        - (match.Groups[1].Success ? 1 : 0)
                    ),
            ];
            return limits.Where(limit => limit > 0).DefaultIfEmpty(DefaultLargestIndex).Min();
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            return DefaultLargestIndex;
        }
    }

    public static bool TryCancel(IEnumerable<string> jobIds) =>
        Call("scancel", jobIds, "", CancellationToken.None) is (0, _, _);

    [GeneratedRegex(@"(?:(MaxArraySize)|max_array_tasks)\s*=\s*([0-9]{1,9})")]
    private static partial Regex ArrayLimit();

    private static (int Status, string Output, string Errors)? Call(
        string program,
        IEnumerable<string> arguments,
        string input,
        CancellationToken cancellation
    )
    {
        using var process = new Process
        {
            StartInfo = new(program, arguments)
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            },
        };
        try
        {
            process.Start();
        }
        catch (Win32Exception)
        {
            return null;
        }

        Task<string> output = process.StandardOutput.ReadToEndAsync(CancellationToken.None),
            errors = process.StandardError.ReadToEndAsync(CancellationToken.None);
        try
        {
            process.StandardInput.Write(input);
            process.StandardInput.Close();
        }
        catch (IOException)
        {
            // It has refused its arguments and gone; its errors say why.
        }

        using CancellationTokenRegistration stop = cancellation.Register(process.Kill);
        process.WaitForExit();
        cancellation.ThrowIfCancellationRequested();
        return (process.ExitCode, output.Result, errors.Result);
    }
}
