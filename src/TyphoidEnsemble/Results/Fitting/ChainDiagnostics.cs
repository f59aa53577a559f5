using TyphoidEnsemble.Common;
using TyphoidEnsemble.Sampling;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Results.Fitting;

/// <summary>Says in words whether a fit's chains have found an answer that can be trusted.</summary>
internal sealed class ChainDiagnostics(Posterior posterior)
{
    /// <summary>The evidence rests on too few proposals below this effective number of them.</summary>
    private const double FewestProposals = 50;

    /// <summary>Chains disagree on the evidence if they are this many standard errors apart, and more than a trifle.</summary>
    private const double Errors = 5,
        Trifle = 0.1;

    private FittedChain[] Chains => field ??= [.. posterior.Chains.Values];

    private string Where => posterior.Where;

    public static string Listed(IEnumerable<ParameterSummary> parameters) =>
        Spelling.Excerpt(string.Join(", ", parameters.Select(parameter => $"'{parameter.Parameter}'")));

    public IEnumerable<Warning> Warnings()
    {
        Warning?[] all = posterior.IsOfCurve
            ? [StoppedEarly(), ZeroLikelihood()]
            : [StoppedEarly(), ZeroLikelihood(), Disagreement(), FewDraws(), NoisyFilters(), WeakEvidence()];
        return all.OfType<Warning>();
    }

    private Warning? StoppedEarly()
    {
        int unfinished = Chains.Count(chain => chain.Summary is { Goal: 0, Draws: [], Impossibility: null });
        string soFar = posterior.Best is { } best
            ? $" Its best values so far are in the table 'best'{(best.LogLikelihood is { } height ? $", with a log-likelihood of {height.Brief()}" : "")}."
            : "";
        return posterior.Fit.IsFilter || unfinished == 0
            ? null
            : new Warning(
                WarningCodes.StoppedEarly,
                $"The fit stopped before {(Chains.Length > 1 ? $"{unfinished} of its {Chains.Length} chains" : "it")} had {(posterior.SeeksBest ? "finished the search" : "any draws")}{Where}.{soFar} 'typhoid resume' goes on."
            );
    }

    private Warning? ZeroLikelihood() =>
        Chains.Where(chain => chain.Summary!.Impossibility is not null).ToArray() is [var first, ..] failed
            ? new Warning(
                WarningCodes.ZeroLikelihood,
                $"In {failed.Length} of the {Chains.Length} chains{Where}, the likelihood was zero throughout. {first.Summary!.Impossibility}"
            )
            : null;

    private Warning? Disagreement()
    {
        const string Advice =
            "It may have modes that some chains missed. Raise --chains and --ess, or narrow the priors.";
        if (
            posterior
                .Parameters.Where((parameter, k) => posterior.Disagrees(parameter.RHat, posterior.OwnSize(k)))
                .ToArray()
            is [_, ..] disputed
        )
        {
            return new Warning(
                WarningCodes.ChainsDisagree,
                $"The chains disagree on {Listed(disputed)}{Where}, with an R-hat of up to {disputed.Max(parameter => parameter.RHat!.Value).Brief(3)}, so the posterior cannot be trusted. {Advice}"
            );
        }

        (double Value, double Variance)[] evidences =
        [
            .. from chain in Chains
            where double.IsFinite(chain.Summary!.LogEvidence)
            orderby chain.Summary!.LogEvidence
            select (chain.Summary!.LogEvidence, chain.State.Importance.RelativeVariance()),
        ];
        return
            evidences is [var low, .., var high]
            && evidences.Any(one =>
                high.Value - one.Value > Trifle + (Errors * Math.Sqrt(high.Variance + one.Variance))
            )
            ? new Warning(
                WarningCodes.ChainsDisagree,
                $"The chains' log evidences range from {low.Value.Brief()} to {high.Value.Brief()}{Where}. Each counts by its evidence, but the posterior cannot be trusted. {Advice}"
            )
            : null;
    }

    private Warning? FewDraws()
    {
        long wanted = posterior.Layout.Options.Ess!.Value;
        string remedy = Chains.Any(chain => chain.Summary!.Goal == 0)
            ? "'typhoid resume' goes on."
            : $"Narrow the priors, or fit fewer parameters{(posterior.Layout.Options.Particles is not null && !posterior.Fit.IsExact ? ", or raise --particles" : "")}.";
        return !posterior.IsOfShard
            && posterior.Parameters.MinBy(parameter => parameter.Ess) is { } worst
            && worst.Ess < wanted
                ? new Warning(
                    WarningCodes.FewDraws,
                    $"The effective sample size of {wanted.Grouped()} was not reached{Where}: '{worst.Parameter}' has {((long)worst.Ess).Grouped()}. {remedy}"
                )
            : posterior.Weighted.Any(chain => chain.Summary.HasHeavyTail)
                ? new Warning(
                    WarningCodes.FewDraws,
                    $"A few draws hold so much of the weight{Where} that others like them may have been missed, so the posterior cannot be trusted. {remedy}"
                )
            : null;
    }

    private Warning? NoisyFilters() =>
        posterior.Weighted.Sum(chain => chain.Weight * chain.Summary.NoisyShare) is var share
        && FilterSizes.IsTooNoisy(share)
            ? new Warning(
                WarningCodes.NoisyFilter,
                $"{(100 * share).Brief(2)}% of the posterior{Where} rests on filters that were too small for their parameters, so a part of it may be missing. "
                    + (
                        posterior.Layout.Options.Particles is null
                            ? "Narrow the priors, or let the observations have more noise."
                            : "Leave out --particles, or raise it."
                    )
            )
            : null;

    private Warning? WeakEvidence() =>
        Chains.Sum(chain => chain.State.Importance.EffectiveNumber()) is < FewestProposals and var proposals
        && posterior.Parameters.Length > 0
        && posterior.Evidence.LogEvidence is not null
            ? new Warning(
                WarningCodes.WeakEvidence,
                $"The evidence{Where} rests on only {proposals.Brief(2)} effective proposals, so it may be too low by more than its error."
            )
            : null;
}
