using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Requests.Fitting;
using TyphoidEnsemble.Sampling;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>What one of a chain's tasks waits for.</summary>
/// <param name="Trials">Filters to run.</param>
/// <param name="WantsTerms">Whether any of them is to give its terms.</param>
/// <param name="Answer">Takes their outcomes.</param>
internal sealed record FilterRequest(Trial[] Trials, bool WantsTerms, Action<FilterOutcome[]> Answer);

/// <summary>The likelihood as one chain's method sees it. It only notes what is asked, so that all chains can share a batch.</summary>
internal sealed class ChainTarget(RunPlan plan, PathKey chain, PriorSpace space) : ITarget
{
    private readonly List<FilterRequest> requests = [];

    public int Dimensions => space.Free.Length;

    public bool IsNoisy { get; } = !FitPlan.IsExact(plan);

    public ChainTarget? Guide { get; } = plan.Fit!.Guide is { } guide ? new ChainTarget(guide, chain, space) : null;

    ITarget? ITarget.Guide => Guide;

    public double[] GivenPlace => field ??= space.GivenPlace();

    public long Evaluations { get; set; }

    public ChainLog Log { get; set; } = new();

    public bool IsWaiting => requests.Count > 0;

    /// <summary>The log with one more filter in it.</summary>
    public static ChainLog Noting(ChainLog log, FilterOutcome outcome, Trial trial, long evaluation) =>
        log with
        {
            Paths = log.Paths + trial.Particles,
            Failures = log.Failures + outcome.Failures,
            FirstCause = log.FirstCause ?? outcome.Cause?.Invoke(),
            Furthest =
                double.IsFinite(outcome.LogLikelihood)
                || outcome.StopsPassed <= log.Furthest?.Stop
                || trial.Swarm is not null
                    ? log.Furthest
                    : new Collapse(outcome.StopsPassed, trial.Values, evaluation, trial.Particles),
        };

    public Random RandomFor(long step) =>
        new ParameterStream(plan.Seed, "#chain").From(FitRules.KeyOf(chain.Path, step));

    public double[] ValuesAt(double[] place) =>
        space.ValuesAt(place) is var values ? Array.ConvertAll(space.Free, k => values[k]) : [];

    public double LogPriorOfValues(double[] place) => space.LogDensityAt(place);

    public Trial TrialAt(double[] place, long evaluation, int particles) =>
        new(FitRules.KeyOf(chain.Path, evaluation), space.ValuesAt(place), particles);

    public async Task<Estimate[]> EstimateAt(IEnumerable<Probe> probes)
    {
        (Probe[] all, long first) = ([.. probes], Evaluations);
        Trial[] trials = [.. all.Select((probe, k) => TrialAt(probe.Place, first + k, probe.Particles))];
        FilterOutcome[] outcomes = await Run(trials, Array.Exists(all, probe => probe.WantsTerms));
        foreach ((int k, FilterOutcome outcome) in outcomes.Index())
        {
            double height =
                outcome.LogLikelihood + (plan.Options.Best == Optimum.Likelihood ? 0 : Pull.OfScores.At(all[k].Place));
            Log =
                height > (Log.Highest?.Height ?? double.NegativeInfinity)
                    ? Log with
                    {
                        Highest = new Summit(trials[k].Values, outcome.LogLikelihood, height)
                        {
                            Error = IsNoisy ? double.NaN : 0,
                        },
                    }
                    : Log;
        }

        return
        [
            .. outcomes.Select(
                (outcome, k) =>
                    new Estimate(
                        outcome.LogLikelihood,
                        first + k,
                        outcome.Noise,
                        double.IsFinite(outcome.LogLikelihood) ? outcome.Terms : null
                    )
            ),
        ];
    }

    public async Task<double[][]> Pass(double[][] swarm, Func<Random, double[]> wander)
    {
        Trial trial = TrialAt(swarm[0], Evaluations, swarm.Length);
        return (await Run([trial with { Swarm = new Swarm(swarm, wander, space) }], wantsTerms: false))[0].Places!;
    }

    /// <summary>Hands over what has been asked since the last time, as one request.</summary>
    public FilterRequest TakeRequests()
    {
        FilterRequest[] taken = [.. requests];
        requests.Clear();
        return new FilterRequest(
            [.. taken.SelectMany(request => request.Trials)],
            Array.Exists(taken, request => request.WantsTerms),
            outcomes =>
            {
                int next = 0;
                Array.ForEach(taken, request => request.Answer(outcomes[next..(next += request.Trials.Length)]));
            }
        );
    }

    private async Task<FilterOutcome[]> Run(Trial[] trials, bool wantsTerms)
    {
        if (trials.Length == 0)
        {
            return [];
        }

        (var answer, long first) = (new TaskCompletionSource<FilterOutcome[]>(), Evaluations);
        requests.Add(new FilterRequest(trials, wantsTerms, answer.SetResult));
        Evaluations += trials.Length;
        FilterOutcome[] outcomes = await answer.Task;
        for (int k = 0; k < trials.Length; k++)
        {
            Log = Noting(Log, outcomes[k], trials[k], first + k);
        }

        return outcomes;
    }
}
