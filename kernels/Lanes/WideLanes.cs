using System.Diagnostics.CodeAnalysis;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace TyphoidEnsemble.Kernels;

/// <summary>
/// Lanes over AVX-512, which Vector&lt;T&gt; leaves unused by default. Bit for bit the portable results.
/// </summary>
/// <typeparam name="T">float or double.</typeparam>
/// <typeparam name="U">The unsigned integer of the same size.</typeparam>
internal readonly struct WideLanes<T, U> : IVectorLanes<Vector512<T>, Vector512<U>>
    where T : unmanaged
    where U : unmanaged
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    public static bool IsSingle
    {
        [MethodImpl(Inline)]
        get => typeof(T) == typeof(float);
    }

    [MethodImpl(Inline)]
    public static Vector512<T> Of(double value) =>
        typeof(T) == typeof(float)
            ? Vector512.Create((float)value).As<float, T>()
            : Vector512.Create(value).As<double, T>();

    [MethodImpl(Inline)]
    public static Vector512<U> Word(ulong value) =>
        typeof(T) == typeof(float)
            ? Vector512.Create((uint)value).As<uint, U>()
            : Vector512.Create(value).As<ulong, U>();

    [MethodImpl(Inline)]
    public static Vector512<T> Fma(Vector512<T> a, Vector512<T> b, Vector512<T> c) =>
        typeof(T) == typeof(float)
            ? Vector512.FusedMultiplyAdd(a.As<T, float>(), b.As<T, float>(), c.As<T, float>()).As<float, T>()
            : Vector512.FusedMultiplyAdd(a.As<T, double>(), b.As<T, double>(), c.As<T, double>()).As<double, T>();

    [MethodImpl(Inline)]
    public static Vector512<T> Fma(Vector512<T> a, Vector512<T> b, double c) =>
        typeof(T) == typeof(float)
            ? Vector512.FusedMultiplyAdd(a.As<T, float>(), b.As<T, float>(), Vector512.Create((float)c)).As<float, T>()
            : Vector512.FusedMultiplyAdd(a.As<T, double>(), b.As<T, double>(), Vector512.Create(c)).As<double, T>();

    [MethodImpl(Inline)]
    public static Vector512<T> Fma(Vector512<T> a, double b, Vector512<T> c) => Fma(a, Of(b), c);

    [MethodImpl(Inline)]
    public static Vector512<T> Fma(Vector512<T> a, double b, double c) => Fma(a, Of(b), c);

    [MethodImpl(Inline)]
    public static Vector512<T> Sqrt(Vector512<T> a) => Vector512.Sqrt(a);

    [MethodImpl(Inline)]
    public static Vector512<T> Floor(Vector512<T> a) =>
        typeof(T) == typeof(float)
            ? Vector512.Floor(a.As<T, float>()).As<float, T>()
            : Vector512.Floor(a.As<T, double>()).As<double, T>();

    [MethodImpl(Inline)]
    public static Vector512<T> Abs(Vector512<T> a) => Vector512.Abs(a);

    [MethodImpl(Inline)]
    public static Vector512<T> Min(Vector512<T> a, Vector512<T> b) => Vector512.MinNative(a, b);

    [MethodImpl(Inline)]
    public static Vector512<T> Max(Vector512<T> a, Vector512<T> b) => Vector512.MaxNative(a, b);

    [MethodImpl(Inline)]
    public static Vector512<U> Less(Vector512<T> a, Vector512<T> b) => Vector512.LessThan(a, b).As<T, U>();

    [MethodImpl(Inline)]
    public static Vector512<U> LessOrEqual(Vector512<T> a, Vector512<T> b) =>
        Vector512.LessThanOrEqual(a, b).As<T, U>();

    [MethodImpl(Inline)]
    public static Vector512<U> Equal(Vector512<T> a, Vector512<T> b) => Vector512.Equals(a, b).As<T, U>();

    [MethodImpl(Inline)]
    public static Vector512<U> IsZero(Vector512<U> a) => Vector512.Equals(a, Vector512<U>.Zero);

    /// <summary>A blend, unlike ConditionalSelect, lets the JIT leave a stored mask in a mask register.</summary>
    [MethodImpl(Inline)]
    public static Vector512<T> Select(Vector512<U> mask, Vector512<T> whereSet, Vector512<T> elsewhere) =>
        typeof(T) == typeof(float)
            ? Avx512F.BlendVariable(elsewhere.AsSingle(), whereSet.AsSingle(), mask.AsSingle()).As<float, T>()
            : Avx512F.BlendVariable(elsewhere.AsDouble(), whereSet.AsDouble(), mask.AsDouble()).As<double, T>();

    [MethodImpl(Inline)]
    public static Vector512<U> SelectWord(Vector512<U> mask, Vector512<U> whereSet, Vector512<U> elsewhere) =>
        Vector512.ConditionalSelect(mask, whereSet, elsewhere);

    [MethodImpl(Inline)]
    public static bool Any(Vector512<U> mask) => mask.ExtractMostSignificantBits() != 0;

    [MethodImpl(Inline)]
    [SuppressMessage("Performance", "CA1857", Justification = "The count is a constant once this is inlined.")]
    public static Vector512<U> RotateLeft(Vector512<U> a, int bits, int rest) =>
        typeof(T) == typeof(float)
            ? Avx512F.RotateLeft(a.AsUInt32(), (byte)bits).As<uint, U>()
            : Avx512F.RotateLeft(a.AsUInt64(), (byte)bits).As<ulong, U>();

    [MethodImpl(Inline)]
    public static Vector512<U> AsWord(Vector512<T> a) => a.As<T, U>();

    [MethodImpl(Inline)]
    public static Vector512<T> AsReal(Vector512<U> a) => a.As<U, T>();

    [MethodImpl(Inline)]
    public static Vector512<T> ToReal(Vector512<U> a) =>
        typeof(T) == typeof(float)
            ? Vector512.ConvertToSingle(a.As<U, int>()).As<float, T>()
            : Vector512.ConvertToDouble(a.As<U, long>()).As<double, T>();

    [MethodImpl(Inline)]
    public static uint Bits(Vector512<U> mask) => (uint)mask.ExtractMostSignificantBits();

    public static long Widen(Vector512<U> word) => typeof(T) == typeof(float) ? word.AsUInt32()[0] : word.AsInt64()[0];

    [MethodImpl(Inline)]
    public static bool IsLess(Vector512<T> a, Vector512<T> b) => Vector512.LessThanAny(a, b);
}
