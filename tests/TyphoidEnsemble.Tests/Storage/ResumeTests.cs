using TyphoidEnsemble.Storage;

namespace TyphoidEnsemble.Tests.Storage;

public sealed class ResumeTests : IDisposable
{
    /// <summary>A run that no test outlasts.</summary>
    private const string Endless =
        "run svicr --seed 1 --paths 1e11 --threads 1 --checkpoint-every 0.05 --no-report --out ~/out";

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void KillsChangeNothing()
    {
        sandbox.Write("m.toml", Model.Load("svicr").Text);
        sandbox.Write("draws.csv", "gamma\n0.1\n0.2\n0.3");

        // The back end is named, since auto would take a stand-in GPU if the last process had only one thread.
        const string Run =
            "run ~/m.toml --draws ~/draws.csv --method sde --dt "
            + "0.01 --until 3 --sweep phi=0.1,0.2 --seed 1 --no-report --backend cpu";

        // The killed run is endless, so that no kill comes too late. Every fourth comes during start-up.
        var random = new Random(1);
        for (int kill = 0; kill < Effort.Of(quick: 5, thorough: 20); kill++)
        {
            long saved = kill == 0 ? 0 : RunStore.Load(sandbox["out"]).RunState.AllPaths;
            using var child = new Child([
                .. Child.Typhoid,
                .. sandbox.Arguments(
                    kill == 0 ? $"{Run} --paths 1e11 --checkpoint-every 0.02 --out ~/out" : "resume ~/out",
                    "--threads",
                    $"{1 + (kill % 3)}"
                ),
            ]);
            AwaitProgress(beyond: kill % 4 == 3 ? -1 : saved);
            Thread.Sleep(random.Next(300));
            Assert.False(child.HasExited);
        }

        SavedRun killed = RunStore.Load(sandbox["out"]);

        // Whole passes over the draws, since each run keeps the order in which it takes the rows of a last part.
        long paths = (killed.RunState.Totals[0].Paths.Ranges[^1].End + 1000) / 3 * 3;
        sandbox.Typhoid($"{Run} --paths {paths} --out ~/whole").Succeeded();
        File.Delete(sandbox["m.toml"]);
        sandbox.Write("draws.csv", "changed");
        sandbox.Typhoid($"resume ~/out --paths {paths}").Succeeded();

        sandbox.AssertSameResults("whole", "out");
        Assert.Equal(
            Directory.GetFiles(sandbox["whole"]).Select(Path.GetFileName).Order(),
            Directory.GetFiles(sandbox["out"]).Select(Path.GetFileName).Order()
        );
    }

    [SkippableTheory]
    [InlineData("INT")]
    [InlineData("TERM")]
    public void ASignalSavesAndSaysHowToGoOn(string signal)
    {
        Skip.If(OperatingSystem.IsWindows(), "Needs POSIX signals.");

        // A shell that starts the tests in the background leaves them ignoring SIGINT.
        using var child = new Child([
            .. OperatingSystem.IsLinux() ? ["env", "--default-signal"] : Array.Empty<string>(),
            .. Child.Typhoid,
            .. sandbox.Arguments(Endless),
        ]);
        AwaitProgress();
        sandbox.Typhoid("resume ~/out").Failed(2, "Another process");
        sandbox.Typhoid("run svicr --out ~/out --force").Failed(2, "Another process");

        child.Signal(signal);
        Finished stopped = child.Wait();
        stopped.Failed(
            130,
            $"{RunStore.Load(sandbox["out"]).RunState.AllPaths:N0} paths are saved",
            $"typhoid resume {sandbox["out"]}"
        );
        sandbox.Typhoid("run svicr --out ~/out").Failed(2, "unfinished run");
    }

    [Fact]
    public void ATruncatedCheckpointIsAnErrorAndTheOneBeforeServes()
    {
        using (new Child([.. Child.Typhoid, .. sandbox.Arguments(Endless)]))
        {
            AwaitProgress();
            DateTime written = File.GetLastWriteTimeUtc(sandbox["out/checkpoint.state"]);
            Child.Await(
                () => File.GetLastWriteTimeUtc(sandbox["out/checkpoint.state"]) > written,
                "another checkpoint"
            );
        }

        File.WriteAllBytes(sandbox["out/checkpoint.state"], File.ReadAllBytes(sandbox["out/checkpoint.state"])[..5000]);
        sandbox.Typhoid("resume ~/out").Failed(2, "damaged or cut short", "delete the damaged file");
        File.Delete(sandbox["out/checkpoint.state"]);
        Assert.True(RunStore.Load(sandbox["out"]).RunState.AllPaths > 0);
    }

    [SkippableFact]
    public void AFullDiskLosesNothing()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "Needs a limit on the size of files.");
        sandbox.Typhoid("run svicr --seed 1 --paths 500 --out ~/out").Succeeded();
        Dictionary<string, byte[]> before = Directory
            .GetFiles(sandbox["out"])
            .ToDictionary(path => path, File.ReadAllBytes);

        // The runtime's own double mapping of code counts as a file, so it is turned off.
        Child
            .Run(
                [
                    "sh",
                    "-c",
                    "trap '' XFSZ; ulimit -f 16; exec \"$@\"",
                    "sh",
                    .. Child.Typhoid,
                    .. sandbox.Arguments("resume ~/out --paths 900"),
                ],
                new Dictionary<string, string> { ["DOTNET_EnableWriteXorExecute"] = "0" }
            )
            .Failed(1, "limit on file size");
        Assert.Equal(before, Directory.GetFiles(sandbox["out"]).ToDictionary(path => path, File.ReadAllBytes));
    }

    [Theory]
    [InlineData("run svicr --method tau --scenario all --until 2 --keep-paths 400 --csv")]
    [InlineData("risk svicr --when I>12 --set gamma~uniform(0.1,0.3)")]
    public void AnExtendedRunIsTheLongerRun(string run)
    {
        sandbox.Typhoid($"{run} --seed 1 --paths 1001 --out ~/whole").Succeeded();
        sandbox.Typhoid($"{run} --seed 1 --paths 333 --out ~/out").Succeeded();
        sandbox.Typhoid("resume ~/out --paths 100").Failed(2, "cannot be below");
        sandbox.Typhoid("resume ~/out --paths 1001").Succeeded();
        sandbox.Typhoid("resume ~/out").Succeeded();
        sandbox.AssertSameResults("whole", "out");
        Assert.Equal(run.Contains("--csv"), File.Exists(sandbox["out/bands.csv"]));
    }

    [Fact]
    public void AFailedRunLeavesNothingInTheWay()
    {
        sandbox.Write("m.toml", Toy.Text("", "X = 5", "-> X : 1 - X"));
        sandbox.Typhoid("run ~/m.toml --until 1 --out ~/out").Failed(1, "negative");
        sandbox.Typhoid("resume ~/out").Failed(2, "not a folder");
    }

    private void AwaitProgress(long beyond = 0) =>
        Child.Await(
            () =>
                File.Exists(sandbox["out/checkpoint.state"])
                && RunStore.Load(sandbox["out"]).RunState.AllPaths > beyond,
            "saved paths"
        );
}
