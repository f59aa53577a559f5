using System.Reflection;
using ILGPU.Backends;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Running;

namespace TyphoidEnsemble.Tests.Gpu;

public sealed class CacheTests : IDisposable
{
    private const string Job = "run ~/model.toml --until 1 --paths 500 --seed 1 --no-report --force";
    private readonly Sandbox sandbox = new();

    public CacheTests() => sandbox.Write("model.toml", Toy.Text("", "X = 0", "-> X : 5"));

    public void Dispose() => sandbox.Dispose();

    [SkippableTheory]
    [InlineData(StandIn.Cuda)]
    [InlineData(StandIn.OpenCl)]
    public void ASecondRunCompilesNothingUnlessTheModelOrAnEntryHasChanged(string name)
    {
        int Compiled(string rate)
        {
            GpuDevice device = StandIn.Device(name);
            using var session = new Counting(device)
            {
                Cache = new KernelCache(new DiskCache(sandbox["cache"]), device),
            };
            RunOptions options = DeviceCheck.Options(single: true) with { Until = 1 };
            Assert.Equal(
                1,
                DeviceCheck.Compare(session, Toy.Of("X = 0", $"-> X : {rate}").Definition, options).SamePaths
            );
            return session.Compiled;
        }

        int all = Compiled("5");
        Assert.Equal(0, Compiled("5"));
        Assert.Equal(1, Compiled("6"));
        foreach ((int k, string entry) in Directory.GetFiles(sandbox["cache"]).Index())
        {
            string text = File.ReadAllText(entry);
            File.WriteAllText(entry, k % 2 == 0 ? text[..(text.Length / 2)] : text + " ");
        }

        Assert.Equal(all, Compiled("5"));
        Assert.Equal(0, Compiled("5"));
    }

    [SkippableFact]
    public void AnotherProcessUsesTheEntriesButAnotherDriverIsCheckedAgain()
    {
        sandbox.Typhoid($"{Job} --backend cpu --out ~/cpu").Succeeded();
        Run("plain", $"{Job} --backend cuda --out ~/gpu").Succeeded();
        string[] entries = Directory.GetFiles(sandbox["cache/kernels"]);
        Run("plain", $"{Job} --backend cuda --out ~/gpu").Succeeded();
        Assert.Equal(entries.Order(), Directory.GetFiles(sandbox["cache/kernels"]).Order());
        sandbox.AssertSameResults("cpu", "gpu");
        Run("unordered", $"{Job} --backend cuda --out ~/gpu").Failed(1, "failed its self-check");

        // The full check trusts no verdict, and withdraws the one that it cannot confirm.
        Run("refusing", "devices --check").Failed(1, "told to refuse");
        Assert.DoesNotContain(Directory.GetFiles(sandbox["cache/kernels"]), entry =>
            File.ReadAllText(entry).EndsWith("passed", StringComparison.Ordinal)
        );
    }

    [Fact]
    public void TheCacheStaysSmallAndNeedsNoFolder()
    {
        var cache = new DiskCache(sandbox["cache"]);
        Enumerable.Range(0, DiskCache.MostEntries + 5).ToList().ForEach(k => cache.Write($"key {k}", $"text\n{k}"));
        Assert.Equal(DiskCache.MostEntries, Directory.GetFiles(sandbox["cache"]).Length);
        Assert.Equal($"text\n{DiskCache.MostEntries}", cache.Read($"key {DiskCache.MostEntries}"));

        var blocked = new DiskCache(Path.Combine(sandbox["model.toml"], "cache"));
        blocked.Write("key", "text");
        Assert.Null(blocked.Read("key"));
    }

    private Finished Run(string device, string commandLine)
    {
        Dictionary<string, string> environment = StandIn.EnvironmentOf(StandIn.Cuda, $"{device},known");
        environment[DiskCache.Variable] = sandbox["cache"];
        return Child.Run([.. Child.Typhoid, .. sandbox.Arguments(commandLine)], environment);
    }

    private sealed class Counting(GpuDevice device) : DeviceSession(device)
    {
        private int compiled;

        public int Compiled => compiled;

        protected override CompiledKernel Compile(MethodInfo method)
        {
            // Kernels compile side by side.
            Interlocked.Increment(ref compiled);
            return base.Compile(method);
        }
    }
}
