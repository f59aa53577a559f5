using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;

namespace TyphoidEnsemble.Cli.Cluster;

/// <summary>What sbatch is given.</summary>
internal sealed record Job(IReadOnlyList<string> Arguments, string Script);

/// <summary>
/// The two jobs of an ensemble in a folder: an array that resumes each shard from its checkpoint, and then a merge.
/// </summary>
/// <param name="folder">The full path of the results.</param>
/// <param name="shards">The number of shards.</param>
/// <param name="resources">sbatch's options for both jobs.</param>
internal sealed class ClusterJobs(string folder, int shards, IReadOnlyList<string> resources)
{
    /// <summary>
    /// The same for every submission to the folder, so that earlier jobs can be found and waited for.
    /// </summary>
    public string Name { get; } =
        folder.Contains('\\')
            ? throw new InputException("Slurm cannot write logs under a path with a backslash. Choose another --out.")
            : $"typhoid-{XxHash64.HashToUInt64(Encoding.UTF8.GetBytes(folder)):x16}";

    public string Logs => Path.Combine(folder, "logs");

    private string ShardRoot => Path.Combine(folder, "shards");

    /// <summary>This program, by paths that do not rest on a compute node's PATH.</summary>
    private static string Program =>
        CommandLine.Join([
            Path.GetFullPath(Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "../../../dotnet")),
            typeof(ClusterJobs).Assembly.Location,
        ]);

    public string FolderOf(int shard) => Path.Combine(ShardRoot, $"{shard}");

    public Job Array(IEnumerable<int> tasks, string? gpus) =>
        new(
            [
                .. Common("shard-%a.log"),
                $"--array={Shard.List(tasks)}",
                .. gpus is null ? [] : new[] { $"--gres=gpu:{gpus}" },
            ],
            $"#!/bin/sh\nexec {Program} resume {CommandLine.Quote(ShardRoot)}/\"$SLURM_ARRAY_TASK_ID\"\n"
        );

    /// <summary>It runs however the array ends: if shards are missing, its log names them.</summary>
    public Job Merge(string? arrayId, Delivery delivery, bool wait) =>
        new(
            [
                .. Common("merge.log"),
                $"--dependency={(arrayId is null ? "" : $"afterany:{arrayId},")}singleton",
                .. wait ? ["--wait"] : System.Array.Empty<string>(),
            ],
            $"#!/bin/sh\ncd {CommandLine.Quote(ShardRoot)} || exit 1\n"
                + $"exec {Program} merge $(seq {shards}) --out {CommandLine.Quote(folder)} "
                + $"--force{(delivery.Csv ? " --csv" : "")}{(delivery.Report ? "" : " --no-report")}\n"
        );

    private string[] Common(string log) =>
        [
            "--parsable",
            $"--job-name={Name}",
            "--requeue",
            "--open-mode=append",
            $"--output={Logs.Replace("%", "%%", StringComparison.Ordinal)}/{log}",
            .. resources,
        ];
}
