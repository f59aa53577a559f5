namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// The Poisson quantile of a word's uniform, for any mean and far into both tails. Small means search the
    /// distribution; large ones use Temme's expansion, after Giles (2016).
    /// </summary>
    internal static class PoissonQuantile
    {
        /// <summary>The chance beyond which the upper tail is summed from its far end.</summary>
        public const double FarTail = 1.0 / 2048;

        private const double LargeMean = 12;

        /// <summary>The expansion holds for normal scores above this multiple of √mean.</summary>
        private const double LowestScore = -0.75;

        /// <summary>The far upper tail takes one more word, in the lanes that are in it and have a mean.</summary>
        [MethodImpl(Separate)]
        public static V Of(W word, V mean, ref Xoshiro random)
        {
            // The uniform is held as its distance from the nearer end, so both tails are finely resolved.

            V tail = Continuous.Uniform(word) * L.Of(0.5);
            W upper = L.IsZero(word & L.Word(1));

            V count = Zero;
            W pending = L.Less(mean, L.Of(LargeMean));
            if (L.Any(~pending))
            {
                count = Expand(L.Max(mean, L.Of(LargeMean)), tail, upper, out W beyondExpansion);
                pending |= beyondExpansion;
            }

            if (L.Any(pending))
            {
                V small = L.Select(pending, mean, Zero);
                count = L.Select(pending, Search(small, tail, upper, out V none), count);

                // A running sum from zero cannot resolve the far upper tail, which for a tiny mean is all that matters.
                W far = pending & upper & L.Less(tail, L.Of(FarTail)) & L.Less(Zero, mean);
                if (L.Any(far))
                {
                    count = L.Select(
                        far,
                        SearchFromAbove(ref random, far, L.Select(far, mean, Zero), none, tail),
                        count
                    );
                }
            }

            return count;
        }

        [MethodImpl(Inline)]
        private static V Expand(V mean, V tail, W upper, out W beyond)
        {
            V log = Zero - Elementary.LogOfNormal(L.Fma(tail, -4, 4) * tail);
            V ratio = Polynomials.NormalCentre(log - L.Of(3));
            W outer = L.Less(L.Of(6), log);
            if (L.Any(outer))
            {
                ratio = L.Select(outer, Polynomials.NormalTail(L.Min(L.Sqrt(log) - L.Of(4.25), L.Of(1.85))), ratio);
            }

            V size = ratio * L.Fma(tail, -2, 1);
            V z = L.Select(upper, size, Zero - size);
            V root = L.Sqrt(mean),
                inverseRoot = One / root;
            V s = z * inverseRoot,
                inverse = inverseRoot * inverseRoot;
            beyond = L.Less(s, L.Of(LowestScore));
            V correction = L.Fma(
                L.Fma(Polynomials.PoissonSecond(s), inverse, Polynomials.PoissonFirst(s)),
                inverse,
                Polynomials.PoissonConstant(s)
            );
            V offset = L.Fma(z, L.Fma(z, Polynomials.PoissonSkew(s), root), correction);

            // The whole part of the mean stays out of the sum, where it would swamp the offset's low digits.
            V whole = L.Floor(mean);
            return whole + L.Floor(mean - whole + offset);
        }

        /// <summary>
        /// Sequential search: subtracts the probabilities of 0, 1, 2, … from the uniform until it is used up.
        /// </summary>
        [MethodImpl(Inline)]
        private static V Search(V mean, V tail, W upper, out V none)
        {
            V fraction = Elementary.ExpFraction(Zero - mean, out V exponent);
            none = (fraction + One) * Elementary.PowerOfTwo(exponent);

            // The far upper tail is left to SearchFromAbove, so the loop ends whatever the rounding.
            V rest = L.Select(upper, One - L.Max(tail, L.Of(FarTail)), tail) - none;
            V square = mean * mean;
            V first = L.Fma(none, Zero - mean, rest);
            V second = L.Fma(none * square, -1.0 / 2, first);
            V third = L.Fma(none * (square * mean), -1.0 / 6, second);
            V term = none * (square * square * L.Of(1.0 / 24)),
                k = L.Of(4);
            V count = Outlasts(rest) + Outlasts(first) + (Outlasts(second) + Outlasts(third));
            for (rest = third - term; L.Any(L.Less(Zero, rest)); k += L.Of(4))
            {
                // Four terms for one division and one unpredictable branch.
                V k4 = k + L.Of(4),
                    k34 = (k + L.Of(3)) * k4,
                    k234 = (k + L.Of(2)) * k34;
                V unit = term * (mean / ((k + One) * k234));
                first = rest - (unit * k234);
                second = first - (unit * (mean * k34));
                third = second - (unit * (square * k4));
                count += Outlasts(rest) + Outlasts(first) + (Outlasts(second) + Outlasts(third));
                term = unit * (square * mean);
                rest = third - term;
            }

            return count;
        }

        [MethodImpl(Inline)]
        private static V Outlasts(V rest) => L.Select(L.Less(Zero, rest), One, Zero);

        /// <summary>
        /// The smallest count whose upper tail is at most the uniform, summing that tail from its far end.
        /// </summary>
        [MethodImpl(Separate)]
        private static V SearchFromAbove(ref Xoshiro random, W lanes, V mean, V none, V tail)
        {
            // A second word fills in below the first one's resolution, so no mean is too small to fire.
            Xoshiro draws = random;
            tail = L.Fma(Continuous.Uniform(draws.Next()) - L.Of(0.5), Continuous.Resolution / 2, tail);
            random.Adopt(ref draws, lanes);

            V term = none,
                k = Zero;
            V negligible = tail * L.Of(1e-8);
            for (W rising = lanes; L.Any(rising); rising &= L.Less(negligible, term) | L.Less(k, mean))
            {
                k = L.Select(rising, k + One, k);
                term = L.Select(rising, term * mean / k, term);
            }

            V beyond = term;
            for (
                W falling = lanes & L.LessOrEqual(beyond, tail);
                L.Any(falling);
                falling &= L.LessOrEqual(beyond, tail) & L.Less(Zero, k)
            )
            {
                term = L.Select(falling, term * k / mean, term);
                k = L.Select(falling, k - One, k);
                beyond += term;
            }

            return k;
        }
    }
}
