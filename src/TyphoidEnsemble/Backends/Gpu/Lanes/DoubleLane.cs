using ILGPU;
using ILGPU.Util;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Backends.Gpu.Lanes;

/// <summary>One double per GPU thread.</summary>
internal readonly struct DoubleLane : IScalarLane<double, ulong>
{
    public static bool IsSingle => false;

    public static double Of(double value) => value;

    public static ulong Word(ulong value) => value;

    public static double Fma(double a, double b, double c) => Instructions.Fma(a, b, c);

    public static double Sqrt(double a) => Math.Sqrt(a);

    public static double Floor(double a) => Math.Floor(a);

    public static double Abs(double a) => Math.Abs(a);

    public static double Min(double a, double b) => Instructions.Select(b, a, Instructions.Less(a, b));

    public static double Max(double a, double b) => Instructions.Select(b, a, Instructions.Less(b, a));

    public static ulong Less(double a, double b) => (ulong)(long)Instructions.Less(a, b);

    public static ulong LessOrEqual(double a, double b) => (ulong)(long)Instructions.LessOrEqual(a, b);

    public static ulong Equal(double a, double b) => (ulong)(long)Instructions.Equal(a, b);

    public static ulong IsZero(ulong a) => Utilities.Select(a == 0, ulong.MaxValue, 0UL);

    public static double Select(ulong mask, double whereSet, double elsewhere) =>
        Instructions.Select(elsewhere, whereSet, (int)mask);

    public static ulong SelectWord(ulong mask, ulong whereSet, ulong elsewhere) =>
        Utilities.Select(mask != 0, whereSet, elsewhere);

    public static bool Any(ulong mask) => mask != 0;

    public static ulong RotateLeft(ulong a, int bits, int rest) => (a << bits) | (a >> rest);

    public static ulong AsWord(double a) => Interop.FloatAsInt(a);

    public static double AsReal(ulong a) => Interop.IntAsFloat(a);

    public static long Truncate(double value) => (long)value;

    public static long Widen(ulong word) => (long)word;

    public static double ToReal(ulong a) => (long)a;

    public static bool IsLess(double a, double b) => Instructions.Less(a, b) != 0;

    public static void AddNoise(ulong word, ref double first, ref double second) =>
        Kernel<DoubleLane, double, ulong>.Continuous.AddNoise(word, ref first, ref second);
}
