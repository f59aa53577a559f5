namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Binomial variates from Poisson ones. If successes and failures are independent Poisson counts, then given their
    /// sum the successes are binomial. So any draw whose sum fits decides that many trials exactly, and about √n are
    /// left.
    /// </summary>
    internal static class Binomial
    {
        [MethodImpl(Separate)]
        public static V Draw(ref Xoshiro random, V trials, V chance)
        {
            V successes = Zero;
            for (W open = L.Less(Zero, trials); L.Any(open); open = L.Less(Zero, trials))
            {
                Xoshiro draws = random;
                V mean = L.Select(open, L.Max(trials - L.Sqrt(trials), One), Zero);
                V won = PoissonQuantile.Of(draws.Next(), mean * chance, ref draws),
                    lost = PoissonQuantile.Of(draws.Next(), mean * (One - chance), ref draws);
                random.Adopt(ref draws, open);

                W fits = L.LessOrEqual(lost, trials - won);
                successes += L.Select(fits, won, Zero);
                trials = L.Select(fits, trials - won - lost, trials);
            }

            return successes;
        }
    }
}
