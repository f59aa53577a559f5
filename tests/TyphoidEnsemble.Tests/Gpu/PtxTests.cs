using System.Reflection;
using System.Text.RegularExpressions;
using ILGPU;
using TyphoidEnsemble.Backends.Gpu;
using TyphoidEnsemble.Compilation;

namespace TyphoidEnsemble.Tests.Gpu;

/// <summary>Compiles to PTX, which needs no device, and looks for what would fail or crawl on one.</summary>
public partial class PtxTests
{
    [SkippableTheory]
    [InlineData(true)]
    [InlineData(false)]
    public void OtherKernelsAndEveryFunctionAreClean(bool inSingle)
    {
        Effort.RequireThorough();
        Model model = Toy.Of(
            "X = 1",
            "-> X : abs(exp(X) + log(X) + log10(X) + sin(X) + cos(X) + tanh(X) + X^X + sqrt(X) + mod(X, 2))"
        );
        var kernels = new DeviceKernels(
            GpuCases.Code(
                model,
                Toy.Options("ssa", 1, 1) with
                {
                    Precision = inSingle ? Precision.Single : Precision.Double,
                }
            )
        );
        Assert.All(
            new[]
            {
                kernels.Paths,
                kernels.Summarise,
                kernels.Bin,
                kernels.Gather,
                DeviceKernels.KnownAnswers(inSingle),
            }.SelectMany(Compile),
            ptx => Assert.Empty(Faults(ptx, inSingle))
        );
    }

    [SkippableTheory]
    [InlineData("ssa")]
    [InlineData("tau")]
    [InlineData("sde")]
    public void TheLargeWorkloadCompiles(string scheme)
    {
        Effort.RequireThorough();
        KernelCode program = GpuCases.Code(
            Model.Load(Repository.LargeWorkload),
            Toy.Options(scheme, 1) with
            {
                Precision = Precision.Single,
            }
        );
        Assert.Empty(Faults(Ptx.ForHopper(new DeviceKernels(program).Paths), single: true));
    }

    [Theory]
    [InlineData(nameof(Fused), "undefined external function")]
    [InlineData(nameof(Indexed), "local memory")]
    [InlineData(nameof(Widened), "double arithmetic")]
    public void TheInspectionCatches(string kernel, string fault) =>
        Assert.All(Compile(typeof(PtxTests).GetMethod(kernel, BindingFlags.NonPublic | BindingFlags.Static)!), ptx =>
            Assert.Contains(fault, Faults(ptx, single: true))
        );

    internal static void Fused(Index1D i, ArrayView<float> x) => x[i] = MathF.FusedMultiplyAdd(x[i], x[i], x[0]);

    internal static void Widened(Index1D i, ArrayView<float> x) => x[i] = (float)(x[i] * 0.1);

    internal static void Indexed(Index1D i, ArrayView<float> x)
    {
        float[] local = new float[4];
        local[i & 3] = x[i];
        x[i] = local[(int)x[0]];
    }

    /// <summary>For Maxwell (2014) and Hopper (2022).</summary>
    private static string[] Compile(MethodInfo kernel) => [Ptx.ForMaxwell(kernel), Ptx.ForHopper(kernel)];

    internal static string[] Faults(string ptx, bool single) =>
        [
            .. ptx.Contains(".extern") ? ["undefined external function"] : Array.Empty<string>(),
            .. ptx.Contains(".local") ? ["local memory"] : Array.Empty<string>(),
            .. single && DoubleInstruction().IsMatch(ptx) ? ["double arithmetic"] : Array.Empty<string>(),
        ];

    [GeneratedRegex(@"^\s*(@\S+\s+)?[a-z][\w.]*\.f64", RegexOptions.Multiline)]
    private static partial Regex DoubleInstruction();
}
