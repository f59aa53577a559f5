using ILGPU;
using ILGPU.Util;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Backends.Gpu.Lanes;

/// <summary>One float per GPU thread.</summary>
internal readonly struct SingleLane : IScalarLane<float, uint>
{
    public static bool IsSingle => true;

    public static float Of(double value) => (float)value;

    public static uint Word(ulong value) => (uint)value;

    public static float Fma(float a, float b, float c) => Instructions.Fma(a, b, c);

    public static float Fma(float a, float b, double c) => Fma(a, b, (float)c);

    public static float Fma(float a, double b, float c) => Fma(a, (float)b, c);

    public static float Fma(float a, double b, double c) => Fma(a, (float)b, (float)c);

    public static float Sqrt(float a) => MathF.Sqrt(a);

    public static float Floor(float a) => MathF.Floor(a);

    public static float Abs(float a) => Math.Abs(a);

    public static float Min(float a, float b) => Select(Less(a, b), a, b);

    public static float Max(float a, float b) => Select(Less(b, a), a, b);

    public static uint Less(float a, float b) => (uint)Instructions.Less(a, b);

    public static uint LessOrEqual(float a, float b) => (uint)Instructions.LessOrEqual(a, b);

    public static uint Equal(float a, float b) => (uint)Instructions.Equal(a, b);

    public static uint IsZero(uint a) => Utilities.Select(a == 0, uint.MaxValue, 0u);

    public static float Select(uint mask, float whereSet, float elsewhere) =>
        Instructions.Select(elsewhere, whereSet, (int)mask);

    public static uint SelectWord(uint mask, uint whereSet, uint elsewhere) =>
        Utilities.Select(mask != 0, whereSet, elsewhere);

    public static bool Any(uint mask) => mask != 0;

    public static uint RotateLeft(uint a, int bits, int rest) => Instructions.RotateLeft(a, a, bits);

    public static uint AsWord(float a) => Interop.FloatAsInt(a);

    public static float AsReal(uint a) => Interop.IntAsFloat(a);

    public static long Truncate(float value) => (long)value;

    public static long Widen(uint word) => word;

    public static float ToReal(uint a) => (int)a;

    public static bool IsLess(float a, float b) => Instructions.Less(a, b) != 0;

    /// <summary>
    /// The CPU's variates, from the card's special function unit. Near zero its logarithm may have the wrong sign, hence
    /// the absolute value.
    /// </summary>
    public static void AddNoise(uint word, ref float first, ref float second)
    {
        const float TwiceLn2 = 1.3862944f,
            AngleOfUnit = MathF.PI / 2 / (1u << 31);
        uint turn = Kernel<SingleLane, float, uint>.Continuous.Turn(word);
        float squaredRadius =
                TwiceLn2 * Math.Abs(Instructions.RoughLog2(Kernel<SingleLane, float, uint>.Continuous.Uniform(word))),
            angle = ToReal(turn + turn) * AngleOfUnit,
            abscissa = AsReal(AsWord(Instructions.RoughCos(angle)) ^ (turn & (1u << 31)));
        first = Fma(Instructions.RoughSqrt(first * squaredRadius), abscissa, first);
        second = Fma(Instructions.RoughSqrt(second * squaredRadius), Instructions.RoughSin(angle), second);
    }
}
