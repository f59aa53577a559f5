using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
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

    private static readonly Warning Unrepeated = new(
        WarningCodes.UnrepeatedFilter,
        "Some filters gave another estimate when they were run again, as they do on another kind of processor. "
            + "The parameters are not affected, but the bands and a forecast's starts are then only as exact as one filter is."
    );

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
            (KernelVariant Variant, (Ending Ending, Replay Replay)[] Group)[] jobs =
            [
                .. from ending in all
                from pair in ending.Replays
                group (ending, pair.Replay) by pair.Variant into alike
                from part in likelihood.InGroups([.. alike], job => job.Replay.Trial.Particles)
                select (alike.Key, part),
            ];
            likelihood.ForEach(
                jobs,
                (job, worker, stop) =>
                {
                    FilterOutcome[] outcomes = Replay.Run(
                        [.. job.Group.Select(pair => pair.Replay)],
                        worker,
                        job.Variant,
                        stop
                    );
                    foreach (((Ending ending, Replay replay), FilterOutcome outcome) in job.Group.Zip(outcomes))
                    {
                        ending.Note(replay.Trial, outcome);
                    }
                },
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
            bool isFilter = owner.Fit.IsFilter;
            Walker[] walkers = isFilter
                ? [.. Enumerable.Repeat(new Walker([], 0, 0, 0), owner.PathsOfFilter())]
                : draws.All;
            digest = new ChainDigest(owner.Plan, chain.Chain, walkers.Length);
            Replays =
            [
                .. from draw in walkers.Index()
                group draw by draw.Item.Evaluation into alike
                let walker = alike.First().Item
                select (
                    owner.Likelihood.VariantFor(log, alike.Key),
                    new Replay(
                        chain.TrialAt(walker.Place, alike.Key, chain.State.Particles),
                        [.. alike.Select(draw => draw.Index)],
                        isFilter ? null : walker.LogLikelihood,
                        digest
                    )
                ),
            ];
        }

        public (KernelVariant Variant, Replay Replay)[] Replays { get; }

        /// <summary>A chain that is one filter has its estimate only from this run of it.</summary>
        public void Note(Trial trial, FilterOutcome outcome)
        {
            if (owner.Fit.IsFilter)
            {
                estimate = outcome.LogLikelihood;
                log = ChainRun.Noting(log, outcome, new Collapse(0, trial.Values, 0, trial.Particles));
            }
        }

        public Totals Close(Warning[] warnings)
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
