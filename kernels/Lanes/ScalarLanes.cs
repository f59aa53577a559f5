using System.Numerics;

namespace TyphoidEnsemble.Kernels;

/// <summary>One path on a CPU core, for a method whose paths share no work.</summary>
/// <typeparam name="T">float or double.</typeparam>
/// <typeparam name="U">The unsigned integer of the same size.</typeparam>
internal readonly struct ScalarLanes<T, U> : IVectorLanes<T, U>
    where T : unmanaged, IFloatingPointIeee754<T>
    where U : unmanaged, IBinaryInteger<U>
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    public static bool IsSingle
    {
        [MethodImpl(Inline)]
        get => typeof(T) == typeof(float);
    }

    [MethodImpl(Inline)]
    public static T Of(double value) =>
        typeof(T) == typeof(float) ? Unsafe.BitCast<float, T>((float)value) : Unsafe.BitCast<double, T>(value);

    [MethodImpl(Inline)]
    public static U Word(ulong value) =>
        typeof(T) == typeof(float) ? Unsafe.BitCast<uint, U>((uint)value) : Unsafe.BitCast<ulong, U>(value);

    [MethodImpl(Inline)]
    public static T Fma(T a, T b, T c) => T.FusedMultiplyAdd(a, b, c);

    [MethodImpl(Inline)]
    public static T Fma(T a, T b, double c) => Fma(a, b, Of(c));

    [MethodImpl(Inline)]
    public static T Fma(T a, double b, T c) => Fma(a, Of(b), c);

    [MethodImpl(Inline)]
    public static T Fma(T a, double b, double c) => Fma(a, Of(b), Of(c));

    [MethodImpl(Inline)]
    public static T Sqrt(T a) => T.Sqrt(a);

    [MethodImpl(Inline)]
    public static T Floor(T a) => T.Floor(a);

    [MethodImpl(Inline)]
    public static T Abs(T a) => T.Abs(a);

    [MethodImpl(Inline)]
    public static T Min(T a, T b) =>
        System.Runtime.Intrinsics.X86.Sse2.IsSupported ? T.MinNative(a, b)
        : a < b ? a
        : b;

    [MethodImpl(Inline)]
    public static T Max(T a, T b) =>
        System.Runtime.Intrinsics.X86.Sse2.IsSupported ? T.MaxNative(a, b)
        : a > b ? a
        : b;

    [MethodImpl(Inline)]
    public static U Less(T a, T b) => Word(a < b ? ulong.MaxValue : 0);

    [MethodImpl(Inline)]
    public static U LessOrEqual(T a, T b) => Word(a <= b ? ulong.MaxValue : 0);

    [MethodImpl(Inline)]
    public static U Equal(T a, T b) => Word(a == b ? ulong.MaxValue : 0);

    [MethodImpl(Inline)]
    public static U IsZero(U a) => Word(a == U.Zero ? ulong.MaxValue : 0);

    [MethodImpl(Inline)]
    public static T Select(U mask, T whereSet, T elsewhere) => mask != U.Zero ? whereSet : elsewhere;

    [MethodImpl(Inline)]
    public static U SelectWord(U mask, U whereSet, U elsewhere) => mask != U.Zero ? whereSet : elsewhere;

    [MethodImpl(Inline)]
    public static bool Any(U mask) => mask != U.Zero;

    [MethodImpl(Inline)]
    public static U RotateLeft(U a, int bits, int rest) => U.RotateLeft(a, bits);

    [MethodImpl(Inline)]
    public static U AsWord(T a) => Unsafe.BitCast<T, U>(a);

    [MethodImpl(Inline)]
    public static T AsReal(U a) => Unsafe.BitCast<U, T>(a);

    [MethodImpl(Inline)]
    public static T ToReal(U a) =>
        typeof(T) == typeof(float)
            ? Unsafe.BitCast<float, T>(Unsafe.BitCast<U, int>(a))
            : Of(Unsafe.BitCast<U, long>(a));

    [MethodImpl(Inline)]
    public static uint Bits(U mask) => (uint)Widen(mask) & 1;

    [MethodImpl(Inline)]
    public static long Widen(U word) =>
        typeof(T) == typeof(float) ? Unsafe.BitCast<U, uint>(word) : Unsafe.BitCast<U, long>(word);

    [MethodImpl(Inline)]
    public static bool IsLess(T a, T b) => a < b;
}
