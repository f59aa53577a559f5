using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Backends.Gpu;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Benchmarks;

/// <summary>
/// Counts the PTX instructions that run on the stand-in driver, aggregation included. They are no timing.
/// </summary>
internal static class GpuWork
{
    /// <summary>A card's batches are far larger, which thins out the atomics further.</summary>
    private const int Paths = 4096;

    public static void Print()
    {
        StandInDrivers.LoadCuda("plain");
        using var session = new DeviceSession(DeviceCatalog.OfThisMachine.Ranked(Backend.Cuda)[0])
        {
            LaunchTime = TimeSpan.FromSeconds(2),
        };
        Console.WriteLine(
            "| workload | instructions per path | selects | global atomics per value | bytes stored per sector |"
        );
        foreach (string name in new[] { "sde", "tau", "ssa-large" })
        {
            RunPlan plan = RunSetup.Plan(Workloads.Model.Definition, Workloads.ByName[name] with { Paths = Paths });
            StandInDrivers.TakeCounts();
            new Runner(plan)
            {
                OpenProcessor = () => new GpuProcessor(session, new CpuProcessor(Workspace.Shared, 1)),
            }.Run();
            ExecutedCounts counts = StandInDrivers.TakeCounts();
            Console.WriteLine(
                $"| {name} | {counts.Instructions / Paths:N0} | {(double)counts.Selects / counts.Instructions:P0} "
                    + $"| {(double)counts.GlobalAtomics / Paths / plan.CellCount:F3} | "
                    + $"{4.0 * counts.GlobalStores / counts.StoredSectors:F0} |"
            );
        }
    }

    public static void PrintSizeOfTown()
    {
        Model town = Model.Load(Path.Combine(AppContext.BaseDirectory, "town.toml"));
        foreach (Method method in new[] { Method.Tau, Method.Sde, Method.Ssa })
        {
            KernelCode program = RunSetup
                .Plan(town.Definition, new RunOptions { Method = method })
                .Structure.Lower(new(Single: true))
                .Code;
            int bytes = Ptx.ForHopper(new DeviceKernels(program).Paths).Length;
            Console.WriteLine($"The town's PTX under {method.Word()} has {bytes / 1000} kB.");
        }
    }
}
