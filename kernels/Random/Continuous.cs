namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Continuous samplers. None rejects, so every lane uses the same number of words.</summary>
    internal static class Continuous
    {
        private const double SingleStep = 1.0 / (1UL << 31), DoubleStep = 1.0 / (1UL << 63);

        /// <summary>The spacing of <see cref="Uniform"/> near zero.</summary>
        public static double Resolution { [MethodImpl(Inline)] get => L.IsSingle ? SingleStep : DoubleStep; }

        /// <summary>Uniform on (0, 1), never either end. It leaves the word's lowest bit unused.</summary>
        [MethodImpl(Inline)]
        public static V Uniform(W word) => L.IsSingle
            ? L.Fma(L.ToReal(word >>> 1), SingleStep * (1 - (1.0 / (1 << 24))), SingleStep / 2)
            : L.Fma(L.ToReal(word >>> 1), DoubleStep * (1 - (1.0 / (1L << 53))), DoubleStep / 2);

        /// <summary>Uniform on [1, 2), from the word's upper bits.</summary>
        [MethodImpl(Inline)]
        public static V OneToTwo(W word) => L.AsReal((word >>> (WordBits - MantissaBits)) | L.AsWord(One));

        /// <summary>Exponential with mean 1.</summary>
        [MethodImpl(Inline)]
        public static V Exponential(W word)
        {
            // Adding back what 1 − u rounds away resolves short waits, on which a slow transition's chance rests.
            V u = Uniform(word);
            V rest = One - u;
            return u - (One - rest) - Elementary.LogOfNormal(rest);
        }

        /// <summary>Two independent centred normals with the given variances, by Box and Muller's method.</summary>
        [MethodImpl(Inline)]
        public static void NormalPair(ref Xoshiro random, V firstVariance, V secondVariance, out V first, out V second)
        {
            W radiusWord = random.Next(), angleWord = random.Next();
            V radiusSquared = Elementary.LogOfNormal(Uniform(radiusWord)) * L.Of(-2);

            // The angle lies in one octant, and spare bits reflect it into the other seven. Working with
            // squares lets the radius, the angle and the variance share one square root.
            V angle = OneToTwo(angleWord) - One;
            V square = angle * angle;
            V minor = radiusSquared * square * (L.IsSingle ? Polynomials.SineSquaredSingle(square) : Polynomials.SineSquaredDouble(square));
            V major = radiusSquared - minor;
            W swap = L.IsZero(angleWord & L.Word(2));
            first = L.AsReal(L.AsWord(L.Sqrt(firstVariance * L.Select(swap, minor, major))) ^ (radiusWord << (WordBits - 1)));
            second = L.AsReal(L.AsWord(L.Sqrt(secondVariance * L.Select(swap, major, minor))) ^ (angleWord << (WordBits - 1)));
        }
    }
}
