using System.Numerics;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;
using TyphoidEnsemble.Compilation.Emit;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Backends.Cpu;

/// <summary>
/// The CPU's lane types. The runtime's vectors implement the operator interfaces, but its reference assemblies do
/// not say so: the kernels can be closed over them by reflection, as they must be for a model anyway, and not in C#.
/// </summary>
internal static class CpuLanes
{
    /// <summary>
    /// Every processor must give the same paths, so one without a fused multiply-add has to imitate it.
    /// </summary>
    public static string? WhySlow =>
        Fma.IsSupported || AdvSimd.IsSupported
            ? null
            : "This processor has no AVX2 with fused multiply-add, so the run is ten or more times slower. The numbers are the same. "
                + "On a computer with an Arm processor, use the Arm build, and an R or Python for Arm.";

    public static bool HasWide => Avx512F.IsSupported && Avx512DQ.IsSupported;

    public static int VectorBytes(bool wide) => wide ? Vector512<byte>.Count : Vector<byte>.Count;

    public static LaneTypes Scalar(bool single) =>
        single
            ? LaneTypes.Of<ScalarLanes<float, uint>, float, uint>()
            : LaneTypes.Of<ScalarLanes<double, ulong>, double, ulong>();

    public static LaneTypes For(bool single, bool wide) =>
        (wide, single) switch
        {
            (true, true) => LaneTypes.Of<WideLanes<float, uint>, Vector512<float>, Vector512<uint>>(),
            (true, false) => LaneTypes.Of<WideLanes<double, ulong>, Vector512<double>, Vector512<ulong>>(),
            (false, true) => LaneTypes.Of<PortableLanes<float, uint>, Vector<float>, Vector<uint>>(),
            (false, false) => LaneTypes.Of<PortableLanes<double, ulong>, Vector<double>, Vector<ulong>>(),
        };
}
