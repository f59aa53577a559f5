namespace TyphoidEnsemble.Sampling;

/// <summary>
/// Sizes a chain's filters so that the standard deviation of the log-likelihood is near 1, which makes an effective
/// draw cheapest (Pitt, Silva, Giordani and Kohn 2012).
/// </summary>
internal static class ParticleChoice
{
    public const int Fewest = 16;

    private const int Most = 4096,
        WalkersTried = 48;

    private const double TooNoisy = 1.3,
        NeedlesslyPrecise = 0.55;

    /// <summary>A larger difference between two estimates, or an estimate of zero, counts as this.</summary>
    private const double LargestDifference = 4;

    /// <summary>
    /// Measures the noise at the present temperature. If that calls for another size, every walker gets a new estimate.
    /// </summary>
    public static ChainStep Adapt(ChainState state, ITarget target, Func<ChainState, bool, ChainState> then)
    {
        double[][] places =
        [
            .. Enumerable
                .Range(0, 2 * WalkersTried)
                .Select(k => state.Walkers[k / 2 * state.Walkers.Length / WalkersTried].Place),
        ];
        return Sweep.Evaluate(state, target, places, (twice, measured) => Resize(measured, twice, target, then));
    }

    private static ChainStep Resize(
        ChainState state,
        Walker[] twice,
        ITarget target,
        Func<ChainState, bool, ChainState> then
    )
    {
        double Difference(Walker[] pair) =>
            double.MinNumber(
                state.Temperature * Math.Abs(pair[0].LogLikelihood - pair[1].LogLikelihood),
                LargestDifference
            );
        double noise = Math.Sqrt(twice.Chunk(2).Average(pair => Math.Pow(Difference(pair), 2)) / 2);

        // Far from the posterior the filters may have needed more particles than they do at it.
        bool shrinks = noise < NeedlesslyPrecise && state is { Temperature: 1, HasShrunk: false };
        double factor = noise > TooNoisy || shrinks ? Math.Clamp(1.2 * noise * noise, 0.1, 4) : 1;
        int particles = Math.Clamp((int)Math.Ceiling(state.Particles * factor / Fewest) * Fewest, Fewest, Most);
        state = state with { Noise = noise, HasShrunk = state.HasShrunk || shrinks };
        if (particles == state.Particles)
        {
            return then(state, false);
        }

        return Sweep.Evaluate(
            state with
            {
                Particles = particles,
            },
            target,
            [.. state.Walkers.Select(walker => walker.Place)],
            (again, changed) =>
                Array.Exists(again, walker => double.IsFinite(walker.LogLikelihood))
                    ? then(
                        changed with
                        {
                            Walkers =
                            [
                                .. again.Zip(state.Walkers, (fresh, old) => fresh with { Lineage = old.Lineage }),
                            ],
                        },
                        true
                    )
                    : then(state with { Evaluations = changed.Evaluations }, false)
        );
    }
}
