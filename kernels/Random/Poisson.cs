namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Poisson variates by inversion, so one uniform makes one variate and no lane waits for another's rejections.
    /// Short formulas with error bounds give nearly all of them. A variate that the bound leaves in doubt is called
    /// open, and goes to <see cref="PoissonQuantile"/>.
    /// </summary>
    internal static class Poisson
    {
        /// <summary>Up to this mean, a count above 15 is in the far tail, so 16 terms settle all others.</summary>
        public const double LargeMean = 5.75;

        /// <summary>The share of a normal distribution within three standard deviations.</summary>
        private const double Centre = 0.9973;

        [MethodImpl(Inline)]
        public static V Draw(ref Xoshiro random, V mean) => Of(random.Spare, random.Next(), mean);

        [MethodImpl(Separate)]
        public static V Of(W spare, W word, V mean)
        {
            W isLarge = L.Less(L.Of(LargeMean), mean),
                isOpen = L.Word(0);
            V count = Zero;
            if (L.Any(~isLarge))
            {
                V small = L.Select(isLarge, Zero, mean);
                W first = FirstTerms(word, small, out V excess, out isOpen);
                count = L.ToReal(L.IsLess(excess, Zero) ? first + LaterTerms(excess, small) : first);
            }
            if (L.Any(isLarge))
            {
                V z = Score(word, out W isOuter);
                count = L.Select(isLarge, Expand(z, L.Max(mean, L.Of(LargeMean)), out W isClose), count);
                isOpen = L.SelectWord(isLarge, isOuter | isClose, isOpen);
            }

            return L.Any(isOpen) ? Settle(spare, word, mean, count, isOpen) : count;
        }

        /// <summary>Replaces the counts that a short formula has left open.</summary>
        [MethodImpl(Separate)]
        public static V Settle(W spare, W word, V mean, V count, W isOpen)
        {
            // With a generator of its own for the far tail, every variate takes just one of the path's words.
            var own = new Xoshiro { S0 = spare, S3 = word };
            return L.Select(isOpen, PoissonQuantile.Of(word, L.Select(isOpen, mean, Zero), ref own), count);
        }

        /// <summary>The normal quantile of the word's uniform, unless that is beyond the centre.</summary>
        [MethodImpl(Inline)]
        public static V Score(W word, out W isOuter)
        {
            V centred = Centred(word);
            isOuter = L.Less(L.Of(Centre), L.Abs(centred));
            return centred * Polynomials.NormalCentre(Elementary.Surprisal(One - (centred * centred)) - L.Of(3));
        }

        /// <summary>
        /// Three terms of the Cornish–Fisher expansion of the quantile. The result is close if the remaining terms
        /// could change its whole part, by the bound of Giles (2016).
        /// </summary>
        [MethodImpl(Inline)]
        public static V Expand(V z, V mean, out W isClose)
        {
            V root = L.Sqrt(mean),
                inverseRoot = One / root,
                square = z * z;

            // The whole part of the mean stays out of the sum, where it would swamp the offset's low digits.
            V whole = L.Floor(mean);
            V offset =
                L.Fma(z, L.Fma(L.Fma(square, -1.0 / 72, -1.0 / 36), inverseRoot, root), mean - whole)
                + L.Fma(square, 1.0 / 6, 1.0 / 3);
            V error = L.Fma(L.Fma(square, 1.0 / 160, 1.0 / 80), square, 1.0 / 40) * (inverseRoot * inverseRoot);
            V least = L.Floor(offset - error);
            isClose = L.Less(least, L.Floor(offset + error));
            return whole + least;
        }

        /// <summary>
        /// Sequential search: the variate is the number of partial sums of exp(mean) that are below u × exp(mean). This
        /// counts among the first four.
        /// </summary>
        /// <param name="word">The uniform.</param>
        /// <param name="mean">At most <see cref="LargeMean"/>.</param>
        /// <param name="excess">The last sum less that share. While it is negative, the count goes on.</param>
        /// <param name="isFar">Whether the uniform is too near 1 for these sums.</param>
        [MethodImpl(Inline)]
        public static W FirstTerms(W word, V mean, out V excess, out W isFar)
        {
            V root = L.IsSingle ? L.Fma(Polynomials.HalfExpSingle(mean), mean, 1) : RootOfExp(mean),
                centred = Centred(word),
                square = mean * mean;
            isFar = L.Less(L.Of(1 - (2 * PoissonQuantile.FarTail)), centred);
            V none = L.Fma(L.Fma(centred, -0.5, -0.5) * root, root, 1),
                first = none + mean,
                second = L.Fma(square, 1.0 / 2, first);
            excess = L.Fma(square * mean, 1.0 / 6, second);
            return SignOf(none) + SignOf(first) + SignOf(second) + SignOf(excess);
        }

        /// <summary>Continues the search of <see cref="FirstTerms"/>.</summary>
        [MethodImpl(Inline)]
        public static W LaterTerms(V excess, V mean)
        {
            W count = MoreTerms(ref excess, mean, 4);
            if (L.IsLess(excess, Zero))
            {
                count += MoreTerms(ref excess, mean, 8) + MoreTerms(ref excess, mean, 12);
            }

            return count;
        }

        /// <summary>Goes on with the k-th term and the next three, for k = 4, 8 or 12.</summary>
        [MethodImpl(Inline)]
        private static W MoreTerms(ref V excess, V mean, int k)
        {
            V square = mean * mean,
                fourth = square * square,
                power = k == 4 ? fourth
                : k == 8 ? fourth * fourth
                : fourth * fourth * fourth;
            double factorial =
                k == 4 ? 24
                : k == 8 ? 40_320
                : 479_001_600;
            V first = L.Fma(power, 1 / factorial, excess),
                second = L.Fma(power * mean, 1 / (factorial * (k + 1)), first),
                third = L.Fma(power * square, 1 / (factorial * (k + 1) * (k + 2)), second);
            excess = L.Fma(power * square * mean, 1 / (factorial * (k + 1) * (k + 2) * (k + 3)), third);
            return SignOf(first) + SignOf(second) + (SignOf(third) + SignOf(excess));
        }

        /// <summary>Twice the uniform of <see cref="PoissonQuantile"/>, less one.</summary>
        [MethodImpl(Inline)]
        private static V Centred(W word) =>
            L.AsReal(L.AsWord(L.Fma(L.ToReal(word >>> 1), -Continuous.Resolution, 1)) ^ SignFrom(word));

        [MethodImpl(Inline)]
        private static V RootOfExp(V mean) =>
            (Elementary.ExpFraction(mean * L.Of(0.5), out V exponent) + One) * Elementary.PowerOfTwo(exponent);

        [MethodImpl(Inline)]
        private static W SignOf(V value) => L.IsSingle ? L.AsWord(value) >>> 31 : L.AsWord(value) >>> 63;
    }
}
