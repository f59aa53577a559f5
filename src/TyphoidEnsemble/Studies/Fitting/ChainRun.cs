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

    private readonly ChainSampler sampler;
    private ChainLog log;

    public ChainRun(RunPlan plan, PathKey chain, FittedChain? saved)
    {
        (this.plan, Chain) = (plan, chain);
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

    /// <summary>Takes one step of each of some chains. Their filters share batches, so that they fill a GPU together.</summary>
    public static void StepTogether(
        IReadOnlyList<ChainRun> chains,
        Likelihood likelihood,
        CancellationToken cancellation
    )
    {
        Dictionary<ChainRun, ChainStep> steps = chains.ToDictionary(
            chain => chain,
            chain => chain.sampler.Step(chain.State)
        );
        while (chains.Where(chain => steps[chain].GoOn is not null).ToArray() is [_, ..] waiting)
        {
            foreach (
                var alike in waiting.ToLookup(chain => likelihood.VariantFor(chain.log, steps[chain].State.Evaluations))
            )
            {
                Trial[][] trials = [.. alike.Select(chain => chain.TrialsOf(steps[chain]))];
                FilterOutcome[][]? shared =
                    trials.Length > 1 ? likelihood.TryTogether(trials, alike.Key, cancellation) : null;
                foreach ((int k, ChainRun chain) in alike.Index())
                {
                    long first = steps[chain].State.Evaluations;
                    FilterOutcome[] outcomes = shared?[k]
                        ?? likelihood.Mending(ref chain.log, first, now =>
                            likelihood.Of(trials[k], likelihood.VariantFor(now, first), cancellation)
                        );
                    foreach ((int n, Trial trial) in trials[k].Index())
                    {
                        chain.log = Noting(
                            chain.log,
                            outcomes[n],
                            new Collapse(0, trial.Values, first + n, trial.Particles)
                        );
                    }

                    steps[chain] = steps[chain].GoOn!(Array.ConvertAll(outcomes, outcome => outcome.LogLikelihood));
                }
            }
        }

        foreach (ChainRun chain in chains)
        {
            chain.State = steps[chain].State;
            chain.Progress = chain.sampler.Progress(chain.State);
        }
    }

    public Trial TrialAt(double[] place, long evaluation, int particles) =>
        new(FitRules.KeyOf(Chain.Path, evaluation), Fit.Space.ValuesAt(place), particles);

    public Random RandomFor(long step) =>
        new ParameterStream(plan.Seed, "#chain").From(FitRules.KeyOf(Chain.Path, step));

    public double[] DrawFromPrior(Random random) => Fit.Space.Draw(random);

    public double LogPrior(double[] place) => Fit.Space.LogDensityAt(place);

    public double[] ValuesAt(double[] place) =>
        Fit.Space.ValuesAt(place) is var values ? Array.ConvertAll(Fit.Space.Free, k => values[k]) : [];

    private Trial[] TrialsOf(ChainStep step) =>
        [.. step.Places.Select((place, k) => TrialAt(place, step.State.Evaluations + k, step.State.Particles))];
}
