using System.Collections.Concurrent;
using System.Reflection;
using ILGPU.Runtime.Cuda;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Backends.Gpu;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Starts;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Tests.Gpu;

/// <summary>The real launch and aggregation code, on ILGPU's emulator.</summary>
public class EmulatorTests
{
    public static IEnumerable<object[]> WithEvents =>
        GpuCases.Some.Where(row => row is [GpuCases.WithEvents, "ssa" or "euler", true]);

    [SkippableTheory]
    [MemberData(nameof(WithEvents))]
    public void PathsAreTheCpus(string name, string scheme, bool inSingle)
    {
        Effort.RequireThorough();
        (Model model, RunOptions options) = GpuCases.Of(name, scheme, inSingle);
        var launches = new ConcurrentQueue<string>();
        using var session = new Watched(launches.Enqueue);
        Agreement agreement = DeviceCheck.Compare(session, model.Definition, options);
        Assert.True(agreement.Holds && agreement.SamePaths >= (inSingle ? 0.9 : 1), agreement.ToString());
        Assert.InRange(launches.Count(kernel => kernel == "Bin"), 2, launches.Count(kernel => kernel == "Run") - 1);
    }

    [SkippableTheory]
    [InlineData(Precision.Single)]
    [InlineData(Precision.Double)]
    public void TheDevicesHistogramsAreTheHosts(Precision precision)
    {
        Effort.RequireThorough();
        Model model = Toy.With(
            "[derived]\nsigned = \"(X - 3) * exp(X)\"\nundefined = "
                + "\"log(X - 2)\"\n[scenarios.a]\nX = 0\n[scenarios.b]\nX = 5",
            "X = 3; Y = 1e6",
            "-> X : 3",
            "X -> : X",
            "Y -> : 0.1 * Y"
        );
        RunState run = Run(
            model,
            Toy.Options("euler", 30, 2, 1) with
            {
                Precision = precision,
                KeepPaths = 30,
                Scenarios = ["all"],
            },
            _ => { }
        );
        foreach (
            (Totals totals, (int c, Cell cell)) in run.Totals.SelectMany(totals =>
                totals.Cells.Index().Select(pair => (totals, pair))
            )
        )
        {
            var expected = new Cell(whole: false);
            expected.Add([.. totals.Kept.Values.Select(values => values[c])]);
            Assert.Equal(
                (expected.Min, expected.Max, expected.Moments.Count),
                (cell.Min, cell.Max, cell.Moments.Count)
            );
            Assert.Equal(expected.Counts.ToArray(), cell.Counts.ToArray());
            Expect.Close(expected.Moments.StandardDeviation ?? 0, cell.Moments.StandardDeviation ?? 0, 1e-5);
        }
    }

    [Fact]
    public void ABadRateIsNamed() =>
        Assert.Contains(
            "'r1' is negative (-1)",
            Assert
                .Throws<SimulationException>(() =>
                    Run(Toy.Of("X = 0", "-> X : 1", "-> : 2 - X"), Toy.Options("ssa", 100, 9), _ => { })
                )
                .Message
        );

    [Theory]
    [InlineData("out of memory", "ran out of memory")]
    [InlineData("an illegal memory access was encountered", "failed or was lost")]
    public void ADriversErrorIsAClearMessage(string error, string phrase) =>
        Assert.Contains(
            phrase,
            Assert
                .ThrowsAny<SimulationException>(() =>
                    Run(Model.Load("svicr"), Toy.Options("ssa", 100, 1), _ => throw new CudaException(error))
                )
                .Message
        );

    [Fact]
    public void AFailedLaunchKeepsTheBatchesBeforeIt()
    {
        RunPlan plan = RunSetup.Plan(Toy.Of("X = 0", "-> X : 1").Definition, Toy.Options("ssa", 2000, 1));
        int aggregated = 0;
        using var session = new Watched(kernel =>
        {
            if (kernel == "Bin")
            {
                Interlocked.Increment(ref aggregated);
            }
            else if (kernel == "Run" && Volatile.Read(ref aggregated) > 0)
            {
                throw new CudaException("unspecified launch failure");
            }
        });
        var runner = new Runner(plan)
        {
            OpenProcessor = () => new GpuProcessor(session, new CpuProcessor(Workspace.Shared, 1)),
        };
        Assert.Throws<DeviceException>(() => runner.Run());
        Assert.Equal(aggregated * 2 * GpuDevice.Emulator.Threads, runner.State.AllPaths);
    }

    [Fact]
    public void ADeviceWithoutDoublesSaysSo()
    {
        var plan = RunSetup.Plan(Model.Load("svicr").Definition, Toy.Options("ssa", 10) with { Backend = Backend.Gpu });
        GpuDevice[] devices = [GpuDevice.Emulator with { HasDoubles = false }];
        Assert.Contains(
            "needs double precision",
            Assert
                .Throws<InputException>(() =>
                {
                    using IProcessor gpu = new BackendChoice(plan, Workspace.Shared, () =>
                        new DeviceCatalog(devices, [])
                    )
                        .Open(single: false, [])
                        .Single();
                    return gpu.NewEngine(new BoundProgram(plan, new(Single: false)), new InitialValues());
                })
                .Message
        );
    }

    [Fact]
    public void AMissingGpuIsAnErrorAndNeverAFallback()
    {
        using var sandbox = new Sandbox();
        sandbox.Typhoid("run svicr --backend cuda --device 99 --out ~/out").Failed(2, "no cuda GPU with index 99");
        Assert.False(Directory.Exists(sandbox["out"]));
    }

    [SkippableFact]
    public void TheSelfCheckCatchesADeviceThatComputesNothing()
    {
        Effort.RequireThorough();
        using DeviceSession sound = new Watched(_ => { }),
            dead = new Dead();
        Assert.Null(DeviceCheck.Quick(sound, single: true));
        Assert.Contains("known answers", DeviceCheck.Quick(dead, single: true));
    }

    [Fact]
    public void LaunchesStayShortWhenTheDeviceFillsAgain()
    {
        var sizer = new LaunchSizer(TimeSpan.FromMilliseconds(40));
        foreach (int threads in Enumerable.Repeat(100, 30).Concat(Enumerable.Repeat(100_000, 30)))
        {
            var time = TimeSpan.FromMicroseconds(sizer.Next(threads) * Math.Max(10, threads / 100.0));
            Assert.InRange(time.TotalMilliseconds, 0, 41);
            sizer.Took(time, threads);
        }
        Assert.InRange(sizer.Next(100_000), 39, 41);
    }

    [Fact]
    public void ACheapPointDoesNotLengthenTheLaunchesOfADearOne()
    {
        var sizer = new LaunchSizer(TimeSpan.FromMilliseconds(40));
        for (int batch = 0; batch < 30; batch++)
        {
            sizer.Begin(0);
            sizer.Next(100_000);
            sizer.Took(TimeSpan.FromMilliseconds(1), stillBusy: 0);
        }
        Assert.Equal(1, sizer.Next(100_000));
        for (int launch = 0; launch < 10; launch++)
        {
            sizer.Took(TimeSpan.FromMilliseconds(1), stillBusy: 100_000);
        }
        Assert.Equal(1024, sizer.Next(100_000));
        sizer.Begin(1);
        Assert.Equal(1, sizer.Next(100_000));
    }

    private static RunState Run(Model model, RunOptions options, Action<string> onLaunch)
    {
        using var session = new Watched(onLaunch);
        return new Runner(RunSetup.Plan(model.Definition, options))
        {
            OpenProcessor = () => new GpuProcessor(session, new CpuProcessor(Workspace.Shared, 1)),
        }.Run();
    }

    /// <summary>The emulator with launches of a single burst, each reported.</summary>
    private sealed class Watched : DeviceSession
    {
        private readonly Action<string> onLaunch;

        public Watched(Action<string> onLaunch)
            : base(GpuDevice.Emulator) => (this.onLaunch, LaunchTime) = (onLaunch, TimeSpan.Zero);

        public override Launch Load(MethodInfo method, int? threadsOfGroup = null) =>
            ((_, _) => onLaunch(method.Name)) + base.Load(method, threadsOfGroup);
    }

    private sealed class Dead() : DeviceSession(GpuDevice.Emulator)
    {
        public override Launch Load(MethodInfo method, int? threadsOfGroup = null) => (_, _) => { };
    }
}
