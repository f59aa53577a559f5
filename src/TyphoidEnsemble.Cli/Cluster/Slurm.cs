using System.ComponentModel;
using System.Diagnostics;

namespace TyphoidEnsemble.Cli.Cluster;

/// <summary>Slurm's own commands. Each argument goes to them as it is, through no shell.</summary>
internal static class Slurm
{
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

    /// <summary>The array tasks of this name that are waiting or running.</summary>
    public static int[] ActiveTasks(string jobName, CancellationToken cancellation) =>
        Call(
            "squeue",
            [
                "--noheader",
                "--array",
                $"--name={jobName}",
                "--states=PENDING,CONFIGURING,RUNNING,SUSPENDED,REQUEUED",
                "--format=%K",
            ],
            "",
            cancellation
        ) switch
        {
            null => [],
            (0, var output, _) =>
            [
                .. output
                    .Split('\n')
                    .Select(line => int.TryParse(line, out int task) ? task : 0)
                    .Where(task => task > 0),
            ],
            (_, _, var errors) => throw new SimulationException($"Slurm could not list the queue: {errors.Trim()}"),
        };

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
