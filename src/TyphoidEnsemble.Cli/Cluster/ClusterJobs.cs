using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;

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

    /// <summary>The partition of the shards, if one is given.</summary>
    public string? Partition { get; init; }

    public string? MergePartition { get; init; }

    /// <summary>Whether the run leaves open which GPUs it uses, so that a task can use all that it is given.</summary>
    public bool TakesAnyGpu { get; init; }

    public string Logs => Path.Combine(folder, "logs");

    public string ShardRoot => Path.Combine(folder, "shards");

    /// <summary>This program, by paths that do not rest on a compute node's PATH.</summary>
    private static string Program =>
        CarriesRuntime
            ? CommandLine.Quote(Environment.ProcessPath!)
            : CommandLine.Join([
                Path.GetFullPath(Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "../../../dotnet")),
                typeof(ClusterJobs).Assembly.Location,
            ]);

    private static bool CarriesRuntime => RuntimeEnvironment.GetRuntimeDirectory() == AppContext.BaseDirectory;

    public string FolderOf(int shard) => Path.Combine(ShardRoot, $"{shard}");

    /// <summary>
    /// The arrays for some shards. Slurm caps a task's index, so each array after the first adds an offset to it, which
    /// its comment keeps for <see cref="Slurm.ActiveShards"/>.
    /// </summary>
    public Job[] Arrays(IEnumerable<int> wanted, int largestIndex, string? gpus) =>
        [
            .. wanted
                .GroupBy(shard => (shard - 1) / largestIndex * largestIndex)
                .Select(tasks => Array(tasks.Key, tasks, gpus)),
        ];

    private Job Array(int offset, IEnumerable<int> tasks, string? gpus)
    {
        string?[] optional = [offset == 0 ? null : $"--comment={offset}", gpus is null ? null : $"--gres=gpu:{gpus}"];
        string shard = offset == 0 ? "$SLURM_ARRAY_TASK_ID" : $"$(({offset} + SLURM_ARRAY_TASK_ID))";
        bool hasSeveralGpus = int.TryParse(gpus?.Split(':')[^1], out int cards) && cards > 1;
        string devices = hasSeveralGpus && TakesAnyGpu ? " --device all" : "";
        return new Job(
            [
                .. Common(offset == 0 ? "shard-%a.log" : $"shard-{offset}+%a.log", Partition),
                $"--array={Shard.List(tasks.Select(task => task - offset))}",
                .. optional.OfType<string>(),
            ],
            $"#!/bin/sh\nexec {Program} resume {CommandLine.Quote(ShardRoot)}/\"{shard}\"{devices}\n"
        );
    }

    /// <summary>It runs however the array ends: if shards are missing, its log names them.</summary>
    public Job Merge(IReadOnlyList<string> arrayIds, Delivery delivery, bool wait) =>
        new(
            [
                .. Common("merge.log", MergePartition),
                $"--dependency={(arrayIds.Count == 0 ? "" : $"afterany:{string.Join(':', arrayIds)},")}singleton",
                .. wait ? ["--wait"] : System.Array.Empty<string>(),
            ],
            $"#!/bin/sh\ncd {CommandLine.Quote(ShardRoot)} || exit 1\n"
                + $"exec {Program} merge $(seq {shards}) --out {CommandLine.Quote(folder)} "
                + $"--force{(delivery.Csv ? " --csv" : "")}{(delivery.Report ? "" : " --no-report")}\n"
        );

    private string[] Common(string log, string? partition) =>
        [
            "--parsable",
            $"--job-name={Name}",
            "--requeue",
            "--open-mode=append",
            $"--output={Logs.Replace("%", "%%", StringComparison.Ordinal)}/{log}",
            .. partition is null ? [] : new[] { $"--partition={partition}" },
            .. resources,
        ];
}
