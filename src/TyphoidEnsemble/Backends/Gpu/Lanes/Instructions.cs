using ILGPU.IR.Intrinsics;

namespace TyphoidEnsemble.Backends.Gpu.Lanes;

/// <summary>
/// Operations that must mean on a GPU just what they do on a CPU, and so are kept from ILGPU's optimiser. It makes a
/// comparison with a constant true for NaN, regroups constants, and loses the sign of zero. With a stated rounding, the
/// driver may not fuse them either.
/// </summary>
internal static class Instructions
{
    [IntrinsicImplementation, Instruction("add.rn.f32", "#0 + #1")]
    public static float Add(float a, float b) => a + b;

    [IntrinsicImplementation, Instruction("sub.rn.f32", "#0 - #1")]
    public static float Subtract(float a, float b) => a - b;

    [IntrinsicImplementation, Instruction("mul.rn.f32", "#0 * #1")]
    public static float Multiply(float a, float b) => a * b;

    [IntrinsicImplementation, Instruction("div.rn.f32", nameof(RefinedQuotient))]
    public static float Divide(float a, float b) => a / b;

    [IntrinsicImplementation, Instruction("sqrt.rn.f32", nameof(RefinedRoot))]
    public static float Sqrt(float a) => MathF.Sqrt(a);

    [IntrinsicImplementation, Instruction("fma.rn.f32", "fma((float)#0, (float)#1, (float)#2)")]
    public static float Fma(float a, float b, float c) => MathF.FusedMultiplyAdd(a, b, c);

    [IntrinsicImplementation, Instruction("set.lt.s32.f32", "-(#0 < #1)")]
    public static int Less(float a, float b) => a < b ? -1 : 0;

    [IntrinsicImplementation, Instruction("set.le.s32.f32", "-(#0 <= #1)")]
    public static int LessOrEqual(float a, float b) => a <= b ? -1 : 0;

    [IntrinsicImplementation, Instruction("set.eq.s32.f32", "-(#0 == #1)")]
    public static int Equal(float a, float b) => a == b ? -1 : 0;

    [IntrinsicImplementation, Instruction("slct.f32.s32", "#2 < 0 ? #1 : #0")]
    public static float Select(float elsewhere, float whereSet, int mask) => mask < 0 ? whereSet : elsewhere;

    public static float RateDivide(float a, float b) => Select(Divide(a, b), 0, Equal(a, 0) & Equal(b, 0));

    // These four serve only for noise. A card may be off by about 1e-6 in each.
    [IntrinsicImplementation, Instruction("lg2.approx.ftz.f32", "log2((float)#0)")]
    public static float RoughLog2(float a) => MathF.Log2(a);

    [IntrinsicImplementation, Instruction("sin.approx.ftz.f32", "sin((float)#0)")]
    public static float RoughSin(float a) => MathF.Sin(a);

    [IntrinsicImplementation, Instruction("cos.approx.ftz.f32", "cos((float)#0)")]
    public static float RoughCos(float a) => MathF.Cos(a);

    [IntrinsicImplementation, Instruction("sqrt.approx.ftz.f32", "sqrt((float)#0)")]
    public static float RoughSqrt(float a) => MathF.Sqrt(a);

    [IntrinsicImplementation, Instruction("add.rn.f64", "#0 + #1")]
    public static double Add(double a, double b) => a + b;

    [IntrinsicImplementation, Instruction("sub.rn.f64", "#0 - #1")]
    public static double Subtract(double a, double b) => a - b;

    [IntrinsicImplementation, Instruction("mul.rn.f64", "#0 * #1")]
    public static double Multiply(double a, double b) => a * b;

    [IntrinsicImplementation, Instruction("div.rn.f64", "#0 / #1")]
    public static double Divide(double a, double b) => a / b;

    [IntrinsicImplementation, Instruction("sqrt.rn.f64", "sqrt((double)#0)")]
    public static double Sqrt(double a) => Math.Sqrt(a);

    [IntrinsicImplementation, Instruction("fma.rn.f64", "fma((double)#0, (double)#1, (double)#2)")]
    public static double Fma(double a, double b, double c) => Math.FusedMultiplyAdd(a, b, c);

    [IntrinsicImplementation, Instruction("set.lt.s32.f64", "-(#0 < #1)")]
    public static int Less(double a, double b) => a < b ? -1 : 0;

    [IntrinsicImplementation, Instruction("set.le.s32.f64", "-(#0 <= #1)")]
    public static int LessOrEqual(double a, double b) => a <= b ? -1 : 0;

    [IntrinsicImplementation, Instruction("set.eq.s32.f64", "-(#0 == #1)")]
    public static int Equal(double a, double b) => a == b ? -1 : 0;

    [IntrinsicImplementation, Instruction("slct.f64.s32", "#2 < 0 ? #1 : #0")]
    public static double Select(double elsewhere, double whereSet, int mask) => mask < 0 ? whereSet : elsewhere;

    public static double RateDivide(double a, double b) => Select(Divide(a, b), 0, Equal(a, 0) & Equal(b, 0));

    [IntrinsicImplementation, Instruction("shf.l.wrap.b32", "rotate((uint)#0, (uint)#2)")]
    public static uint RotateLeft(uint word, uint same, int bits) => (word << bits) | (same >> (32 - bits));

    /// <summary>
    /// OpenCL lets a quotient be off by 2.5 units in the last place, which would make 41 / 41 less than 1.
    /// </summary>
    public static float RefinedQuotient(float a, float b)
    {
        float quotient = a / b;
        return Corrected(quotient, Fma(-quotient, b, a) / b);
    }

    public static float RefinedRoot(float a)
    {
        float root = MathF.Sqrt(a);
        return Corrected(root, Fma(-root, root, a) / (root + root));
    }

    /// <summary>A zero, an infinity or a NaN stays as it is.</summary>
    private static float Corrected(float value, float correction) =>
        Select(value, Add(value, correction), Less(Math.Abs(correction), Math.Abs(value)));
}
