using MathNet.Numerics.LinearAlgebra;

namespace TyphoidEnsemble.Sampling;

/// <summary>
/// Finds the modes, covers them with a mixture, and then samples from it by importance in rounds, each of which refits it.
/// </summary>
/// <param name="target">The likelihood.</param>
/// <param name="ess">The effective size at which it stops.</param>
/// <param name="particles">The size of its filters, unless it is to choose that.</param>
internal sealed class PosteriorSampler(ITarget target, double ess, int? particles) : IFitMethod
{
    private const int FewestRounds = 3,
        RoundsKept = 6;

    /// <summary>The share of the proposals that each of three safeguards gives: a wider mixture, the first, and all modes alike.</summary>
    private const double Safeguard = 0.1,
        Widening = 2;

    /// <summary>A draw with this share of its round's weight marks a place that the proposal covers badly.</summary>
    private const double Outlying = 0.02;

    private const int MostOutliers = 4,
        MostSites = 32;

    /// <summary>The equally weighted draws that it gives.</summary>
    public int DrawCount => (int)Math.Ceiling(3 * ess);

    private int FirstRound => (target.IsNoisy ? 384 : 1024) * Math.Max(target.Dimensions / (target.IsNoisy ? 4 : 8), 1);

    /// <summary>It gives up after so many proposals.</summary>
    private double MostProposals => Math.Max(target.IsNoisy ? 40_000 : 150_000, 100 * ess);

    /// <summary>A chain stops when its estimate is high enough, which is more often when that is too high. Pooling loses a little too.</summary>
    private double Goal => 1.1 * ess;

    public bool IsDone(ChainState state) =>
        state.Stage == Stage.Hopeless
        || (state.Stage == Stage.Sampling && (state.Proposed >= MostProposals || Suffices(state)));

    public double Progress(ChainState state) =>
        state.Stage == Stage.Sampling
            ? 0.5
                + (
                    0.5
                    * Math.Min(
                        Math.Min(
                            state.Importance.EffectiveNumber() / (1.4 * Goal),
                            (double)state.RoundsDone / FewestRounds
                        ),
                        0.95
                    )
                )
        : state.Stage == Stage.Climbing ? 0
        : 0.3;

    /// <summary>The effective size of a parameter's equally weighted draws. Choosing them adds some noise to that of the weights.</summary>
    public double EffectiveSize(Marginal marginal) => 1 / ((1 / marginal.Ess) + (0.5 / DrawCount));

    public async Task<ChainState> Step(ChainState state)
    {
        (Random random, ITarget? exact) = (target.RandomFor(state.Steps), target.IsNoisy ? target.Guide : target);
        switch (state.Stage)
        {
            case Stage.Climbing:
                Site[] modes = exact is null ? [] : await new ModeSearch(exact).FromPrior(random);
                return modes.Length > 0 ? state with { Modes = modes, Stage = Stage.Scanning }
                    : target.IsNoisy ? Sampling(state, AroundGuide([]))
                    : state with { Stage = Stage.Hopeless };
            case Stage.Scanning:
                modes = await new ModeSearch(exact!).Scan(state.Modes, random);
                return target.IsNoisy
                    ? Sampling(state with { Modes = [] }, AroundGuide(modes))
                    : state with
                    {
                        Modes = modes,
                        Stage = Stage.Profiling,
                    };
            case Stage.Profiling:
                (modes, Site[] ridges) = await new ModeSearch(target).Profile(state.Modes);
                return Sampling(state with { Modes = modes }, MixtureFit.Covering(modes, ridges));
            default:
                return await NextRound(state, random);
        }
    }

    private ChainState Sampling(ChainState state, Mixture first) =>
        state with
        {
            Stage = Stage.Sampling,
            Importance = new(),
            First = first,
            Fitted = first,
            Sizes = target.IsNoisy && particles is null ? FilterSizes.First : null,
        };

    /// <summary>Chance makes a posterior wider than that of the equations, and may move it. So the prior has half of the proposals.</summary>
    private Mixture AroundGuide(Site[] modes) =>
        Mixture.Of(
            (
                2,
                [
                    Component.Of(
                        1,
                        new double[target.Dimensions],
                        Matrix<double>.Build.DenseDiagonal(target.Dimensions, 0.8)
                    ),
                ]
            ),
            (1, [.. modes.Take(4).Select((mode, rank) => mode.AsComponent(1.0 / (rank + 1), widening: 1.5))]),
            (1, [.. modes.Take(4).Select((mode, rank) => mode.AsComponent(1.0 / (rank + 1), widening: 6))])
        );

    private bool Suffices(ChainState state)
    {
        if (state.RoundsDone < FewestRounds || state.Sizes?.Rounds < 1 || state.Importance.EffectiveNumber() < Goal)
        {
            return false;
        }

        var sample = WeightedSample.OfLatest(state.Rounds);
        Marginal[] marginals = sample.Marginals(target);
        double least = marginals.Min(EffectiveSize);

        // A heavy-tailed parameter may never get an exact standard deviation, so that is worth only so much effort.
        bool hasSpreads =
            marginals.All(marginal => !(marginal.SdError > 1.6 / Math.Sqrt(ess)))
            || sample.Sums.EffectiveNumber() > (target.IsNoisy ? 4 : 12) * Goal;
        return least >= Goal && hasSpreads && !sample.HasHeavyTail;
    }

    private int SizeOfRound(ChainState state)
    {
        if (state.Rounds is not [.., var last] || state.Sizes?.Rounds == 0)
        {
            return FirstRound;
        }

        // A poor proposal is likely to improve, so its rounds grow slowly.
        double efficiency = new WeightedSample([last]).Sums.EffectiveNumber() / last.Proposed,
            lacking = (1.5 * Goal) - state.Importance.EffectiveNumber();
        return (int)(
            lacking < 0 && state.RoundsDone >= FewestRounds
                ? Math.Max(state.Importance.Count / 2.0, FirstRound)
                : Math.Clamp(
                    lacking / efficiency,
                    FirstRound,
                    (efficiency < (target.IsNoisy ? 0.1 : 0.02) ? 1.5 : 4) * Math.Max(last.Proposed, FirstRound)
                )
        );
    }

    private async Task<ChainState> NextRound(ChainState state, Random random)
    {
        Component[] fitted = state.Fitted!.Components;
        double safeguard = target.IsNoisy ? Safeguard / 2 : Safeguard;
        Mixture proposal = Mixture.Of(
            (1 - (3 * safeguard), fitted),
            (
                safeguard,
                Array.ConvertAll(fitted, part =>
                    part with
                    {
                        Factor = Array.ConvertAll(part.Factor, entry => Widening * entry),
                    }
                )
            ),
            (safeguard, state.First!.Components),
            (safeguard, Array.ConvertAll(state.Modes, mode => mode.AsComponent(1)))
        );
        (FilterSizes? sizes, Draw[] draws) = (
            state.Sizes,
            await Weigh(proposal.Draw(SizeOfRound(state), random), proposal, state)
        );
        if (sizes is not null)
        {
            (sizes, draws) = await sizes.Calibrate(target, draws, random);
        }

        Round round = Round.Of(draws);
        var alone = new WeightedSample([round]);
        sizes = sizes?.After(alone);
        state = state with
        {
            Rounds = [.. state.Rounds.TakeLast(RoundsKept - 1), round],
            RoundsDone = state.RoundsDone + 1,
            Proposed = state.Proposed + round.Proposed,
            Sizes = sizes,
        };
        var sample = WeightedSample.OfLatest(state.Rounds);
        if (sample.Draws.Length == 0)
        {
            return state.RoundsDone > 2 * FewestRounds - 2 ? state with { Stage = Stage.Hopeless } : state;
        }

        Site[] outliers = target.IsNoisy ? [] : await Measure(alone);
        Mixture seeded = Mixture.Of(
            (1, fitted),
            (0.05 * outliers.Length, Array.ConvertAll(outliers, site => site.AsComponent(1)))
        );
        return state with
        {
            Modes = [.. state.Modes.Concat(outliers).Take(MostSites)],
            Fitted = MixtureFit.To(seeded, sample.Draws, random),

            // Rounds whose filters were too small may have missed a part of the posterior.
            Rounds = sizes?.Rounds == 0 ? [round] : state.Rounds,
            Importance = sizes?.Rounds == 0 ? alone.Sums : sample.Sums,
        };
    }

    private async Task<Draw[]> Weigh(double[][] places, Mixture proposal, ChainState state)
    {
        double constant = -0.5 * target.Dimensions * Math.Log(2 * Math.PI);
        double[] factors = Array.ConvertAll(places, place =>
            constant + Pull.OfScores.At(place) - proposal.LogDensity(place)
        );

        // The proposal's tails reach values that are slow to simulate, and that the priors rule out whatever their likelihood.
        Draw? best = state.Rounds.SelectMany(round => round.Draws().Take(1)).MaxBy(draw => draw.LogLikelihood);
        double highest = state
                .Modes.Select(mode => mode.LogLikelihood)
                .Append(best?.LogLikelihood ?? double.NegativeInfinity)
                .Max(),
            floor = state.Importance.EffectiveNumber() >= 10
                ? state.Importance.LogMean() - highest - 30
                : -60 - (state.Modes.Length > 0 ? -Pull.OfScores.At(state.Modes[0].Place) : 0);
        int[] worthwhile =
        [
            .. Enumerable
                .Range(0, places.Length)
                .Where(k => factors[k] > floor && places[k].All(score => Math.Abs(score) < Places.Farthest)),
        ];
        (int Particles, double Noise)[] sizes = state.Sizes is { } chosen
            ? await chosen.Choose(
                target,
                Array.ConvertAll(worthwhile, k => places[k]),
                Array.ConvertAll(worthwhile, k => factors[k])
            )
            : Array.ConvertAll(worthwhile, _ => (target.IsNoisy ? particles!.Value : 1, 0.0));
        Estimate[] found = await target.EstimateAt(
            worthwhile.Select((k, n) => new Probe(places[k], sizes[n].Particles))
        );
        Draw[] draws = Array.ConvertAll(places, place => new Draw(
            place,
            double.NegativeInfinity,
            double.NegativeInfinity,
            0,
            0,
            0
        ));
        foreach ((int n, int k) in worthwhile.Index())
        {
            draws[k] = new Draw(
                places[k],
                factors[k] + found[n].LogLikelihood,
                found[n].LogLikelihood,
                found[n].Evaluation,
                sizes[n].Particles,
                Math.Max(found[n].Noise, sizes[n].Noise)
            );
        }

        return draws;
    }

    /// <summary>The curvature at each draw that outweighs its round (after Raftery and Bao 2010).</summary>
    private async Task<Site[]> Measure(WeightedSample round)
    {
        double[][] places =
        [
            .. round.Draws.Take(MostOutliers).Where((_, k) => round.Shares[k] > Outlying).Select(draw => draw.Place),
        ];
        List<Climber> climbers = await new ModeSearch(target).ClimbersAt(
            places,
            Pull.OfScores,
            [],
            tolerance: double.PositiveInfinity
        );
        await Task.WhenAll(climbers.Select(climber => climber.Step()));
        await Task.WhenAll(climbers.Select(climber => climber.Step()));
        return [.. climbers.Select(climber => climber.Site with { Starts = 0 })];
    }
}
