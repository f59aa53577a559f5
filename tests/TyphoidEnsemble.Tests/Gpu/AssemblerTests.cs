using System.Reflection;
using TyphoidEnsemble.Backends.Gpu;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Running;

namespace TyphoidEnsemble.Tests.Gpu;

/// <summary>Every kind of kernel through NVIDIA's assembler, for three generations of cards.</summary>
public class AssemblerTests
{
    public static IEnumerable<object[]> Trials =>
        Cases.Of(
            DeviceTrials
                .In(single: true)
                .Select(trial => (trial.Name, true))
                .Concat([("ode", false), ("tau in teams of threads", false)])
        );

    [SkippableTheory]
    [MemberData(nameof(Trials))]
    public void EveryAlgorithmAssembles(string name, bool inSingle)
    {
        DeviceTrial trial = DeviceTrials.In(inSingle).Single(trial => trial.Name == name);
        DeviceKernels kernels = KernelsOf(RunSetup.Plan(trial.Model.Definition, trial.Options), inSingle);
        Assert.Equal(name.Contains("teams"), kernels.InTeams);
        ExpectToAssemble(kernels.Paths, inSingle);
    }

    [SkippableTheory]
    [InlineData("examples/town/town.toml", Method.Tau, null)]
    [InlineData("examples/outbreak-response.toml", Method.Tau, null)]
    [InlineData("examples/seasonal-response.toml", Method.Ssa, null)]
    [InlineData("examples/seasonal-response.toml", Method.Sde, "baseline")]
    public void TheExamplesAssemble(string file, Method method, string? versus)
    {
        var options = new RunOptions
        {
            Method = method,
            Versus = versus,
            Scenarios = versus is null ? [] : ["all"],
        };
        ExpectToAssemble(
            KernelsOf(RunSetup.Plan(Model.Load(Repository.PathOf(file)).Definition, options), inSingle: true).Paths,
            inSingle: true
        );
    }

    [SkippableFact]
    public void TheOtherKernelsAssemble()
    {
        Model epidemic = Model.Load(Repository.PathOf("examples/epidemic/epidemic.toml"));
        DeviceKernels kernels = KernelsOf(
            RunSetup.Plan(epidemic.Definition, new RunOptions { Method = Method.Tau }, new Question(QuestionKind.Fit)),
            inSingle: true
        );
        Assert.All(
            [
                kernels.Paths,
                kernels.Outputs,
                kernels.Summarise,
                kernels.Bin,
                kernels.Gather,
                kernels.Reorder,
                kernels.BeginFilters,
                kernels.Weigh,
                kernels.Resample,
                DeviceKernels.KnownAnswers(single: true),
                .. kernels.Sieve.GetMethods(BindingFlags.Public | BindingFlags.Static),
            ],
            kernel => ExpectToAssemble(kernel, inSingle: true)
        );
    }

    [SkippableFact]
    public void AnEulerStepOfSvicrIsShort()
    {
        DeviceKernels kernels = KernelsOf(
            RunSetup.Plan(Workloads.Model.Definition, Workloads.ByName["sde"]),
            inSingle: true
        );
        Assert.InRange(
            Assembler.ShortestLoop(
                Assembler.Assemble(Ptx.ForTuring(kernels.Paths), "sm_89", list: true).Listing,
                "MUFU.SIN"
            ),
            100,
            420
        );
    }

    private static DeviceKernels KernelsOf(RunPlan plan, bool inSingle)
    {
        Effort.RequireThorough();
        Outside.Require(Assembler.IsInstalled, "ptxas and nvdisasm");
        return new(plan.Structure.Lower(plan.VariantOf(0, inSingle)).Code, leastSlotsOfTeam: GpuDevice.SlotsWorthATeam);
    }

    private static void ExpectToAssemble(MethodInfo kernel, bool inSingle)
    {
        string ptx = Ptx.ForTuring(kernel);
        Assert.Empty(PtxTests.Faults(ptx, inSingle));
        Assert.All(Assembler.Cards, card =>
            Assert.InRange(Assembler.Assemble(ptx, card).SpilledBytes, 0, inSingle ? 0 : int.MaxValue)
        );
    }
}
