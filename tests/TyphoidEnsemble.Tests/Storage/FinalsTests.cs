namespace TyphoidEnsemble.Tests.Storage;

/// <summary>The rows of --per-path, which lie in files of their own beside the checkpoint.</summary>
public sealed class FinalsTests : IDisposable
{
    private const string Job = "run svicr --until 0.5 --every 0.5 --outcome last=I --per-path --no-report";

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("finals.state")]
    [InlineData("checkpoint-finals.state")]
    public void NoFlippedBitGetsIntoTheResults(string name)
    {
        sandbox.Typhoid($"{Job} --seed 1 --paths 6 --out ~/run").Succeeded();
        byte[] sound = File.ReadAllBytes(sandbox["run/finals.state"]);
        File.Delete(sandbox["run/finals.state"]);
        for (int position = 0; position < sound.Length; position += 3)
        {
            byte[] damaged = [.. sound];
            damaged[position] ^= (byte)(1 << (position % 8));
            File.WriteAllBytes(sandbox[$"run/{name}"], damaged);
            sandbox.Typhoid("resume ~/run --paths 7").Failed(2, "finals.state is damaged");
            Assert.Equal(damaged, File.ReadAllBytes(sandbox[$"run/{name}"]));
        }

        File.WriteAllBytes(sandbox[$"run/{name}"], sound);
        sandbox.Typhoid("resume ~/run --paths 7").Succeeded();
    }

    [Fact]
    public void AnotherRunsRowsAreNeverTaken()
    {
        sandbox.Typhoid($"{Job} --seed 1 --paths 50 --out ~/own").Succeeded();
        sandbox.Typhoid($"{Job} --seed 1 --paths 60 --out ~/whole").Succeeded();
        sandbox.Typhoid($"{Job} --seed 2 --paths 50 --out ~/other").Succeeded();

        File.Copy(sandbox["other/finals.state"], sandbox["own/checkpoint-finals.state"]);
        sandbox.Typhoid("resume ~/own --paths 60").Succeeded();
        Assert.Equal(sandbox.Query("from '~/whole/finals.parquet'"), sandbox.Query("from '~/own/finals.parquet'"));

        File.Copy(sandbox["other/finals.state"], sandbox["own/finals.state"], overwrite: true);
        sandbox.Typhoid("resume ~/own --paths 70").Failed(2, "from another run");
    }

    [SkippableFact]
    public void ALimitOnFileSizeIsNamedAndTheRunCanGoOn()
    {
        Outside.Require(OperatingSystem.IsLinux(), "Linux");
        string[] job = sandbox.Arguments($"{Job} --seed 1 --paths 2e5 --out ~/run");

        // The runtime maps its own code through a large file, unless it is told not to.
        Child
            .Run(
                ["bash", "-c", "trap '' XFSZ; ulimit -f 500; exec \"$@\"", "-", .. Child.Typhoid, .. job],
                new Dictionary<string, string> { ["DOTNET_EnableWriteXorExecute"] = "0" }
            )
            .Failed(1, "each path's outcomes", "limit on file size");
        sandbox.Typhoid("resume ~/run").Succeeded();
        Assert.Equal(200_000L, sandbox.Query("select count(distinct path) from '~/run/finals.parquet'")[0][0]);
    }
}
