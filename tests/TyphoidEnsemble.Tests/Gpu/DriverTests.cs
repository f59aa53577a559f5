using System.Reflection;
using ILGPU.Backends;
using ILGPU.Backends.PTX;
using TyphoidEnsemble.Backends.Gpu;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Running;

namespace TyphoidEnsemble.Tests.Gpu;

/// <summary>The emitted PTX and OpenCL C, executed through ILGPU's own runtimes.</summary>
public class DriverTests
{
    /// <summary>Every case on CUDA, with and without fusing by turns, and one model of each kind on OpenCL.</summary>
    public static IEnumerable<object[]> OnDevices =>
        GpuCases
            .Some.Select((row, i) => (object[])[i % 2 == 0 ? StandIn.Cuda : StandIn.Fused, .. row])
            .Concat(
                GpuCases
                    .Some.Where(row => row is [GpuCases.WithEvents, _, true] or [_, "ode", _])
                    .Select(row => (object[])[StandIn.OpenCl, .. row])
            );

    [SkippableTheory]
    [MemberData(nameof(OnDevices))]
    public void PathsAreTheCpus(string device, string name, string scheme, bool inSingle)
    {
        (Model model, RunOptions options) = GpuCases.Of(name, scheme, inSingle);
        using var session = new Recording(StandIn.Device(device));
        Agreement agreement = DeviceCheck.Compare(session, model.Definition, options);
        Assert.Equal(device == StandIn.OpenCl, session.PathKernels.Count == 0);
        Assert.All(session.PathKernels, ptx => Assert.Empty(PtxTests.Faults(ptx, inSingle)));
        Assert.True(agreement.Holds && agreement.SamePaths >= (inSingle ? 0.9 : 1), agreement.ToString());
    }

    [SkippableTheory]
    [InlineData(StandIn.Cuda)]
    [InlineData(StandIn.Fused)]
    [InlineData(StandIn.OpenCl)]
    public void TheSelfCheckPasses(string device)
    {
        using var session = StandIn.Open(StandIn.Device(device));
        Assert.Equal(
            (null, null),
            (DeviceCheck.Quick(session, single: true), DeviceCheck.Quick(session, single: false))
        );
    }

    [SkippableTheory]
    [InlineData(StandIn.Cuda)]
    [InlineData(StandIn.OpenCl)]
    public void AnUndefinedRateIsNoticed(string device) =>
        Assert.Contains(
            "undefined",
            Assert
                .Throws<SimulationException>(() =>
                    Toy.Of("X = 0", "-> X : 1", "-> : sqrt(2 - X)").Run(Toy.Options("ssa", 50, 9).On(device))
                )
                .Message
        );

    [SkippableFact]
    public void WholeQuotientsAreWholeOnOpenCl()
    {
        EnsembleResult result = Toy.With("[derived]\nrest = \"mod(X, Y)\"\nwhole = \"floor(X / Y)\"", "X = 41; Y = 41")
            .Run(Toy.Options("ssa", 4, 1).On(StandIn.OpenCl));
        Assert.Equal((0, 1), (result.Last("rest").Mean, result.Last("whole").Mean));
    }

    [SkippableFact]
    public void AModelTooLargeForRegistersGivesTheCpusPaths()
    {
        using var session = StandIn.Open(StandIn.Device(StandIn.Cuda));
        RunOptions options = Toy.Options("euler", 20, 1, dt: 0.1) with { Precision = Precision.Double };
        Assert.Equal(
            1,
            DeviceCheck.Compare(session, Model.Load(Repository.LargeWorkload).Definition, options).SamePaths
        );
    }

    /// <summary>Enough paths for several batches and chunks, with more bins than shared memory holds.</summary>
    [SkippableTheory]
    [InlineData("ssa")]
    [InlineData("fixed-tau")]
    public void LargeBatchesAreAggregatedExactly(string scheme)
    {
        Model model = Toy.With(
            "[derived]\nwide = \"X * X * X - 500\"\n[parameters]\nk = 9\n[uncertainty]\nk = \"uniform(1, 20)\"",
            "X = 0",
            "-> X : k"
        );
        RunOptions options = Toy.Options(scheme, 150_001, 2, 0.5, dt: 0.5);
        Expect.SameEnsemble(
            model.Run(options with { Backend = Backend.Cpu, Device = null }),
            model.Run(options.On(StandIn.Cuda))
        );
    }

    [SkippableTheory]
    [InlineData(StandIn.Cuda)]
    [InlineData(StandIn.OpenCl)]
    public void SplittingOnADeviceGivesTheCpusEstimates(string device)
    {
        Model model = Toy.Of("X = 3", "-> X : 1", "X -> : 0.5 * X");
        RunOptions options = Toy.Options("ssa", 32, 4, 1) with
        {
            Rare = true,
            RelativeMargin = 0,
            Precision = Precision.Double,
        };
        IEnumerable<double> Estimates(RunOptions given) =>
            Ensemble.Risk(model, "X >= 14", given).Passages.Select(row => row.Probability);
        Assert.Equal(Estimates(options), Estimates(options.On(device)));
    }

    [SkippableTheory]
    [InlineData(StandIn.Cuda)]
    [InlineData(StandIn.OpenCl)]
    public void ADeviceIsFreeWhileAKernelIsCompiled(string device)
    {
        using var session = new Recording(StandIn.Device(device));
        session.Load(DeviceKernels.KnownAnswers(single: true));
        Assert.False(session.WasHeldWhileCompiling);
    }

    private sealed class Recording(GpuDevice device) : DeviceSession(device)
    {
        public List<string> PathKernels { get; } = [];

        public bool? WasHeldWhileCompiling { get; private set; }

        protected override CompiledKernel Compile(MethodInfo method)
        {
            WasHeldWhileCompiling = Gate.IsHeldByCurrentThread;
            CompiledKernel kernel = base.Compile(method);
            if (kernel is PTXCompiledKernel ptx && method.Name is "Run" or "RunInTeams")
            {
                PathKernels.Add(ptx.PTXAssembly);
            }

            return kernel;
        }
    }
}
