using TyphoidEnsemble.Results;
using TyphoidEnsemble.Storage;

namespace TyphoidEnsemble.Tests.Storage;

/// <summary>
/// What Windows, or an older processor, asks of the program. .ci/systems runs the Windows and Arm builds themselves.
/// </summary>
public sealed class OtherSystemsTests : IDisposable
{
    private const string Job = "run svicr --until 1 --seed 1 --csv --out ~/out --paths";
    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void AFileThatIsOpenElsewhereStopsARunBeforeItChangesAnything()
    {
        sandbox.Typhoid($"{Job} 10").Succeeded();
        Dictionary<string, string> before = Contents();
        using (File.Open(sandbox["out/paths.csv"], FileMode.Open, FileAccess.ReadWrite, FileShare.None))
        {
            sandbox.Typhoid($"{Job} 20 --force").Failed(2, "paths.csv' is open in another program");
            sandbox.Typhoid("resume ~/out --paths 20").Failed(2, "open in another program");
        }

        Assert.Equal(before, Contents());
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public void AReplacementThatFailsAtAnyFileIsUndone(int missing)
    {
        string[] names = ["bands.csv", "finals.csv", "run.json"];
        sandbox.Typhoid($"{Job} 10").Succeeded();
        Dictionary<string, string> before = Contents();
        names.Where((_, k) => k != missing).ToList().ForEach(name => sandbox.Write($"out/{name}.new", "new"));
        Assert.Throws<FileNotFoundException>(() => Replacement.Make(sandbox["out"], names, ".new", ["paths.csv"]));
        Array.ForEach(Directory.GetFiles(sandbox["out"], "*.new"), File.Delete);
        Assert.Equal(before, Contents());
    }

    [Fact]
    public void AReplacementThatACrashCutShortIsUndoneWhenTheFolderIsNextOpened()
    {
        sandbox.Typhoid($"{Job} 10").Succeeded();
        Dictionary<string, string> before = Contents();
        string aside = Directory.CreateDirectory(sandbox["out/.typhoid-replaced-1"]).FullName;
        File.WriteAllLines(Path.Combine(aside, "incoming.txt"), ["finals.csv"]);
        Array.ForEach(["totals.state", "bands.csv"], name =>
            File.Move(sandbox[$"out/{name}"], Path.Combine(aside, name))
        );
        Array.ForEach(["finals.csv", "bands.csv"], name => sandbox.Write($"out/{name}", "new"));
        Assert.Equal(10, RunStore.Load(sandbox["out"]).RunState.Paths);
        Assert.Equal(before, Contents());
    }

    [Theory]
    [InlineData(@"C:\runs\a-1", @"C:\runs\a-1")]
    [InlineData("", "\"\"")]
    [InlineData("I > 5 & it's", "\"I > 5 & it's\"")]
    [InlineData(@"my runs\", @"""my runs\\""")]
    [InlineData("beta[\"5-14\"]=1", "\"beta[\"\"5-14\"\"]=1\"")]
    [InlineData("%PATH%", "^%\"PATH\"^%")]
    public void AWordStaysOneWordInWindowsShell(string word, string quoted) =>
        Assert.Equal(quoted, CommandLine.QuoteForWindows(word));

    [SkippableFact]
    public void AProcessorWithoutAvx2SaysThatItIsSlowAndGivesTheSamePaths()
    {
        Skip.IfNot(System.Runtime.Intrinsics.X86.Avx2.IsSupported, "Needs an x64 processor with AVX2.");
        Assert.DoesNotContain("AVX2", sandbox.Typhoid($"{Job} 100").Succeeded().Errors);
        string[] command = [.. Child.Typhoid, .. sandbox.Arguments($"{Job} 100".Replace("~/out", "~/old"))];
        Assert.Contains(
            "has no AVX2",
            Child.Run(command, new Dictionary<string, string> { ["DOTNET_EnableAVX2"] = "0" }).Succeeded().Errors
        );
        sandbox.AssertSameResults("out", "old");
    }

    [SkippableTheory]
    [InlineData("HUP")]
    [InlineData("QUIT")]
    public void AClosedTerminalSavesTheCheckpoint(string signal)
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "Needs Linux.");

        // The tests may themselves have been started with these signals ignored.
        using var child = new Child(["env", "--default-signal", .. Child.Typhoid, .. sandbox.Arguments($"{Job} 1e11")]);
        Child.Await(() => child.ErrorsSoFar.Contains("time left"), "the run to get going");
        child.Signal(signal);
        child.Wait().Failed(130, "paths are saved");
    }

    private Dictionary<string, string> Contents() =>
        Directory.GetFileSystemEntries(sandbox["out"]).Order().ToDictionary(path => path, File.ReadAllText);
}
