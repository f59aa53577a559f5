namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Elementary functions from + − × ÷ alone, so that every CPU gives the same bits and a GPU needs no
    /// maths library. Each is within a few units in the last place; the tests hold the bounds.
    /// </summary>
    internal static class Elementary
    {
        private const double Ln2 = 0.6931471805599453;

        private static V NaN
        {
            [MethodImpl(Inline)]
            get => L.AsReal(L.Word(ulong.MaxValue));
        }

        /// <summary>The logarithm of a positive, finite, normal number.</summary>
        [MethodImpl(Inline)]
        public static V LogOfNormal(V x)
        {
            V f = Split(x, out W exponent);
            if (L.IsSingle)
            {
                return L.Fma(L.ToReal(exponent), Ln2 / (1 << 23), L.Fma(f * f, Polynomials.LogSingle(f), f));
            }

            V s = f / (f + L.Of(2));
            V square = s * s;
            return L.Fma(L.ToReal(exponent), Ln2 / (1L << 52), s * L.Fma(square, Polynomials.LogDouble(square), 2));
        }

        /// <summary>−log(x) for a chance x, in fewer instructions and to 3e-7 of itself. It is never negative.</summary>
        [MethodImpl(Inline)]
        public static V Surprisal(V x) => L.IsSingle ? SurprisalSingle(x) : Zero - LogOfNormal(x);

        [MethodImpl(Separate)]
        public static V Log(V x) => InlinedLog(x);

        /// <summary>A call costs a model's routine all its registers, so it takes the inlined forms.</summary>
        [MethodImpl(Inline)]
        public static V InlinedLog(V x)
        {
            W tiny = L.Less(x, L.Of(1e-30));
            V log = LogOfNormal(L.Select(tiny, x * L.Of(1L << 60), x)) - L.Select(tiny, L.Of(60 * Ln2), Zero);
            log = L.Select(L.Less(x, Infinity), log, x);
            return L.Select(L.Less(Zero, x), log, L.Select(L.Equal(x, Zero), Zero - Infinity, NaN));
        }

        [MethodImpl(Inline)]
        public static V Log10(V x) => Log(x) * L.Of(0.4342944819032518);

        /// <summary>Division in a rate, where 0/0 is 0.</summary>
        [MethodImpl(Inline)]
        public static V RateDivide(V a, V b) => L.Select(L.Equal(a, Zero) & L.Equal(b, Zero), Zero, a / b);

        /// <summary>Splits exp(x) into 2^n (1 + result), which keeps exp(x) − 1 accurate too.</summary>
        [MethodImpl(Inline)]
        public static V ExpFraction(V x, out V n)
        {
            n = L.Floor(L.Fma(x, 1 / Ln2, 0.5));
            V r = L.Fma(n, 2.1219444005469058e-4, L.Fma(n, -0.693359375, x));
            return L.Fma(r * r, L.IsSingle ? Polynomials.ExpSingle(r) : Polynomials.ExpDouble(r), r);
        }

        /// <summary>2^n for a whole n within the exponent's range.</summary>
        [MethodImpl(Inline)]
        public static V PowerOfTwo(V n) =>
            L.AsReal(
                L.IsSingle ? L.AsWord(n + L.Of((1 << 23) + 127)) << 23 : L.AsWord(n + L.Of((1L << 52) + 1023)) << 52
            );

        [MethodImpl(Separate)]
        public static V Exp(V x) => InlinedExp(x);

        [MethodImpl(Inline)]
        public static V InlinedExp(V x)
        {
            V bound = L.Of(L.IsSingle ? 120 : 800);
            V fraction = ExpFraction(L.Min(bound, L.Max(Zero - bound, x)), out V n);

            // Scaling in two halves reaches the subnormals and infinity.
            V half = L.Floor(n * L.Of(0.5));
            return (fraction + One) * PowerOfTwo(half) * PowerOfTwo(n - half);
        }

        [MethodImpl(Separate)]
        public static V Tanh(V x)
        {
            V fraction = ExpFraction(L.Min(L.Of(20), L.Abs(x)) * L.Of(2), out V n);
            V power = PowerOfTwo(n);
            V expMinusOne = L.Fma(power, fraction, power - One);
            return L.AsReal(L.AsWord(expMinusOne / (expMinusOne + L.Of(2))) ^ (L.AsWord(x) & SignBit));
        }

        /// <summary>Most powers in a model are fractional ones of ordinary numbers, which need none of the special cases.</summary>
        [MethodImpl(Inline)]
        public static V InlinedPow(V x, V y) =>
            L.Any(~(L.Less(L.Of(1e-30), x) & L.Less(x, Infinity) & L.Less(L.Floor(y), y)))
                ? Pow(x, y)
                : InlinedExp(y * LogOfNormal(x));

        [MethodImpl(Separate)]
        public static V Pow(V x, V y)
        {
            V power = InlinedExp(y * InlinedLog(L.Abs(x)));
            W wholeExponent = L.Equal(y, L.Floor(y));

            // 2^3 must be 8 and not a hair less, or floor and == would be wrong.
            W whole =
                wholeExponent
                & L.Equal(x, L.Floor(x))
                & L.Less(Zero, y)
                & L.Less(power, L.Of(L.IsSingle ? 1 << 22 : 1L << 51));
            power = L.Select(whole, L.Floor(power + L.Of(0.5)), power);
            V half = y * L.Of(0.5),
                negated = L.AsReal(L.AsWord(power) ^ SignBit);
            V ofNegative = L.Select(wholeExponent, L.Select(L.Equal(half, L.Floor(half)), power, negated), NaN);
            power = L.Select(L.Less(x, Zero), ofNegative, power);
            return L.Select(L.Equal(y, Zero) | L.Equal(x, One), One, power);
        }

        [MethodImpl(Inline)]
        public static V Sin(V x)
        {
            V n = L.Floor(L.Fma(x, 1 / Math.PI, 0.5));
            return SineBeyond(x, n, n);
        }

        [MethodImpl(Inline)]
        public static V Cos(V x)
        {
            V n = L.Floor(L.Fma(x, 1 / Math.PI, 1));
            return SineBeyond(x, n - L.Of(0.5), n);
        }

        [MethodImpl(Inline)]
        private static V SurprisalSingle(V x)
        {
            V f = Split(x, out W exponent);
            return L.Fma(Polynomials.MinusLogSingle(f), f, L.ToReal(exponent) * L.Of(-Ln2 / (1 << 23)));
        }

        /// <summary>Splits x into 2^e (1 + result), with 1 + result between 1/√2 and √2, and e in an exponent's bits.</summary>
        [MethodImpl(Inline)]
        private static V Split(V x, out W exponent)
        {
            W rootHalf = L.Word(L.IsSingle ? 0x3F35_04F3UL : 0x3FE6_A09E_667F_3BCD);
            exponent = (L.AsWord(x) - rootHalf) & L.Word(L.IsSingle ? 0xFF80_0000 : 0xFFFUL << 52);
            return L.AsReal(L.AsWord(x) - exponent) - One;
        }

        /// <summary>sin(x − turns × π), negated where n is odd.</summary>
        [MethodImpl(Inline)]
        private static V SineBeyond(V x, V turns, V n)
        {
            // π in parts short enough that their products are exact even without a fused multiply-add.
            V r = L.Fma(turns, L.IsSingle ? -3.140625 : -3.14159262180328369140625, x);
            r = L.Fma(turns, L.IsSingle ? -9.67502593994140625e-4 : -3.1786509424591713469e-08, r);
            r = L.Fma(turns, L.IsSingle ? -1.509957990978376e-7 : -1.2246467991473532e-16, r);
            V square = r * r;
            V sine = L.Fma(r * square, L.IsSingle ? Polynomials.SineSingle(square) : Polynomials.SineDouble(square), r);
            W odd = SignFrom(L.AsWord(n + L.Of(L.IsSingle ? 3 << 22 : 3L << 51)));

            // Clamped, so that a rate such as 1 + cos(x) cannot round to below zero.
            return L.AsReal(L.AsWord(L.Max(L.Of(-1), L.Min(One, sine))) ^ odd);
        }
    }
}
