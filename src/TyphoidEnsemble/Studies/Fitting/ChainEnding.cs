using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Sampling;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>Ends some chains of one point: takes their draws, and a path from the filter of each.</summary>
internal sealed class ChainEnding(RunPlan plan, Likelihood likelihood, CancellationToken cancellation)
{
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

    private sealed class Ending
    {
        private readonly ChainEnding owner;
        private readonly ChainRun chain;
        private readonly ChainFindings findings;
        private readonly ChainDigest digest;
        private ChainLog log;
        private double estimate = double.NaN;

        public Ending(ChainEnding owner, ChainRun chain, ChainLog log)
        {
            (this.owner, this.chain, this.log, findings) = (owner, chain, log, ChainFindings.Of(chain, owner.Plan));
            digest = new ChainDigest(owner.Plan, chain.Chain, findings.Sources.Length);
            Replays =
            [
                .. from path in findings.Sources.Index()
                group path by path.Item.Evaluation into alike
                let source = alike.First().Item
                select (
                    owner.Likelihood.VariantFor(log, alike.Key),
                    new Replay(source.Trial, [.. alike.Select(path => path.Index)], source.Expected, digest)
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
                log = ChainTarget.Noting(log, outcome, trial, 0);
            }
        }

        public Totals Close(Warning[] warnings)
        {
            (ChainSummary summary, bool isFilter) = (findings.Summary, owner.Fit.IsFilter);
            double evidence = isFilter ? estimate : summary.LogEvidence;
            summary = digest.AddedTo(summary, isFilter ? estimate : findings.LogWeight) with
            {
                LogEvidence = evidence,
                EffectiveEnds = summary.EffectiveSizes.Length > 0 ? summary.EffectiveEnds : digest.DistinctEnds,
                QueuePlaces = owner.Likelihood.Variant.QueuePlaces,
                Impossibility = double.IsNegativeInfinity(evidence) ? WhyImpossible() : null,
            };
            log = log with
            {
                Warnings = [.. log.Warnings.Union(warnings).Union(digest.Unrepeated > 0 ? [Unrepeated] : [])],
            };
            ChainState state = chain.State with
            {
                Evaluations = isFilter ? 1 : chain.State.Evaluations,
                Particles = findings
                    .Sources.Select(source => source.Trial.Particles)
                    .Order()
                    .ElementAtOrDefault(findings.Sources.Length / 2),
            };
            digest.Totals.Chains[chain.Chain.Path] = new FittedChain(state, log, summary);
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
