namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Beta variates, as one gamma variate's share of two, by Marsaglia and Tsang's (2000) rejection.</summary>
    internal static class Beta
    {
        /// <summary>Only the given lanes draw, and the others get zero. Both shapes are at least 1.</summary>
        [MethodImpl(Separate)]
        public static V Draw(ref Xoshiro random, W lanes, V firstShape, V secondShape)
        {
            V share = Zero;
            while (L.Any(lanes))
            {
                Xoshiro draws = random;
                W word = draws.Next(out W luck);
                random.Adopt(ref draws, lanes);
                V radius = L.Sqrt(Continuous.NormalSize(word));
                Continuous.NormalDirection(word, out V firstDirection, out V secondDirection);
                V first = Propose(firstShape, radius * firstDirection, out V firstDoubt),
                    second = Propose(secondShape, radius * secondDirection, out V secondDoubt);

                // The two are independent, so one uniform can judge both.
                W accepted = lanes & L.Less(firstDoubt + secondDoubt, Elementary.Surprisal(Continuous.Uniform(luck)));
                share = L.Select(accepted, first / (first + second), share);
                lanes &= ~accepted;
            }

            return share;
        }

        /// <summary>
        /// A candidate gamma variate from a normal one. Its doubt is −log of the probability of accepting it.
        /// </summary>
        [MethodImpl(Inline)]
        private static V Propose(V shape, V z, out V doubt)
        {
            V centre = shape - L.Of(1.0 / 3),
                root = One + (z / L.Sqrt(centre * L.Of(9))),
                cube = root * root * root;
            V excess = cube - One - Elementary.LogOfNormal(L.Max(cube, L.Of(1e-30)));
            doubt = L.Select(L.Less(Zero, root), L.Fma(z * L.Of(-0.5), z, centre * excess), Infinity);
            return centre * cube;
        }
    }
}
