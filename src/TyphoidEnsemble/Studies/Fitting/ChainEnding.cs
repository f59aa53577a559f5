using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests.Fitting;
using TyphoidEnsemble.Sampling;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>Ends some chains of one point: takes their draws, and a path from the filter of each.</summary>
internal sealed class ChainEnding(RunPlan plan, Likelihood likelihood, CancellationToken cancellation)
{
    /// <summary>
    /// A chain that is one filter gives as many paths as have about this many stops in all, within bounds.
    /// </summary>
    private const int StopsOfPaths = 40_000,
        FewestPaths = 32,
        MostPaths = 5000;

    private const string Unrepeated =
        "Some filters gave another estimate when they were run again, as they do on another kind of processor. "
        + "The parameters are not affected, but the bands and a forecast's starts are then only as exact as one filter is.";

    private RunPlan Plan => plan;

    private FitPlan Fit => plan.Fit!;

    private Likelihood Likelihood => likelihood;

    private CancellationToken Cancellation => cancellation;

    /// <summary>
    /// Each chain's totals, with the chain itself in them. With nothing uncertain, this is where the filters run.
    /// </summary>
    public Totals[] Of(ChainRun[] chains)
    {
        ChainLog shared = new();
        Ending[] endings = likelihood.Mending(ref shared, 0, now =>
        {
            Ending[] all = Array.ConvertAll(chains, chain => new Ending(
                this,
                chain,
                now.FirstInDouble is null ? chain.Saved.Log : chain.Saved.Log with { FirstInDouble = 0 }
            ));
            likelihood.ForEach(
                [.. all.SelectMany(ending => ending.Jobs)],
                (job, worker, stop) => job(worker, stop),
                cancellation
            );
            return all;
        });
        return Array.ConvertAll(endings, ending => ending.Close(shared.Warnings));
    }

    private int PathsOfFilter() =>
        (int)
            Math.Clamp(StopsOfPaths / Math.Sqrt(plan.Points.Length) / Fit.Schedule.Data.Length, FewestPaths, MostPaths);

    private sealed class Ending
    {
        private readonly ChainEnding owner;
        private readonly ChainRun chain;
        private readonly ChainDraws draws;
        private readonly ChainDigest digest;
        private ChainLog log;
        private double estimate = double.NaN;

        public Ending(ChainEnding owner, ChainRun chain, ChainLog log)
        {
            (this.owner, this.chain, this.log, draws) = (
                owner,
                chain,
                log,
                new ChainDraws(chain.State, chain.Goal, chain)
            );
            Trial TrialOf(Walker walker) =>
                new(FitRules.KeyOf(chain.Chain.Path, walker.Evaluation), owner.Fit.Space.ValuesAt(walker.Place));
            (long Evaluation, Replay Replay)[] replays = owner.Fit.IsFilter
                ?
                [
                    (
                        0,
                        new Replay(
                            TrialOf(new Walker([], 0, 0, 0)),
                            [.. Enumerable.Range(0, owner.PathsOfFilter())],
                            null
                        )
                    ),
                ]
                :
                [
                    .. draws
                        .All.Index()
                        .GroupBy(
                            draw => draw.Item.Evaluation,
                            (evaluation, alike) =>
                                (
                                    evaluation,
                                    new Replay(
                                        TrialOf(alike.First().Item),
                                        [.. alike.Select(draw => draw.Index)],
                                        alike.First().Item.LogLikelihood
                                    )
                                )
                        ),
                ];
            digest = new ChainDigest(owner.Plan, chain.Chain, replays.Sum(pair => pair.Replay.Draws.Length));
            Jobs =
            [
                .. from alike in replays.GroupBy(
                    pair => owner.Likelihood.VariantFor(log, pair.Evaluation),
                    pair => pair.Replay
                )
                from part in owner.Likelihood.InGroups([.. alike], chain.State.Particles)
                select (Action<FilterWorker, CancellationToken>)((worker, stop) => Run(part, alike.Key, worker, stop)),
            ];
        }

        public Action<FilterWorker, CancellationToken>[] Jobs { get; }

        public Totals Close(string[] warnings)
        {
            (ChainState state, bool isFilter) = (chain.State, owner.Fit.IsFilter);
            double[] sizes = draws.All.Length > 0 ? draws.EffectiveSizes() : [];
            double evidence =
                isFilter ? estimate
                : state.Phase == ChainPhase.Hopeless ? double.NegativeInfinity
                : state is { Phase: ChainPhase.Sampling, Importance.Count: > 0 } ? state.Importance.LogMean()
                : double.NaN;
            var summary = new ChainSummary(
                chain.IsDone ? chain.Goal.Ess : 0,
                [.. draws.All.SelectMany(draw => owner.Fit.Space.ValuesAt(draw.Place))],
                sizes,
                evidence
            )
            {
                EffectiveEnds = isFilter ? digest.DistinctEnds : sizes.DefaultIfEmpty().Min(),
                QueuePlaces = owner.Likelihood.Variant.QueuePlaces,
                Impossibility = double.IsNegativeInfinity(evidence) && draws.All.Length == 0 ? WhyImpossible() : null,
            };
            log = log with
            {
                Warnings = [.. log.Warnings.Union(warnings).Union(digest.Unrepeated > 0 ? [Unrepeated] : [])],
            };
            digest.Totals.Chains[chain.Chain.Path] = new FittedChain(
                isFilter ? state with { Evaluations = 1 } : state,
                log,
                digest.AddedTo(summary)
            );
            digest.Totals.Paths.Add(new PathRange(chain.Chain.Path, chain.Chain.Path + 1));
            return digest.Totals;
        }

        private void Run(Replay[] group, KernelVariant variant, FilterWorker worker, CancellationToken stop)
        {
            FilterOutcome outcome = Replay.Run(group, chain.State.Particles, digest, worker, variant, stop)[0];
            if (owner.Fit.IsFilter)
            {
                (estimate, log) = (
                    outcome.LogLikelihood,
                    ChainRun.Noting(log, outcome, new Collapse(0, group[0].Trial.Values, 0, chain.State.Particles))
                );
            }
        }

        private string WhyImpossible()
        {
            string reason = "No draw from the priors was a finite number.";
            owner.Likelihood.ForEach(
                log.Furthest is { } collapse ? [collapse] : Array.Empty<Collapse>(),
                (found, worker, stop) =>
                    reason = Impossibility.Of(
                        found,
                        log,
                        chain.Chain.Path,
                        worker,
                        owner.Likelihood.VariantFor(log, found.Evaluation),
                        stop
                    ),
                owner.Cancellation
            );
            return reason;
        }
    }
}
