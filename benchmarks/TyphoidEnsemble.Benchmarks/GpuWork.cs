using System.Diagnostics;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Backends.Gpu;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Studies.Fitting;
using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Benchmarks;

/// <summary>
/// Counts what runs on the stand-in driver, and what NVIDIA's assembler makes of the kernels. None of it is a GPU's
/// timing.
/// </summary>
internal static class GpuWork
{
    /// <summary>A card's batches are far larger, which thins out the atomics further.</summary>
    private const int Paths = 4096;

    private static readonly RunOptions Seeded = new() { Seed = 1, Precision = Precision.Single };

    private static readonly (string Name, Action Print)[] Sections =
    [
        ("paths", PrintWorkOfPaths),
        ("step", PrintEulerStep),
        ("pairs", PrintPairs),
        ("teams", PrintTraffic),
        ("blocks", PrintBlocks),
        ("compiling", PrintCompiling),
        ("downloads", PrintDownloads),
        ("registers", PrintRegisters),
    ];

    private static Model Town => Model.Load(Beside("town.toml"));

    public static void Print(string[] wanted)
    {
        StandInDrivers.LoadCuda("plain;rtx4090,idle");
        foreach (
            (string name, Action print) in Sections.Where(section =>
                wanted.Length == 0 || wanted.Contains(section.Name)
            )
        )
        {
            Console.WriteLine($"\n{name}:");
            print();
        }
    }

    private static void PrintWorkOfPaths()
    {
        Console.WriteLine(
            "| workload | instructions per path | selects | global atomics per value | bytes stored per sector |"
        );
        foreach (string name in new[] { "sde", "tau", "ssa-large" })
        {
            RunPlan plan = RunSetup.Plan(Workloads.Model.Definition, Workloads.ByName[name] with { Paths = Paths });
            ExecutedCounts counts = Count(plan);
            Console.WriteLine(
                $"| {name} | {counts.Instructions / Paths:N0} | {(double)counts.Selects / counts.Instructions:P0} "
                    + $"| {(double)counts.GlobalAtomics / Paths / plan.CellCount:F3} | "
                    + $"{4.0 * counts.GlobalStores / counts.StoredSectors:F0} |"
            );
        }
    }

    private static void PrintEulerStep()
    {
        string listing = Assembler
            .Assemble(PtxOf(Workloads.Model, Workloads.ByName["sde"]), "sm_89", list: true)
            .Listing;
        Console.WriteLine(
            $"An Euler step of SVICR is {Assembler.ShortestLoop(listing, "MUFU.SIN")} machine instructions on sm_89."
        );
    }

    private static void PrintPairs()
    {
        Model model = Model.Parse(Workloads.Model.Text + "\n[scenarios.fewer]\nI = 40\n");
        foreach (double? step in new double?[] { 0.01, null })
        {
            RunOptions alone = Workloads.ByName["sde"] with { Paths = 1024, Dt = step };
            RunPlan paired = RunSetup.Plan(model.Definition, alone with { Scenarios = ["fewer"], Versus = "baseline" });
            double ratio =
                (double)Count(paired).Instructions / Count(RunSetup.Plan(model.Definition, alone)).Instructions;

            // The other side's own rows come from a run of it, which is made of pairs too.
            Console.WriteLine(
                $"A pair under sde{(step is null ? "" : $" --dt {step}")} runs {ratio / paired.Points.Length:F2} times the instructions of one path, and a whole contrast {ratio:F2} times."
            );
        }
    }

    private static void PrintTraffic()
    {
        const int Few = 2;
        Console.WriteLine(
            "| a path under tau | instructions of a warp | generic accesses | block barriers | warp barriers | sectors loaded | MB of values moved | kB of index tables | kB of slots |"
        );
        foreach (
            (string name, Model model, double? until) in new[]
            {
                ("the town", Town, (double?)null),
                ("the ring, to t = 10", Ring(250), 10),
            }
        )
        {
            RunOptions options = Seeded with { Method = Method.Tau, Paths = Few, Until = until, AlwaysLeaps = true };
            RunPlan plan = RunSetup.Plan(model.Definition, options);
            ExecutedCounts counts = Count(plan);
            var kernels = new DeviceKernels(CodeOf(model, options), leastSlotsOfTeam: GpuDevice.SlotsWorthATeam);
            Console.WriteLine(
                $"| {name} | {counts.WarpInstructions / Few:N0} | {counts.GenericAccesses / Few:N0} | {counts.BlockBarriers / Few:N0} | {counts.WarpBarriers / Few:N0} | {counts.LoadedSectors / Few:N0} | {counts.RealBytes / Few / 1e6:F1} | {sizeof(int) * kernels.Indices.Length / 1000} | {sizeof(float) * kernels.Slots / 1000} |"
            );
        }
    }

    private static void PrintBlocks()
    {
        foreach ((string name, Model model, int paths) in new[] { ("town", Town, 1000), ("ring", Ring(250), 16_000) })
        {
            RunPlan plan = RunSetup.Plan(model.Definition, Seeded with { Method = Method.Tau, Paths = paths });
            try
            {
                Count(plan, device: 1);
            }
            catch (DeviceException)
            {
                // This stand-in stops at its first launch, whose size is all that is wanted.
                Console.WriteLine(
                    $"With an RTX 4090's sizes, {paths:N0} paths of the {name} launch {StandInDrivers.TakeCounts().MostBlocks:N0} blocks."
                );
            }
        }
    }

    private static void PrintCompiling()
    {
        double Seconds(int patches)
        {
            KernelCode code = CodeOf(Ring(patches), Seeded with { Method = Method.Tau });
            long started = Stopwatch.GetTimestamp();
            Ptx.ForTuring(new DeviceKernels(code, leastSlotsOfTeam: GpuDevice.SlotsWorthATeam).Paths);
            return Stopwatch.GetElapsedTime(started).TotalSeconds;
        }

        // The first one also compiles the compiler.
        Seconds(300);
        Console.WriteLine(
            $"Under tau, a ring of 250 compiles in {Seconds(250):F1} s, and one of 2,500 in {Seconds(2500):F1} s."
        );
    }

    private static void PrintDownloads()
    {
        Model epidemic = Model.Load(Beside("epidemic/epidemic.toml"));
        RunOptions onDevice = new()
        {
            Seed = 1,
            Backend = Backend.Cuda,
            Device = 0,
        };
        Model walk = Model.Parse("[compartments]\nX = 3\n[transitions]\nup = \"-> X : 1\"\ndown = \"X -> : 0.5 * X\"");
        (string Name, Action Run)[] jobs =
        [
            ("One filter of 10,000 particles through 100 reports", () => Filter(epidemic)),
            ("Splitting with 64 replicates", () =>
                Ensemble.Risk(
                    walk,
                    "X >= 14",
                    onDevice with
                    {
                        Rare = true,
                        Paths = 64,
                        RelativeMargin = 0,
                        Until = 5,
                        Every = 5,
                    }
                )
            ),
        ];
        foreach ((string name, Action run) in jobs)
        {
            // The first run on a device also checks it.
            run();
            StandInDrivers.TakeCounts();
            run();
            ExecutedCounts counts = StandInDrivers.TakeCounts();
            Console.WriteLine(
                $"{name} brings back {counts.DownloadedBytes:N0} bytes, and waits {counts.Waits:N0} times."
            );
        }
    }

    /// <summary>One likelihood, as a fit asks for them.</summary>
    private static void Filter(Model model)
    {
        RunPlan plan = RunSetup.Plan(
            model.Definition,
            Seeded with
            {
                Method = Method.Tau,
                Dt = 1,
            },
            new Question(QuestionKind.Fit)
        );
        using var session = new DeviceSession(DeviceCatalog.OfThisMachine.Usable[0]);
        using var gpu = new GpuProcessor(session, new CpuProcessor(Workspace.Shared, 1));
        using var likelihood = new Likelihood(new FitCourses(plan), 0, gpu, plan.VariantOf(0, single: true));
        likelihood.Of(
            [new Trial(0, [0.4, 0.2, 0.3], 10_000)],
            wantsTerms: false,
            likelihood.Variant,
            CancellationToken.None
        );
    }

    private static void PrintRegisters()
    {
        (string Name, Model Model, RunOptions Options)[] kernels =
        [
            ("ssa", Workloads.Model, Seeded),
            ("sde --dt", Workloads.Model, Workloads.ByName["sde"]),
            ("sde", Workloads.Model, Seeded with { Method = Method.Sde }),
            ("tau", Workloads.Model, Seeded with { Method = Method.Tau, AlwaysLeaps = true }),
            ("the town", Town, Seeded with { Method = Method.Tau }),
            ("the ring", Ring(250), Seeded with { Method = Method.Tau }),
        ];
        Console.WriteLine($"| registers (bytes spilled) | {string.Join(" | ", Assembler.Cards)} |");
        foreach ((string name, Model model, RunOptions options) in kernels)
        {
            string ptx = PtxOf(model, options);
            IEnumerable<string> cells = Assembler
                .Cards.Select(card => Assembler.Assemble(ptx, card))
                .Select(made => $"{made.Registers} ({made.SpilledBytes})");
            Console.WriteLine($"| {name} | {string.Join(" | ", cells)} |");
        }
    }

    private static ExecutedCounts Count(RunPlan plan, int device = 0)
    {
        using var session = new DeviceSession(DeviceCatalog.OfThisMachine.Usable[device])
        {
            LaunchTime = TimeSpan.FromSeconds(2),
        };
        StandInDrivers.TakeCounts();
        new Runner(plan)
        {
            OpenProcessor = () => new GpuProcessor(session, new CpuProcessor(Workspace.Shared, 1)),
        }.Run();
        return StandInDrivers.TakeCounts();
    }

    private static KernelCode CodeOf(Model model, RunOptions options)
    {
        RunPlan plan = RunSetup.Plan(model.Definition, options);
        return plan.Structure.Lower(plan.VariantOf(0, single: true)).Code;
    }

    private static string PtxOf(Model model, RunOptions options) =>
        Ptx.ForTuring(new DeviceKernels(CodeOf(model, options), leastSlotsOfTeam: GpuDevice.SlotsWorthATeam).Paths);

    private static Model Ring(int patches) =>
        Model.Parse(
            File.ReadAllText(Beside("ring.toml")).Replace("count = 250", $"count = {patches}", StringComparison.Ordinal)
        );

    private static string Beside(string file) => Path.Combine(AppContext.BaseDirectory, file);
}
