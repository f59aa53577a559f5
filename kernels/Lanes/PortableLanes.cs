using System.Numerics;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace TyphoidEnsemble.Kernels;

/// <summary>Lanes over the vector width that the runtime prefers, on any CPU.</summary>
/// <typeparam name="T">float or double.</typeparam>
/// <typeparam name="U">The unsigned integer of the same size.</typeparam>
internal readonly struct PortableLanes<T, U> : IVectorLanes<Vector<T>, Vector<U>>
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
    public static Vector<T> Of(double value) =>
        typeof(T) == typeof(float) ? Vector.Create((float)value).As<float, T>() : Vector.Create(value).As<double, T>();

    [MethodImpl(Inline)]
    public static Vector<U> Word(ulong value) =>
        typeof(T) == typeof(float) ? Vector.Create((uint)value).As<uint, U>() : Vector.Create(value).As<ulong, U>();

    [MethodImpl(Inline)]
    public static Vector<T> Fma(Vector<T> a, Vector<T> b, Vector<T> c) =>
        typeof(T) == typeof(float)
            ? Vector.FusedMultiplyAdd(a.As<T, float>(), b.As<T, float>(), c.As<T, float>()).As<float, T>()
            : Vector.FusedMultiplyAdd(a.As<T, double>(), b.As<T, double>(), c.As<T, double>()).As<double, T>();

    [MethodImpl(Inline)]
    public static Vector<T> Fma(Vector<T> a, Vector<T> b, double c) =>
        typeof(T) == typeof(float)
            ? Vector.FusedMultiplyAdd(a.As<T, float>(), b.As<T, float>(), Vector.Create((float)c)).As<float, T>()
            : Vector.FusedMultiplyAdd(a.As<T, double>(), b.As<T, double>(), Vector.Create(c)).As<double, T>();

    [MethodImpl(Inline)]
    public static Vector<T> Fma(Vector<T> a, double b, Vector<T> c) => Fma(a, Of(b), c);

    [MethodImpl(Inline)]
    public static Vector<T> Fma(Vector<T> a, double b, double c) => Fma(a, Of(b), c);

    [MethodImpl(Inline)]
    public static Vector<T> Sqrt(Vector<T> a) => Vector.SquareRoot(a);

    [MethodImpl(Inline)]
    public static Vector<T> Floor(Vector<T> a) =>
        typeof(T) == typeof(float)
            ? Vector.Floor(a.As<T, float>()).As<float, T>()
            : Vector.Floor(a.As<T, double>()).As<double, T>();

    [MethodImpl(Inline)]
    public static Vector<T> Abs(Vector<T> a) => Vector.Abs(a);

    [MethodImpl(Inline)]
    public static Vector<T> Min(Vector<T> a, Vector<T> b) =>
        Sse2.IsSupported ? Vector.MinNative(a, b) : Vector.ConditionalSelect(Vector.LessThan(a, b), a, b);

    [MethodImpl(Inline)]
    public static Vector<T> Max(Vector<T> a, Vector<T> b) =>
        Sse2.IsSupported ? Vector.MaxNative(a, b) : Vector.ConditionalSelect(Vector.GreaterThan(a, b), a, b);

    [MethodImpl(Inline)]
    public static Vector<U> Less(Vector<T> a, Vector<T> b) => Vector.LessThan(a, b).As<T, U>();

    [MethodImpl(Inline)]
    public static Vector<U> LessOrEqual(Vector<T> a, Vector<T> b) => Vector.LessThanOrEqual(a, b).As<T, U>();

    [MethodImpl(Inline)]
    public static Vector<U> Equal(Vector<T> a, Vector<T> b) => Vector.Equals(a, b).As<T, U>();

    [MethodImpl(Inline)]
    public static Vector<U> IsZero(Vector<U> a) => Vector.Equals(a, Vector<U>.Zero);

    /// <summary>A blend is one instruction, and ConditionalSelect on a mask that is used twice is three.</summary>
    [MethodImpl(Inline)]
    public static Vector<T> Select(Vector<U> mask, Vector<T> whereSet, Vector<T> elsewhere) =>
        !Avx.IsSupported || Vector<byte>.Count != 32 ? Vector.ConditionalSelect(mask.As<U, T>(), whereSet, elsewhere)
        : typeof(T) == typeof(float)
            ? Avx.BlendVariable(
                    elsewhere.AsVector256().AsSingle(),
                    whereSet.AsVector256().AsSingle(),
                    mask.AsVector256().AsSingle()
                )
                .As<float, T>()
                .AsVector()
        : Avx.BlendVariable(
                elsewhere.AsVector256().AsDouble(),
                whereSet.AsVector256().AsDouble(),
                mask.AsVector256().AsDouble()
            )
            .As<double, T>()
            .AsVector();

    /// <summary>A selection between a value and zero, which needs no register for the zero.</summary>
    [MethodImpl(Inline)]
    public static Vector<T> WhereSet(Vector<U> mask, Vector<T> value) => mask.As<U, T>() & value;

    [MethodImpl(Inline)]
    public static Vector<T> WhereClear(Vector<U> mask, Vector<T> value) => Vector.AndNot(value, mask.As<U, T>());

    [MethodImpl(Inline)]
    public static Vector<U> SelectWord(Vector<U> mask, Vector<U> whereSet, Vector<U> elsewhere) =>
        Select(mask, whereSet.As<U, T>(), elsewhere.As<U, T>()).As<T, U>();

    [MethodImpl(Inline)]
    public static bool Any(Vector<U> mask) => mask != Vector<U>.Zero;

    [MethodImpl(Inline)]
    public static Vector<U> RotateLeft(Vector<U> a, int bits, int rest) => (a << bits) | (a >>> rest);

    [MethodImpl(Inline)]
    public static Vector<U> AsWord(Vector<T> a) => a.As<T, U>();

    [MethodImpl(Inline)]
    public static Vector<T> AsReal(Vector<U> a) => a.As<U, T>();

    [MethodImpl(Inline)]
    public static Vector<T> ToReal(Vector<U> a) =>
        typeof(T) == typeof(float)
            ? Vector.ConvertToSingle(a.As<U, int>()).As<float, T>()
            : Vector.ConvertToDouble(a.As<U, long>()).As<double, T>();

    [MethodImpl(Inline)]
    public static uint Bits(Vector<U> mask) =>
        Vector<byte>.Count switch
        {
            16 => mask.AsVector128().ExtractMostSignificantBits(),
            32 => mask.AsVector256().ExtractMostSignificantBits(),
            _ => (uint)mask.AsVector512().ExtractMostSignificantBits(),
        };

    public static long Widen(Vector<U> word) =>
        typeof(T) == typeof(float) ? word.As<U, uint>()[0] : word.As<U, long>()[0];

    [MethodImpl(Inline)]
    public static bool IsLess(Vector<T> a, Vector<T> b) => Bits(Less(a, b)) != 0;
}
