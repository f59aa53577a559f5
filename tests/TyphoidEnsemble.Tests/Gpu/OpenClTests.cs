using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Running;

namespace TyphoidEnsemble.Tests.Gpu;

/// <summary>The OpenCL C that ILGPU emits, executed.</summary>
public class OpenClTests
{
    public OpenClTests() => Outside.Require(PoclSession.IsInstalled, "PoCL (the package pocl-opencl-icd)");

    [SkippableTheory]
    [MemberData(nameof(GpuCases.Some), MemberType = typeof(GpuCases))]
    public void PathsAreTheCpus(string name, string scheme, bool inSingle)
    {
        (Model model, RunOptions options) = GpuCases.Of(name, scheme, inSingle);
        Agreement agreement = DeviceCheck.Compare(() => new PoclSession(), model.Definition, options);
        Assert.True(agreement.Holds && agreement.SamePaths >= (inSingle ? 0.9 : 1), agreement.ToString());
    }

    [SkippableTheory]
    [InlineData(true)]
    [InlineData(false)]
    public void TheSelfCheckPasses(bool inSingle) => Assert.Null(DeviceCheck.Quick(() => new PoclSession(), inSingle));

    [SkippableFact]
    public void AnUndefinedRateIsNoticed() =>
        Assert.Contains(
            "undefined",
            Assert
                .Throws<SimulationException>(() =>
                    new Runner(
                        Planner.Plan(
                            Toy.Of("X = 0", "-> X : 1", "-> : sqrt(2 - X)").Definition,
                            Toy.Options("ssa", 50, 9)
                        )
                    )
                    {
                        Compile = (plan, program) =>
                            TyphoidEnsemble.Backends.Gpu.GpuEngine.Compile(new PoclSession(), plan, program),
                    }.Run()
                )
                .Message
        );
}
