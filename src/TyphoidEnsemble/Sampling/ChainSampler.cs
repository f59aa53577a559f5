using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Sampling;

/// <summary>
/// Takes a chain from the prior to the posterior by tempered sequential Monte Carlo (Duan and Fulop 2015), which finds
/// the modes. It then draws by pseudo-marginal Metropolis–Hastings, mostly from a mixture that is fitted to the
/// walkers.
/// </summary>
internal sealed class ChainSampler(ChainGoal goal, ITarget target)
{
    /// <summary>Rounds of draws from the prior: the most if none can give the data, and the most otherwise.</summary>
    private const int HopelessRounds = 100,
        MostRounds = 300;

    /// <summary>The effective share of the walkers that a rise in temperature leaves.</summary>
    private const double SurvivingShare = 0.4;

    /// <summary>The mean renewal that ends the moves after such a rise, and the settling.</summary>
    private const double EnoughToGoOn = 0.6,
        EnoughToSample = 0.92;

    private const int SettlingSweeps = 4;

    /// <summary>
    /// A chain gives up once it has spent this many likelihoods on each effective draw that is asked of it.
    /// </summary>
    private const int MostCostOfDraw = 300;

    public ChainState Start() =>
        new(ChainPhase.Searching, goal.Particles ?? ParticleChoice.Fewest) { IndependentShare = Sweep.FirstShare };

    public bool IsDone(ChainState state) =>
        state.Phase == ChainPhase.Hopeless
        || (
            state.Phase == ChainPhase.Sampling
            && state.Kept.Length >= goal.DrawsPerWalker
            && state.Sweeps % state.Thinning == 0
            && (
                (double)state.Sweeps * goal.Walkers > MostCostOfDraw * Math.Max(goal.Ess, goal.Walkers)
                || ShareOfGoal(state) >= 1
            )
        );

    /// <summary>About how much of the work is done.</summary>
    public double Progress(ChainState state) =>
        state.Phase == ChainPhase.Sampling
            ? 0.5 + (0.45 * Math.Min(Math.Min(ShareOfGoal(state), (double)state.Kept.Length / goal.DrawsPerWalker), 1))
            : 0.45 * Math.Pow(state.Temperature, 0.25);

    /// <summary>Begins the next step.</summary>
    public ChainStep Step(ChainState state)
    {
        Random random = target.RandomFor(state.Steps);
        state = state with { Steps = state.Steps + 1 };
        return state.Phase switch
        {
            ChainPhase.Searching => Sweep.Evaluate(
                state,
                target,
                [.. Enumerable.Range(0, goal.Walkers).Select(_ => target.DrawFromPrior(random))],
                (tried, now) => Search(now, tried)
            ),
            ChainPhase.Choosing when goal.Particles is null && state.Temperature > 0 => ParticleChoice.Adapt(
                state,
                target,
                (now, hasChanged) =>
                    hasChanged ? now with { Phase = ChainPhase.Moving, Sweeps = 0 } : Choose(now, random)
            ),
            ChainPhase.Choosing => Choose(state, random),
            ChainPhase.Moving => Sweep.Of(state, target, random, (now, share) => Spread(now, share, random)),
            ChainPhase.Settling => Sweep.Of(state, target, random, (now, share) => Settle(now, share, random)),
            _ => Sweep.Of(state, target, random, (now, _) => Sample(now)),
        };
    }

    private static double MeanRenewal(ChainState state) => state.Walkers.Average(walker => walker.Renewal);

    private static Mixture FitTo(IEnumerable<Walker> walkers, Random random) =>
        MixtureFit.Of(walkers.Select(walker => (walker.Place, 1.0)), random);

    private double ShareOfGoal(ChainState state) =>
        Math.Min(
            new ChainDraws(state, goal, target).EffectiveSizes().Min() / goal.Ess,
            2 * state.Renewed / goal.Walkers
        );

    private ChainState Search(ChainState state, Walker[] tried)
    {
        Walker[] found = [.. state.Walkers, .. tried.Where(walker => double.IsFinite(walker.LogLikelihood))];
        int rounds = state.Sweeps + 1;
        bool isEnough =
            2 * found.Length >= goal.Walkers
            || (rounds >= HopelessRounds && found.Length > 4 * target.Dimensions)
            || rounds >= MostRounds;
        return state with
        {
            Walkers = found,
            Sweeps = rounds,
            Phase =
                found.Length == 0 && rounds >= HopelessRounds ? ChainPhase.Hopeless
                : isEnough ? ChainPhase.Choosing
                : ChainPhase.Searching,

            // The filters may have been too small to follow the data.
            Particles = goal.Particles
                ?? (found.Length == 0 && rounds is 30 or 70 or 95 ? 4 * state.Particles : state.Particles),
        };
    }

    private ChainState Choose(ChainState state, Random random) =>
        state.Temperature < 1
            ? Heat(state, random)
            : state with
            {
                Phase = ChainPhase.Settling,
                Sweeps = 0,
                Kept = [state.Walkers],
            };

    private ChainState Heat(ChainState state, Random random)
    {
        double[] WeightsFor(double rise) =>
            Logarithms.Weights([.. state.Walkers.Select(walker => rise * walker.LogLikelihood)]);
        double wanted = SurvivingShare * state.Walkers.Count(walker => double.IsFinite(walker.LogLikelihood));
        (double safe, double risky) = (1e-300, 1 - state.Temperature);
        bool isLast = Weights.EffectiveNumber(WeightsFor(risky)) >= wanted;
        while (!isLast && risky > 1.02 * safe)
        {
            double middle = Math.Sqrt(safe) * Math.Sqrt(risky);
            (safe, risky) = Weights.EffectiveNumber(WeightsFor(middle)) >= wanted ? (middle, risky) : (safe, middle);
        }

        double[] weights = WeightsFor(isLast ? risky : safe);
        return state with
        {
            Phase = ChainPhase.Moving,
            Sweeps = 0,
            Temperature = isLast ? 1 : state.Temperature + safe,
            Proposal = MixtureFit.Of(state.Walkers.Zip(weights, (walker, weight) => (walker.Place, weight)), random),
            Walkers =
            [
                .. Weights
                    .Resample(weights, goal.Walkers, random.NextDouble())
                    .Select(k => state.Walkers[k] with { Renewal = 0 }),
            ],
        };
    }

    private ChainState Spread(ChainState state, double share, Random random)
    {
        bool isSpread = MeanRenewal(state) >= EnoughToGoOn || state.Sweeps >= 12 + (3 * target.Dimensions);
        return state with
        {
            IndependentShare = share,
            Phase = isSpread ? ChainPhase.Choosing : ChainPhase.Moving,
            Proposal = !isSpread && state.Sweeps % 4 == 0 ? FitTo(state.Walkers, random) : state.Proposal,
        };
    }

    private ChainState Settle(ChainState state, double share, Random random)
    {
        Walker[][] recent = [.. state.Kept.TakeLast(2 * SettlingSweeps), state.Walkers];
        bool isSettled =
            state.Sweeps >= SettlingSweeps
            && (MeanRenewal(state) >= EnoughToSample || state.Sweeps >= 40 + (10 * target.Dimensions));
        state = state with
        {
            IndependentShare = share,
            Kept = recent,
            Proposal =
                isSettled || state.Sweeps % SettlingSweeps == 2
                    ? FitTo(recent.SelectMany(walkers => walkers), random)
                    : state.Proposal,
        };
        Walker[] byFamily = [.. state.Walkers.OrderBy(walker => walker.Lineage)];
        return !isSettled
            ? state
            : state with
            {
                Phase = ChainPhase.Sampling,
                Walkers = byFamily,
                Families = [.. byFamily.Select(walker => walker.Lineage)],
                Kept = [],
                Sweeps = 0,
                Thinning = 1,
                Renewed = 0,
                Importance = new(),
            };
    }

    /// <summary>
    /// Every other kept sweep is dropped when there are four times as many as will be used, so memory does not grow.
    /// </summary>
    private ChainState Sample(ChainState state)
    {
        Walker[][] kept = state.Sweeps % state.Thinning == 0 ? [.. state.Kept, state.Walkers] : state.Kept;
        return kept.Length < 4 * goal.DrawsPerWalker
            ? state with
            {
                Kept = kept,
            }
            : state with
            {
                Kept = [.. kept.Where((_, k) => k % 2 == 1)],
                Thinning = 2 * state.Thinning,
            };
    }
}
