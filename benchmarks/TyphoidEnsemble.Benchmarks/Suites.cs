using BenchmarkDotNet.Attributes;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Starts;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Benchmarks;

public abstract class OnLanes
{
    [ParamsAllValues]
    public Lanes Lanes { get; set; }

    private protected Loops Loops { get; private set; } = null!;

    [GlobalSetup]
    public void Prepare() => Loops = Loops.On(Lanes);
}

public class Generators : OnLanes
{
    private long path;

    [Benchmark(OperationsPerInvoke = Loops.Values)]
    public void Xoshiro() => Loops.Words();

    /// <summary>Once per path, and scalar on either lanes.</summary>
    [Benchmark]
    public ulong PhiloxSeed() => StreamSeed.Of(1, path++, single: true).S0;
}

public class Samplers : OnLanes
{
    [Benchmark(OperationsPerInvoke = Loops.Values)]
    public void Exponential() => Loops.Exponentials();

    [Benchmark(OperationsPerInvoke = Loops.Values)]
    public void Normal() => Loops.Normals();

    [Benchmark(OperationsPerInvoke = Loops.Values)]
    [Arguments(0.1)]
    [Arguments(5)]
    [Arguments(1000)]
    public void Poisson(double mean) => Loops.Poissons(mean);

    [Benchmark(OperationsPerInvoke = Loops.Values)]
    public void Binomial() => Loops.Binomials(10_000);
}

[MemoryDiagnoser]
public class Accumulators
{
    private const int Values = 1024;

    private readonly double[] source = new double[Values],
        batch = new double[Values];
    private Cell cell = null!,
        total = null!;

    [Params(true, false)]
    public bool Whole { get; set; }

    [GlobalSetup]
    public void Prepare()
    {
        var random = new Random(1);
        Array.ForEach([.. Enumerable.Range(0, Values)], i =>
            source[i] = Whole ? random.Next(50) : 1000 * random.NextDouble()
        );
        (cell, total) = (new Cell(Whole), new Cell(Whole));
        Simd();
    }

    [Benchmark(OperationsPerInvoke = Values, Baseline = true)]
    public void Scalar()
    {
        foreach (double value in source)
        {
            cell.Add([value]);
        }
    }

    [Benchmark(OperationsPerInvoke = Values)]
    public void Simd()
    {
        source.CopyTo(batch, 0);
        cell.Add(batch);
    }

    [Benchmark]
    public void Merge() => total.Merge(cell);
}

/// <summary>
/// Whole ensembles with their statistics, without compiling. <see cref="Ratios"/> has the scalar baseline.
/// </summary>
[MemoryDiagnoser]
public class Ensembles : IDisposable
{
    private const string OneCore = "one core",
        AllCores = "all cores";

    private RunPlan plan = null!;
    private RunEngines engines = null!;

    public static IEnumerable<string> Names => Workloads.ByName.Keys;

    public static IEnumerable<string> Devices =>
        [OneCore, AllCores, .. DeviceCatalog.OfThisMachine.Usable.Select(device => $"gpu {device.Index}")];

    [ParamsSource(nameof(Names))]
    public string Workload { get; set; } = "";

    [ParamsSource(nameof(Devices))]
    public string Device { get; set; } = "";

    [GlobalSetup]
    public void Compile()
    {
        RunOptions options = Workloads.ByName[Workload];
        plan = RunSetup.Plan(
            Workloads.Model.Definition,
            Device switch
            {
                OneCore => options,
                AllCores => options with { Threads = null },
                _ => options with { Backend = Backend.Gpu, Device = int.Parse(Device["gpu ".Length..]) },
            }
        );
        IProcessor[] processors = new BackendChoice(plan, Workspace.Shared).Open(single: true, []);
        engines = new RunEngines(plan, new(Single: true), processors, new InitialValues());
    }

    [Benchmark]
    public void Simulate()
    {
        var queue = new WorkQueue([plan.NewTotals()]);
        queue.Request(_ => new PathRange(0, plan.Paths));
        engines.Engine.Run(queue, CancellationToken.None);
    }

    [GlobalCleanup]
    public void Dispose()
    {
        engines?.Dispose();
        GC.SuppressFinalize(this);
    }
}
