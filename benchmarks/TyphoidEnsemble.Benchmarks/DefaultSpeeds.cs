using System.Diagnostics;
using System.Formats.Tar;
using System.Text.Json.Nodes;

namespace TyphoidEnsemble.Benchmarks;

/// <summary>
/// What users run, with default settings, beside another commit's build. Both run as commands, in turns, on one thread.
/// </summary>
internal static class DefaultSpeeds
{
    private const int Rounds = 3;

    public static void Print(string commit, string[] names)
    {
        string repository = Tool.Run("git", "-C", AppContext.BaseDirectory, "rev-parse", "--show-toplevel").Trim(),
            hash = Tool.Run("git", "-C", repository, "rev-parse", "--short", commit).Trim(),
            other = Directory.CreateTempSubdirectory("typhoid-").FullName;
        try
        {
            string archive = Path.Combine(other, "source.tar");
            Tool.Run("git", "-C", repository, "archive", "--format=tar", $"--output={archive}", hash);
            TarFile.ExtractToDirectory(archive, other, overwriteFiles: true);
            Compare(hash, [Build(other), Build(repository)], names);
        }
        finally
        {
            Directory.Delete(other, recursive: true);
        }
    }

    private static void Compare(string hash, string[] programs, string[] names)
    {
        File.WriteAllText(
            Beside("ring-12000.toml"),
            File.ReadAllText(Beside("ring.toml")).Replace("count = 250", "count = 12000", StringComparison.Ordinal)
        );
        Console.WriteLine($"{"workload", -16} {"measure", -10} {hash, 11} {"this", 11} {"ratio", 6}");
        foreach (Row row in Rows().Where(row => names.Length == 0 || names.Contains(row.Name)))
        {
            Timing[][] rounds =
            [
                .. Enumerable.Range(0, Rounds).Select(_ => Array.ConvertAll(programs, program => Time(program, row))),
            ];
            void Print(string measure, Func<Timing, double> of, bool isSpeed)
            {
                double Best(int side) =>
                    isSpeed ? rounds.Max(round => of(round[side])) : rounds.Min(round => of(round[side]));
                double ratio = isSpeed ? Best(1) / Best(0) : Best(0) / Best(1);
                Console.WriteLine($"{row.Name, -16} {measure, -10} {Best(0), 11:N1} {Best(1), 11:N1} {ratio, 6:F2}");
            }

            Print(
                row.IsWholeCommand ? "seconds" : "paths/s",
                timing => row.IsWholeCommand ? timing.Seconds : timing.PathsPerSecond,
                !row.IsWholeCommand
            );
            if (row.CountsMemory)
            {
                Print("MB", timing => timing.Megabytes, isSpeed: false);
            }
        }
    }

    private static Row[] Rows() =>
        [
            new("svicr-sde", "svicr --scale 100 --method sde", 400000),
            new("svicr-tau", "svicr --scale 100 --method tau", 100000),
            new("epidemic", "epidemic.toml --method tau", 100000),
            new("town", "town.toml", 800),
            new("town-pair", "town.toml --scenario routine --versus baseline", 256),
            new("town-uncertain", "town.toml --set beta~uniform(0.045,0.055)", 192),
            new("rotavirus-tau", "rotavirus.toml --method tau", 2500),
            new("rotavirus-ode", "rotavirus.toml --method ode", 600),
            new("flood-tau", "flood.toml --method tau", 5000),
            new("flood-ode", "flood.toml --method ode", 2000),
            new("stiff", "stiff.toml", 1) { IsWholeCommand = true },
            new("town-start", "town.toml --until 4", 8) { IsWholeCommand = true },
            new("ring-start", "ring-12000.toml --method tau --dt 1 --until 1", 8)
            {
                IsWholeCommand = true,
                CountsMemory = true,
            },
        ];

    private static string Build(string checkout)
    {
        string project = Path.Combine(checkout, "src", "TyphoidEnsemble.Cli");
        Tool.Run(
            "dotnet",
            "build",
            project,
            "-c",
            "Release",
            "-p:RunAnalyzers=false",
            "-p:TreatWarningsAsErrors=false"
        );
        return Path.Combine(project, "bin", "Release", "net10.0", "typhoid.dll");
    }

    private static Timing Time(string program, Row row)
    {
        string results = Beside("timed");
        string[] options =
        [
            "--paths",
            $"{row.Paths}",
            "--threads",
            "1",
            "--backend",
            "cpu",
            "--seed",
            "1",
            "--no-report",
            "--force",
            "--out",
            results,
        ];
        var start = new ProcessStartInfo("dotnet", [program, "run", .. row.Command.Split(' '), .. options])
        {
            WorkingDirectory = AppContext.BaseDirectory,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };

        // Each build keeps its own notes of what to compile ahead, as it would for a user.
        start.Environment["XDG_DATA_HOME"] = Path.GetDirectoryName(program);
        var watch = Stopwatch.StartNew();
        using Process process = Process.Start(start)!;
        Task<string> errors = process.StandardError.ReadToEndAsync();
        process.BeginOutputReadLine();
        long peak = 0;
        while (!process.WaitForExit(row.CountsMemory ? 20 : Timeout.Infinite))
        {
            peak = Math.Max(peak, PeakMemory(process));
        }

        double seconds = watch.Elapsed.TotalSeconds;
        if (process.ExitCode != 0)
        {
            throw new InvalidOperationException($"{row.Name} failed: {errors.Result}");
        }

        JsonNode record = JsonNode.Parse(File.ReadAllText(Path.Combine(results, "run.json")))!;
        return new Timing(seconds, (double)record["paths"]! / (double)record["simulation_seconds"]!, peak / 1e6);
    }

    private static long PeakMemory(Process process)
    {
        try
        {
            process.Refresh();
            return process.PeakWorkingSet64;
        }
        catch (InvalidOperationException)
        {
            // It has just ended.
            return 0;
        }
    }

    private static string Beside(string name) => Path.Combine(AppContext.BaseDirectory, name);

    private sealed record Timing(double Seconds, double PathsPerSecond, double Megabytes);

    private sealed record Row(string Name, string Command, int Paths)
    {
        public bool IsWholeCommand { get; init; }

        public bool CountsMemory { get; init; }
    }
}
