using MathNet.Numerics.Statistics;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Requests.Fitting;
using TyphoidEnsemble.Sampling;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Results.Fitting;

/// <summary>Says in words whether a posterior can be trusted, and what it leaves open.</summary>
internal sealed class FitDiagnostics(Posterior posterior)
{
    public const int MostLines = 40;

    /// <summary>The evidence rests on too few proposals below this effective number of them.</summary>
    private const double FewestProposals = 50;

    /// <summary>The rank correlation from which two parameters are said to trade off.</summary>
    private const double Tied = 0.95;

    /// <summary>
    /// Filters' paths are pooled with equal weights. That is fair while their likelihoods have at most this relative sd.
    /// </summary>
    private const double MostScatter = 0.7;

    private FittedChain[] Chains => field ??= [.. posterior.Chains.Values];

    private string Where => posterior.Layout.Points.Length > 1 ? $" ({posterior.Point.Label})" : "";

    public IEnumerable<Warning> Warnings() =>
        [
            .. OfChains().OfType<Warning>(),
            .. OfBounds(),
            .. OfFilters().OfType<Warning>(),
            .. Chains.SelectMany(chain => chain.Log.Warnings),
        ];

    public IEnumerable<string> Notes()
    {
        int[] particles = [.. Chains.Select(chain => chain.State.Particles).Order()];
        if (!posterior.Fit.IsExact && particles is [var fewest, ..])
        {
            yield return $"Each filter had {fewest.Grouped()}{(particles[^1] > fewest ? $" to {particles[^1].Grouped()}" : "")} particles.";
        }

        if (Chains.Any(chain => chain.Log.FirstInDouble is not null))
        {
            yield return "Some filters needed double precision, and their chains went on in it.";
        }

        if (posterior.Layout.Model.IsGivenSurvival)
        {
            yield return "The likelihood is that of the data, given that the infection survived the burn-in.";
        }

        ParameterSummary[] all = posterior.Parameters;
        if (all.Where(IsAsItsPrior).ToArray() is [_, ..] unlearned)
        {
            yield return $"The data left {Listed(unlearned)} much as the prior had it{Where}.";
        }

        double[][] ranks = Array.ConvertAll(all, parameter => parameter.Draws.Ranks());
        for (int i = 0; i < all.Length; i++)
        {
            foreach (
                (int j, double tie) in Enumerable
                    .Range(i + 1, all.Length - i - 1)
                    .Select(j => (j, Correlation.Pearson(ranks[i], ranks[j])))
                    .Where(pair => Math.Abs(pair.Item2) >= Tied)
            )
            {
                yield return $"'{all[i].Parameter}' and '{all[j].Parameter}' trade off against each other{Where}, with a rank correlation of {tie.Brief(3)}. The data fixes a combination of them better than either.";
            }
        }
    }

    private static string Listed(IEnumerable<ParameterSummary> parameters) =>
        Spelling.Excerpt(string.Join(", ", parameters.Select(parameter => $"'{parameter.Parameter}'")));

    private Prior PriorOf(ParameterSummary parameter) =>
        Array.Find(posterior.Fit.Space.Priors, prior => prior.Name == parameter.Parameter)!;

    /// <summary>Whether the two distribution functions are nowhere far apart.</summary>
    private bool IsAsItsPrior(ParameterSummary parameter)
    {
        double[] prior = PriorSpace.SampleOf(PriorOf(parameter));
        return Enumerable
            .Range(1, 9)
            .Select(tenth => tenth / 10.0)
            .All(share => Math.Abs(ShareBelow(prior, parameter.Quantile(share)) - share) < 0.07);
    }

    private static double ShareBelow(double[] sorted, double value) =>
        (Array.BinarySearch(sorted, value) is var found && found >= 0 ? found : ~found) / (double)sorted.Length;

    private IEnumerable<Warning?> OfChains()
    {
        (ParameterSummary[] all, long wanted) = (posterior.Parameters, posterior.Layout.Options.Ess!.Value);
        FittedChain[] unfinished = [.. Chains.Where(chain => chain.Summary is { Draws: [], Impossibility: null })];
        if (!posterior.Fit.IsFilter && unfinished.Length > 0)
        {
            yield return new Warning(
                WarningCodes.StoppedEarly,
                $"The fit stopped before {unfinished.Length} of its {Chains.Length} chains had reached the posterior{Where}, so they give no draws. "
                    + $"The furthest had a temperature of {unfinished.Max(chain => chain.State.Temperature).Brief(2)}, where the prior is 0 and the posterior 1. 'typhoid resume' goes on."
            );
        }

        if (Chains.Where(chain => chain.Summary!.Impossibility is not null).ToArray() is [var first, ..] failed)
        {
            yield return new Warning(
                WarningCodes.ZeroLikelihood,
                $"In {failed.Length} of the {Chains.Length} chains{Where}, the likelihood was zero throughout. {first.Summary!.Impossibility}"
            );
        }

        if (
            all.Where((parameter, k) => posterior.Disagrees(parameter.RHat, posterior.OwnSize(k))).ToArray()
            is [_, ..] disputed
        )
        {
            yield return new Warning(
                WarningCodes.ChainsDisagree,
                $"The chains disagree on {Listed(disputed)}{Where}, with an R-hat of up to {disputed.Max(parameter => parameter.RHat!.Value).Brief(3)}, so the posterior cannot be trusted. "
                    + "It may have modes that some chains missed. Raise --chains and --ess, or narrow the priors."
            );
        }

        if (!posterior.IsOfShard && all.MinBy(parameter => parameter.Ess) is { } worst && worst.Ess < wanted)
        {
            string remedy = Chains.Any(chain => chain.Summary!.Goal == 0)
                ? "'typhoid resume' goes on."
                : "The chains move too slowly. More --particles, or narrower priors, may help.";
            yield return new Warning(
                WarningCodes.FewDraws,
                $"The effective sample size of {wanted.Grouped()} was not reached{Where}: '{worst.Parameter}' has {((long)worst.Ess).Grouped()}. {remedy}"
            );
        }

        double proposals = Chains
            .Where(chain => chain.State.Phase == ChainPhase.Sampling)
            .Sum(chain => chain.State.Importance.EffectiveNumber());
        yield return all.Length > 0 && proposals < FewestProposals && posterior.Evidence.LogEvidence is not null
            ? new Warning(
                WarningCodes.WeakEvidence,
                $"The evidence{Where} rests on only {proposals.Brief(2)} effective proposals, so it may be too low by more than its error. The posterior does not rest on it."
            )
            : null;
    }

    /// <summary>A posterior presses on a bound if it still has much of its density there.</summary>
    private IEnumerable<Warning> OfBounds()
    {
        foreach (ParameterSummary parameter in posterior.Parameters.Where(parameter => !IsAsItsPrior(parameter)))
        {
            (double low, double high) = PriorSpace.GivenBounds(PriorOf(parameter));
            double near = 0.15 * parameter.Sd,
                place = ShareBelow(PriorSpace.SampleOf(PriorOf(parameter)), parameter.Quantile(0.5));
            if (
                (
                    parameter.Quantile(0.025) - low < near ? low
                    : high - parameter.Quantile(0.975) < near ? high
                    : (double?)null
                ) is
                { } bound
            )
            {
                yield return new Warning(
                    WarningCodes.PriorBound,
                    $"The posterior of '{parameter.Parameter}' presses on its prior's bound of {bound.Brief()}{Where}. Widen the prior, unless that bound is certain."
                );
            }
            else if (double.IsInfinity(low) && place is < 0.001 or > 0.999)
            {
                yield return new Warning(
                    WarningCodes.PriorConflict,
                    $"The posterior of '{parameter.Parameter}' lies far out in its prior's tail{Where}, so the data and the prior disagree."
                );
            }
        }
    }

    private IEnumerable<Warning?> OfFilters()
    {
        (long failures, long paths) = (Chains.Sum(chain => chain.Log.Failures), Chains.Sum(chain => chain.Log.Paths));
        yield return failures == 0
            ? null
            : new Warning(
                WarningCodes.FailedPaths,
                $"{failures.Grouped()} of the {paths.Grouped()} paths failed{Where}, and had no weight. The first cause: {Chains.Select(chain => chain.Log.FirstCause).FirstOrDefault(cause => cause is not null)}"
            );
        if (posterior.Fit.IsExact)
        {
            yield break;
        }

        FittedValue[] rows = [.. posterior.Values.Where(row => row.Particles > 0)];
        double size = Chains.Average(chain => chain.State.Particles);
        double Kept(int k) =>
            rows[k].Particles!.Value
            / (
                k > 0 && (rows[k - 1].Time == rows[k].Time || 2 * rows[k - 1].Particles >= size)
                    ? rows[k - 1].Particles!.Value
                    : size
            );
        if (
            rows.Length > 2
            && Enumerable.Range(0, rows.Length).OrderBy(Kept).ToArray() is var order
            && Kept(order[0]) < Math.Min(0.1, Kept(order[order.Length / 2]) / 4)
        )
        {
            yield return new Warning(
                WarningCodes.CostlyRow,
                $"{rows[order[0]].Description} costs most of the particles{Where}: it leaves {rows[order[0]].Particles!.Value.Brief(3)} of {size.Brief(4)}. "
                    + "Check that row, or let the observation allow more noise."
            );
        }

        double scatter = (posterior.Evidence.Error ?? 0) * Math.Sqrt(Chains.Length);
        yield return posterior.Fit.IsFilter && scatter > MostScatter
            ? new Warning(
                WarningCodes.NoisyFilter,
                $"The filters' estimates differ widely{Where}, so the log-likelihood may be too low by more than its error, and the bands and a forecast's starts may be biased. Raise --particles."
            )
            : null;
    }
}
