namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Continuous samplers. None rejects, so every lane uses the same number of words.</summary>
    internal static class Continuous
    {
        private const double SingleStep = 1.0 / (1UL << 31),
            DoubleStep = 1.0 / (1UL << 63);

        /// <summary>The spacing of <see cref="Uniform"/> near zero.</summary>
        public static double Resolution
        {
            [MethodImpl(Inline)]
            get => L.IsSingle ? SingleStep : DoubleStep;
        }

        /// <summary>Uniform on (0, 1), never either end. It leaves the word's lowest bit unused.</summary>
        [MethodImpl(Inline)]
        public static V Uniform(W word) =>
            L.IsSingle
                ? L.Fma(L.ToReal(word >>> 1), SingleStep * (1 - (1.0 / (1 << 24))), SingleStep / 2)
                : L.Fma(L.ToReal(word >>> 1), DoubleStep * (1 - (1.0 / (1L << 53))), DoubleStep / 2);

        /// <summary>
        /// A random factor from 1 to 2, by which one step scales both its rates and its waiting time. It cancels out.
        /// But a small rate in a large single-precision sum would otherwise be rounded the same way at every step, and
        /// this turns that bias into noise.
        /// </summary>
        [MethodImpl(Inline)]
        public static V RandomUnit(W word) =>
            L.IsSingle ? L.AsReal(((word << 11) & L.Word(0x7F_F800)) | L.AsWord(One)) : One;

        /// <summary>Exponential with mean 1.</summary>
        [MethodImpl(Inline)]
        public static V Exponential(W word)
        {
            // Adding back the rounding error of 1 − u keeps short waits accurate. They decide how often a slow
            // transition fires.
            V u = Uniform(word);
            V rest = One - u;
            // It is not written 1 − rest, which ILGPU would take to be u.
            return u + (rest - One) - Elementary.LogOfNormal(rest);
        }

        /// <summary>mean + √mean z, for the normal z of a size and a direction.</summary>
        [MethodImpl(Inline)]
        public static V WithNoise(V mean, V size, V direction) => L.Fma(L.Sqrt(mean * size), direction, mean);

        /// <summary>Adds to each of two means a normal variate with that variance.</summary>
        [MethodImpl(Inline)]
        public static void AddNoise(W word, ref V first, ref V second)
        {
            V size = NormalSize(word);
            NormalDirection(word, out V abscissa, out V ordinate);
            first = WithNoise(first, size, abscissa);
            second = WithNoise(second, size, ordinate);
        }

        /// <summary>The angle of <see cref="NormalDirection"/>, as a share of the circle.</summary>
        [MethodImpl(Inline)]
        public static W Turn(W word) => word * L.Word(L.IsSingle ? 0x9E37_79B9 : 0x9E37_79B9_7F4A_7C15);

        /// <summary>
        /// Two independent standard normals, by Box and Muller's method: √size × first and √size × second. The word
        /// picks a point of the golden-ratio lattice, which fills the unit square evenly, so that size and angle each
        /// take every value that a word can.
        /// </summary>
        [MethodImpl(Inline)]
        public static V NormalSize(W word) => Elementary.Surprisal(Uniform(word));

        /// <inheritdoc cref="NormalSize"/>
        [MethodImpl(Inline)]
        public static void NormalDirection(W word, out V first, out V second)
        {
            // The angle covers half the circle, and its top bit is a sign for the other half.
            W turn = Turn(word);
            V angle = L.ToReal(turn + turn) * L.Of(Resolution),
                square = angle * angle;
            first = L.AsReal(
                L.AsWord(L.IsSingle ? Polynomials.AbscissaSingle(square) : Polynomials.AbscissaDouble(square))
                    ^ (turn & SignBit)
            );
            second = angle * (L.IsSingle ? Polynomials.OrdinateSingle(square) : Polynomials.OrdinateDouble(square));
        }
    }
}
