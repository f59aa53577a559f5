namespace TyphoidEnsemble.Sampling;

/// <summary>
/// One Metropolis–Hastings move of every walker. A walker keeps the estimate that it was accepted on, so the target is
/// exact however noisy the estimates are (Andrieu and Roberts 2009).
/// </summary>
internal static class Sweep
{
    private const double MostlyIndependent = 0.88,
        MostlyLocal = 0.3;

    public static double FirstShare => MostlyIndependent;

    /// <summary>Goes on with the state after the sweep, and the share of independent moves that would have renewed walkers fastest.</summary>
    public static ChainStep Of(
        ChainState state,
        ITarget target,
        Random random,
        Func<ChainState, double, ChainState> then
    )
    {
        Move[] moves = Array.ConvertAll(state.Walkers, walker => Propose(walker, state, random));
        return Evaluate(state, target, [.. moves.Select(move => move.Place)], (offered, evaluated) =>
        {
            (ChainState swept, double bestShare) = Accept(evaluated, moves, offered, random);
            return then(swept, bestShare);
        });
    }

    /// <summary>Goes on with a walker at each place. Those outside the prior's support are not simulated.</summary>
    public static ChainStep Evaluate(
        ChainState state,
        ITarget target,
        double[][] places,
        Func<Walker[], ChainState, ChainStep> then
    )
    {
        double[] priors = Array.ConvertAll(places, target.LogPrior);
        int[] possible = [.. Enumerable.Range(0, places.Length).Where(k => double.IsFinite(priors[k]))];
        return new ChainStep(state, Array.ConvertAll(possible, k => places[k]), estimates =>
        {
            Walker[] walkers = Array.ConvertAll(places, place => new Walker(
                place,
                double.NegativeInfinity,
                double.NegativeInfinity,
                -1
            ));
            foreach ((int n, int k) in possible.Index())
            {
                walkers[k] = new Walker(places[k], priors[k], estimates[n], state.Evaluations + n);
            }

            return then(walkers, state with { Evaluations = state.Evaluations + possible.Length });
        });
    }

    private static (ChainState State, double BestShare) Accept(
        ChainState state,
        Move[] moves,
        Walker[] offered,
        Random random
    )
    {
        Mixture proposal = state.Proposal!;
        (Walker[] walkers, ImportanceSums importance) = ([.. state.Walkers], state.Importance);
        var gains = new double[moves.Length];
        for (int k = 0; k < walkers.Length; k++)
        {
            double Height(Walker walker) =>
                walker.LogPrior
                + (state.Temperature * walker.LogLikelihood)
                - (moves[k].IsIndependent ? proposal.LogDensity(walker.Place) : 0);
            double height = Height(offered[k]);
            importance = moves[k].IsIndependent
                ? importance.With(double.IsNaN(height) ? double.NegativeInfinity : height)
                : importance;
            if (Math.Log(random.NextDouble()) < height - Height(walkers[k]))
            {
                double renewal = walkers[k].Renewal + (gains[k] = moves[k].Renewal);
                walkers[k] = offered[k] with
                {
                    Renewal = Math.Min(renewal, 1),
                    Lineage = renewal >= 1 ? offered[k].Lineage : walkers[k].Lineage,
                };
            }
        }

        double MeanGain(bool isIndependent) =>
            gains.Where((_, k) => moves[k].IsIndependent == isIndependent).DefaultIfEmpty().Average();
        return (
            state with
            {
                Walkers = walkers,
                Importance = importance,
                Renewed = state.Renewed + gains.Sum(),
                Sweeps = state.Sweeps + 1,
            },
            MeanGain(isIndependent: true) >= MeanGain(isIndependent: false) ? MostlyIndependent : MostlyLocal
        );
    }

    /// <summary>A random walk's shape and length do not depend on where it starts, so it is symmetric.</summary>
    private static Move Propose(Walker walker, ChainState state, Random random)
    {
        if (random.NextDouble() < state.IndependentShare)
        {
            return new Move(state.Proposal!.Draw(random), IsIndependent: true, Renewal: 1);
        }

        (Component shape, int size) = (state.Proposal!.Choose(random), walker.Place.Length);
        double spread = random.NextDouble() < 0.1 ? (7 * random.NextDouble()) - 5 : (1.5 * random.NextDouble()) - 1.2;
        double[] place = shape.Step(walker.Place, 2.38 / Math.Sqrt(size) * Math.Exp(spread), random);

        // Two independent draws are 2 × size apart, in this measure.
        return new Move(
            place,
            IsIndependent: false,
            Math.Min(shape.SquaredDistance(walker.Place, place) / (4 * size), 0.5)
        );
    }

    private sealed record Move(double[] Place, bool IsIndependent, double Renewal);
}
