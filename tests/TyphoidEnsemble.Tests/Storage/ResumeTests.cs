using TyphoidEnsemble.Storage;

namespace TyphoidEnsemble.Tests.Storage;

public sealed class ResumeTests : IDisposable
{
    /// <summary>A run that no test outlasts.</summary>
    private const string Endless =
        "run svicr --seed 1 --paths 1e11 --threads 1 --checkpoint-every 0.05 --no-report --out ~/out";

    private readonly Workspace workspace = new();

    public void Dispose() => workspace.Dispose();

    [Fact]
    public void KillsChangeNothing()
    {
        workspace.Write("m.toml", Model.Load("svicr").Text);
        workspace.Write("draws.csv", "gamma\n0.1\n0.2\n0.3");
        const string Run =
            "run ~/m.toml --draws ~/draws.csv --method sde --dt "
            + "0.01 --until 3 --sweep phi=0.1,0.2 --seed 1 --no-report";

        // The killed run is endless, so that no kill comes too late. Every fourth comes during start-up.
        var random = new Random(1);
        for (int kill = 0; kill < Effort.Of(quick: 5, thorough: 20); kill++)
        {
            long saved = kill == 0 ? 0 : RunStore.Load(workspace["out"]).Outcome.AllPaths;
            using var child = new Child([
                .. Child.Typhoid,
                .. workspace.Arguments(
                    kill == 0 ? $"{Run} --paths 1e11 --checkpoint-every 0.02 --out ~/out" : "resume ~/out",
                    "--threads",
                    $"{1 + (kill % 3)}"
                ),
            ]);
            AwaitProgress(beyond: kill % 4 == 3 ? -1 : saved);
            Thread.Sleep(random.Next(300));
            Assert.False(child.HasExited);
        }

        SavedRun killed = RunStore.Load(workspace["out"]);
        long paths = killed.Outcome.Totals[0].Paths.Ranges[^1].End + 1000;
        workspace.Typhoid($"{Run} --paths {paths} --out ~/whole").Succeeded();
        File.Delete(workspace["m.toml"]);
        workspace.Write("draws.csv", "changed");
        workspace.Typhoid($"resume ~/out --paths {paths}").Succeeded();

        workspace.AssertSameResults("whole", "out");
        Assert.Equal(
            Directory.GetFiles(workspace["whole"]).Select(Path.GetFileName).Order(),
            Directory.GetFiles(workspace["out"]).Select(Path.GetFileName).Order()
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
            .. workspace.Arguments(Endless),
        ]);
        AwaitProgress();
        workspace.Typhoid("resume ~/out").Failed(2, "Another process");
        workspace.Typhoid("run svicr --out ~/out --force").Failed(2, "Another process");

        child.Signal(signal);
        Finished stopped = child.Wait();
        stopped.Failed(
            130,
            $"{RunStore.Load(workspace["out"]).Outcome.AllPaths:N0} paths are saved",
            $"typhoid resume {workspace["out"]}"
        );
        workspace.Typhoid("run svicr --out ~/out").Failed(2, "unfinished run");
    }

    [Fact]
    public void ATruncatedCheckpointIsAnErrorAndTheOneBeforeServes()
    {
        using (new Child([.. Child.Typhoid, .. workspace.Arguments(Endless)]))
        {
            AwaitProgress();
            DateTime written = File.GetLastWriteTimeUtc(workspace["out/checkpoint.state"]);
            Child.Await(
                () => File.GetLastWriteTimeUtc(workspace["out/checkpoint.state"]) > written,
                "another checkpoint"
            );
        }

        File.WriteAllBytes(
            workspace["out/checkpoint.state"],
            File.ReadAllBytes(workspace["out/checkpoint.state"])[..5000]
        );
        workspace.Typhoid("resume ~/out").Failed(2, "damaged or cut short", "delete the damaged file");
        File.Delete(workspace["out/checkpoint.state"]);
        Assert.True(RunStore.Load(workspace["out"]).Outcome.AllPaths > 0);
    }

    [SkippableFact]
    public void AFullDiskLosesNothing()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "Needs a limit on the size of files.");
        workspace.Typhoid("run svicr --seed 1 --paths 500 --out ~/out").Succeeded();
        Dictionary<string, byte[]> before = Directory
            .GetFiles(workspace["out"])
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
                    .. workspace.Arguments("resume ~/out --paths 900"),
                ],
                new Dictionary<string, string> { ["DOTNET_EnableWriteXorExecute"] = "0" }
            )
            .Failed(1, "Is the disk full?");
        Assert.Equal(before, Directory.GetFiles(workspace["out"]).ToDictionary(path => path, File.ReadAllBytes));
    }

    [Theory]
    [InlineData("run svicr --method tau --scenario all --until 2 --keep-paths 400 --csv")]
    [InlineData("risk svicr --when I>12 --set gamma~uniform(0.1,0.3)")]
    public void AnExtendedRunIsTheLongerRun(string run)
    {
        workspace.Typhoid($"{run} --seed 1 --paths 1001 --out ~/whole").Succeeded();
        workspace.Typhoid($"{run} --seed 1 --paths 333 --out ~/out").Succeeded();
        workspace.Typhoid("resume ~/out --paths 100").Failed(2, "cannot be below");
        workspace.Typhoid("resume ~/out --paths 1001").Succeeded();
        workspace.Typhoid("resume ~/out").Succeeded();
        workspace.AssertSameResults("whole", "out");
        Assert.Equal(run.Contains("--csv"), File.Exists(workspace["out/bands.csv"]));
    }

    [Fact]
    public void AFailedRunLeavesNothingInTheWay()
    {
        workspace.Write("m.toml", Toy.Text("", "X = 5", "-> X : 1 - X"));
        workspace.Typhoid("run ~/m.toml --until 1 --out ~/out").Failed(1, "negative");
        workspace.Typhoid("resume ~/out").Failed(2, "not a folder");
    }

    private void AwaitProgress(long beyond = 0) =>
        Child.Await(
            () =>
                File.Exists(workspace["out/checkpoint.state"])
                && RunStore.Load(workspace["out"]).Outcome.AllPaths > beyond,
            "saved paths"
        );
}
