using System.Reflection;
using ILGPU;
using ILGPU.IR.Intrinsics;

namespace TyphoidEnsemble.Backends.Gpu.Lanes;

/// <summary>
/// Accesses that name their kind of memory. Beyond a call ILGPU forgets where a pointer leads, and a card must then find that
/// out at each access. They serve teams, which only CUDA has.
/// </summary>
internal static class CudaMemory
{
    [IntrinsicImplementation, Instruction("mad.lo.s32")]
    public static int SharedAddress(int index, int size, int start) => throw new NotSupportedException();

    [IntrinsicImplementation, Instruction("mad.wide.s32")]
    public static long GlobalAddress(int index, int size, long start) => throw new NotSupportedException();

    [IntrinsicImplementation, Instruction("ld.shared.f32")]
    public static float LoadSharedSingle(int address) => throw new NotSupportedException();

    [IntrinsicImplementation, Instruction("ld.shared.f64")]
    public static double LoadSharedDouble(int address) => throw new NotSupportedException();

    [IntrinsicImplementation, Instruction("st.shared.f32")]
    public static void StoreSharedSingle(int address, float value) => throw new NotSupportedException();

    [IntrinsicImplementation, Instruction("st.shared.f64")]
    public static void StoreSharedDouble(int address, double value) => throw new NotSupportedException();

    [IntrinsicImplementation, Instruction("ld.global.f32")]
    public static float LoadGlobalSingle(long address) => throw new NotSupportedException();

    [IntrinsicImplementation, Instruction("ld.global.f64")]
    public static double LoadGlobalDouble(long address) => throw new NotSupportedException();

    [IntrinsicImplementation, Instruction("st.global.f32")]
    public static void StoreGlobalSingle(long address, float value) => throw new NotSupportedException();

    [IntrinsicImplementation, Instruction("st.global.f64")]
    public static void StoreGlobalDouble(long address, double value) => throw new NotSupportedException();

    [IntrinsicImplementation, Instruction("ld.global.nc.f32")]
    public static float LoadConstantSingle(long address) => throw new NotSupportedException();

    [IntrinsicImplementation, Instruction("ld.global.nc.f64")]
    public static double LoadConstantDouble(long address) => throw new NotSupportedException();

    [IntrinsicImplementation, Instruction("ld.global.nc.b32")]
    public static int LoadConstantInt32(long address) => throw new NotSupportedException();

    /// <summary>The address within its own kind of memory, since ILGPU does not convert the argument of an instruction.</summary>
    [IntrinsicImplementation, Instruction("mov.b64")]
    public static long AddressOf(ref byte first) => throw new NotSupportedException();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long StartOf<T>(ArrayView<T> view)
        where T : unmanaged => AddressOf(ref Unsafe.As<T, byte>(ref view[0]));

    /// <summary>One of the above, such as LoadShared, for a type of value.</summary>
    public static MethodInfo Method(string name, Type value) => typeof(CudaMemory).GetMethod(name + value.Name)!;
}
