using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Requests.Fitting;
using TyphoidEnsemble.Sampling;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>One chain of a fit while it runs: its sampler, with the model's posterior as the target.</summary>
internal sealed class ChainRun : ITarget
{
    /// <summary>
    /// The work of a path, in transitions considered, below which more walkers cost nothing that matters.
    /// </summary>
    private const double CheapPath = 2e4;

    private readonly RunPlan plan;
    private readonly Likelihood likelihood;
    private readonly ChainSampler sampler;
    private readonly CancellationToken cancellation;
    private ChainLog log;

    public ChainRun(
        RunPlan plan,
        PathKey chain,
        Likelihood likelihood,
        FittedChain? saved,
        CancellationToken cancellation
    )
    {
        (this.plan, Chain, this.likelihood, this.cancellation) = (plan, chain, likelihood, cancellation);
        bool isExact = FitPlan.IsExact(plan),
            isCheap =
                isExact
                && plan.BurnIn is null
                && plan.Cost.ByPoint[chain.Point] * plan.Model.Transitions.Count < CheapPath;
        int? particles = isExact ? 1 : plan.Options.Particles ?? (Fit.IsFilter ? FitRules.FilterParticles : null);
        Goal = new ChainGoal(
            (isCheap ? 3 : 1) * (160 + (32 * Dimensions)),
            (double)plan.Options.Ess!.Value / plan.Paths,
            particles
        );
        sampler = new ChainSampler(Goal, this);
        (State, log) = (saved?.State ?? sampler.Start(), saved?.Log ?? new ChainLog());
    }

    /// <summary>Its point, and its index there.</summary>
    public PathKey Chain { get; }

    public ChainGoal Goal { get; }

    public ChainState State { get; private set; }

    public FittedChain Saved => new(State, log);

    public bool IsDone => Fit.IsFilter || sampler.IsDone(State);

    public double Progress { get; private set; }

    public int Dimensions => Fit.Space.Free.Length;

    private FitPlan Fit => plan.Fit!;

    /// <summary>The log with some more filters in it.</summary>
    public static ChainLog Noting(ChainLog log, FilterOutcome outcome, Collapse trial) =>
        log with
        {
            Paths = log.Paths + trial.Particles,
            Failures = log.Failures + outcome.Failures,
            FirstCause = log.FirstCause ?? outcome.Cause?.Invoke(),
            Furthest =
                double.IsFinite(outcome.LogLikelihood) || outcome.StopsPassed <= log.Furthest?.Stop
                    ? log.Furthest
                    : trial with
                    {
                        Stop = outcome.StopsPassed,
                    },
        };

    public void Step()
    {
        State = sampler.Step(State);
        Progress = sampler.Progress(State);
    }

    public Random RandomFor(long step) =>
        new ParameterStream(plan.Seed, "#chain").From(FitRules.KeyOf(Chain.Path, step));

    public double[] DrawFromPrior(Random random) => Fit.Space.Draw(random);

    public double LogPrior(double[] place) => Fit.Space.LogDensityAt(place);

    public double[] ValuesAt(double[] place) =>
        Fit.Space.ValuesAt(place) is var values ? Array.ConvertAll(Fit.Space.Free, k => values[k]) : [];

    public double[] LogLikelihoods(long firstEvaluation, double[][] places, int particles)
    {
        Trial[] trials =
        [
            .. places.Select(
                (place, k) => new Trial(FitRules.KeyOf(Chain.Path, firstEvaluation + k), Fit.Space.ValuesAt(place))
            ),
        ];
        FilterOutcome[] outcomes = likelihood.Mending(ref log, firstEvaluation, now =>
            likelihood.Of(trials, particles, likelihood.VariantFor(now, firstEvaluation), cancellation)
        );
        foreach ((int k, FilterOutcome outcome) in outcomes.Index())
        {
            log = Noting(log, outcome, new Collapse(0, trials[k].Values, firstEvaluation + k, particles));
        }

        return Array.ConvertAll(outcomes, outcome => outcome.LogLikelihood);
    }
}
