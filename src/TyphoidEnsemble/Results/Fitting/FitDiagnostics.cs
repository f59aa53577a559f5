using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Results.Fitting;

/// <summary>Says in words what a fit leaves open, and where its model, priors or filters do not suit the data.</summary>
internal sealed class FitDiagnostics(Posterior posterior)
{
    public const int MostLines = 40;

    /// <summary>The rank correlation from which two parameters are said to trade off.</summary>
    private const double Tied = 0.95;

    /// <summary>
    /// A few filters' scatter tells their error only while their likelihoods have at most this relative sd.
    /// </summary>
    private const double MostScatter = 0.7;

    private FittedChain[] Chains => field ??= [.. posterior.Chains.Values];

    public IEnumerable<Warning> Warnings() =>
        [
            .. new ChainDiagnostics(posterior).Warnings(),
            .. OfMisfit(),
            .. OfBounds(),
            .. OfFilters().OfType<Warning>(),
            .. Chains.SelectMany(chain => chain.Log.Warnings),
        ];

    public IEnumerable<string> Notes()
    {
        int[] particles = [.. Chains.Select(chain => chain.State.Particles).Where(count => count > 0).Order()];
        if (!posterior.Fit.IsExact && particles is [var fewest, ..])
        {
            yield return $"{(Chains.Any(chain => chain.State.Sizes is not null) ? "A typical" : "Each")} filter had {fewest.Grouped()}{(particles[^1] > fewest ? $" to {particles[^1].Grouped()}" : "")} particles.";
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
        if (posterior.SeeksBest && all.Length > 0)
        {
            yield return "The parameters' intervals and draws are approximate: they come from the curvature at the best values. A fit without --best gives the posterior itself.";
        }

        if (all.Where(IsAsItsPrior).ToArray() is [_, ..] unlearned)
        {
            yield return $"The data left {ChainDiagnostics.Listed(unlearned)} much as the prior had it{posterior.Where}.";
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
                yield return $"'{all[i].Parameter}' and '{all[j].Parameter}' trade off against each other{posterior.Where}, with a rank correlation of {tie.Brief(3)}. The data fixes a combination of them better than either.";
            }
        }
    }

    private FittedPrior PriorOf(ParameterSummary parameter) =>
        Array.Find(posterior.Fit.Priors, prior => prior.Name == parameter.Parameter)!;

    /// <summary>Whether the two distribution functions are nowhere far apart.</summary>
    private bool IsAsItsPrior(ParameterSummary parameter) =>
        Enumerable
            .Range(1, 9)
            .Select(tenth => tenth / 10.0)
            .All(share => Math.Abs(PriorOf(parameter).ShareBelow(parameter.Quantile(share)) - share) < 0.07);

    /// <summary>Data that is outside its 95% intervals over twice as often as it should be, and by more than chance explains.</summary>
    private IEnumerable<Warning> OfMisfit()
    {
        (int inside, int rows) = posterior.Coverage;
        if (rows - inside > 0.1 * rows && Binomial.CDF(0.95, rows, inside) < 1e-3)
        {
            yield return new Warning(
                WarningCodes.Misfit,
                $"{(rows - inside).Grouped()} of the {rows.Grouped()} values are outside their 95% predictive intervals{posterior.Where}, far more than chance allows. "
                    + "The model does not describe this data, so its intervals are too narrow. Let the observations have more noise, or add what the model lacks."
            );
        }
    }

    /// <summary>A posterior presses on a bound if it still has much of its density there.</summary>
    private IEnumerable<Warning> OfBounds()
    {
        foreach (
            (FittedPrior prior, double value) in posterior is { SeeksBest: true, Best: { } best }
                ? posterior.Fit.Priors.Zip(best.Numbers)
                : []
        )
        {
            double tail = Math.Min(prior.ShareBelow(value), 1 - prior.ShareBelow(value));
            bool isAtEdge = Array.Find(posterior.Parameters, parameter => parameter.Parameter == prior.Name)
                is { } around
                ? tail < 1e-3 && (value < around.Quantile(0.025) || value > around.Quantile(0.975))
                : prior.IsFree() && tail < (double.IsFinite(prior.Bounds().Low) ? 1e-3 : 1e-7);
            if (isAtEdge)
            {
                yield return new Warning(
                    WarningCodes.PriorBound,
                    $"The best value of '{prior.Name}', {value.Brief(4)}, is at the edge of what its prior allows{posterior.Where}. Widen the prior, unless that bound is certain."
                );
            }
        }

        foreach (
            ParameterSummary parameter in posterior.Parameters.Where(parameter =>
                !posterior.SeeksBest && !IsAsItsPrior(parameter)
            )
        )
        {
            (double low, double high) = PriorOf(parameter).Bounds();
            double near = 0.15 * parameter.Sd,
                place = PriorOf(parameter).ShareBelow(parameter.Quantile(0.5));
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
                    $"The posterior of '{parameter.Parameter}' presses on its prior's bound of {bound.Brief()}{posterior.Where}. Widen the prior, unless that bound is certain."
                );
            }
            else if (double.IsInfinity(low) && place is < 0.001 or > 0.999)
            {
                yield return new Warning(
                    WarningCodes.PriorConflict,
                    $"The posterior of '{parameter.Parameter}' lies far out in its prior's tail{posterior.Where}, so the data and the prior disagree."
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
                $"{failures.Grouped()} of the {paths.Grouped()} paths failed{posterior.Where}, and had no weight. The first cause: {Chains.Select(chain => chain.Log.FirstCause).FirstOrDefault(cause => cause is not null)}"
            );
        if (posterior.Fit.IsExact)
        {
            yield break;
        }

        FittedValue[] rows = [.. posterior.Values.Where(row => row.Particles > 0)];
        double size = Chains
            .Select(chain => chain.State.Particles)
            .Where(count => count > 0)
            .DefaultIfEmpty()
            .Average();
        double Kept(int k) =>
            rows[k].Particles!.Value
            / (
                k > 0 && (rows[k - 1].Time == rows[k].Time || 2 * rows[k - 1].Particles >= size)
                    ? rows[k - 1].Particles!.Value
                    : size
            );
        if (
            rows.Length > 2
            && !Chains.Any(chain => chain.State.Sizes is { UsesPilots: true })
            && Enumerable.Range(0, rows.Length).OrderBy(Kept).ToArray() is var order
            && Kept(order[0]) < Math.Min(0.1, Kept(order[order.Length / 2]) / 4)
        )
        {
            yield return new Warning(
                WarningCodes.CostlyRow,
                $"{rows[order[0]].Description} costs most of the particles{posterior.Where}: it leaves {rows[order[0]].Particles!.Value.Brief(3)} of {size.Brief(4)}. "
                    + "Check that row, or let the observation allow more noise."
            );
        }

        double scatter = (posterior.Evidence.Error ?? 0) * Math.Sqrt(Chains.Length);
        yield return posterior.Fit.IsFilter && scatter > MostScatter
            ? new Warning(
                WarningCodes.NoisyFilter,
                $"The filters' estimates differ widely{posterior.Where}, so the log-likelihood may be too low by more than its error, and the bands and a forecast's starts may be biased. Raise --particles."
            )
            : null;
    }
}
