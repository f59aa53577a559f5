namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Gamma variates of rate 1 and any shape, by Marsaglia and Tsang's (2000) rejection.</summary>
    internal static class Gamma
    {
        /// <summary>The variate is the result times exp(exponent). A lane whose shape is zero draws nothing, and gets 1.</summary>
        /// <param name="random">The generator.</param>
        /// <param name="shape">The shape.</param>
        /// <param name="exponent">It is zero unless the shape is below 1, where the variate itself may underflow.</param>
        [MethodImpl(Separate)]
        public static V Draw(ref Xoshiro random, V shape, out V exponent)
        {
            W open = L.Less(Zero, shape),
                isSmall = open & L.Less(shape, One);
            V centre = L.Select(isSmall | ~open, shape + One, shape) - L.Of(1.0 / 3),
                value = One;
            exponent = Zero;
            while (L.Any(open))
            {
                Xoshiro draws = random;
                W word = draws.Next(out W luck),
                    boost = draws.Next();
                random.Adopt(ref draws, open);
                Continuous.NormalDirection(word, out V direction, out _);
                V w = direction * L.Sqrt(Continuous.NormalSize(word) / (centre * L.Of(9))),
                    root = One + w;
                W accepted = open & L.Less(Zero, root) & L.Less(centre * Doubt(w), Continuous.Exponential(luck));
                value = L.Select(accepted, centre * root * root * root, value);
                exponent = L.Select(accepted & isSmall, Zero - (Continuous.Exponential(boost) / shape), exponent);
                open ^= accepted;
            }

            return value;
        }

        /// <summary>
        /// Times the centre, this is −log of the chance of accepting a candidate. It is 3 (w − w²/2 + w³/3 − log(1 +
        /// w)), whose terms cancel for a small w, as under a large shape. Its series then takes over.
        /// </summary>
        [MethodImpl(Inline)]
        private static V Doubt(V w)
        {
            V square = w * w,
                series =
                    L.Fma(
                        L.Fma(L.Fma(L.Fma(w, 1.0 / 8, -1.0 / 7), w, L.Of(1.0 / 6)), w, L.Of(-1.0 / 5)),
                        w,
                        L.Of(1.0 / 4)
                    )
                    * square
                    * square;
            V plain = L.Fma(L.Fma(w, 1.0 / 3, -0.5), square, w) - Elementary.LogOfNormal(L.Max(One + w, L.Of(1e-30)));
            return L.Select(L.Less(L.Abs(w), L.Of(L.IsSingle ? 0.1 : 0.01)), series, plain) * L.Of(3);
        }
    }
}
