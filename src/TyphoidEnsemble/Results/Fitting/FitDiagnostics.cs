using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Results.Fitting;

/// <summary>Says in words what a fit leaves open, and where its model, priors or filters do not suit the data.</summary>
/// <param name="posterior">One point's fit.</param>
/// <param name="isAnswer">Whether it is one, and not just a lower point of a curve, which is meant to fit badly.</param>
internal sealed class FitDiagnostics(Posterior posterior, bool isAnswer)
{
    public const int MostLines = 40;

    private const int MostTrades = 6;

    /// <summary>The rank correlation from which two parameters are said to trade off.</summary>
    private const double Tied = 0.95;

    /// <summary>
    /// A few filters' scatter tells their error only while their likelihoods have at most this relative sd.
    /// </summary>
    private const double MostScatter = 0.7;

    private FittedChain[] Chains => field ??= [.. posterior.Chains.Values];

    /// <summary>A value that the search for the highest density has driven towards zero until it ran out of numbers.</summary>
    private string? Boundless =>
        posterior is { Layout.Options.Best: Optimum.Posterior, Best: { } best }
            ? best.Values.FirstOrDefault(value => value.Value is > 0 and < 1e-100).Key
            : null;

    public static IEnumerable<FitDiagnostics> AllOf(RunState run) =>
        Posterior.AllOf(run) is var all && all.MaxBy(point => point.Support.Value) is var highest
            ? all.Select(point => new FitDiagnostics(point, !point.IsOfCurve || point == highest))
            : [];

    public IEnumerable<Warning> Warnings() =>
        [
            .. new ChainDiagnostics(posterior).Warnings(),
            .. isAnswer ? OfMisfit() : [],
            .. Boundless is { } name ? [NoTop(name)] : OfBounds(),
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

        ParameterSummary[] all = isAnswer && Boundless is null ? posterior.Parameters : [];
        if (posterior.SeeksBest && all.Length > 0)
        {
            yield return "The parameters' intervals and draws are approximate: they come from profiles through the best values, and the curvature there. A fit without --best gives the posterior itself.";
        }

        foreach (bool isUpper in posterior.SeeksBest ? new[] { false, true } : [])
        {
            if (all.Where(parameter => IsOpen(parameter, isUpper)).ToArray() is [_, ..] open)
            {
                yield return $"The data sets no {(isUpper ? "upper" : "lower")} limit on {ChainDiagnostics.Listed(open)}{posterior.Where}, as far as the prior reaches.";
            }
        }

        if (!posterior.SeeksBest && all.Where(IsAsItsPrior).ToArray() is [_, ..] unlearned)
        {
            yield return $"The data left {ChainDiagnostics.Listed(unlearned)} much as the prior had it{posterior.Where}.";
        }

        double[][] ranks = Array.ConvertAll(all, parameter => parameter.Draws.Ranks());
        IEnumerable<string> trades =
            from i in Enumerable.Range(0, all.Length)
            from j in Enumerable.Range(i + 1, all.Length - i - 1)
            let tie = Correlation.Pearson(ranks[i], ranks[j])
            where Math.Abs(tie) >= Tied
            orderby Math.Abs(tie) descending
            select $"'{all[i].Parameter}' and '{all[j].Parameter}' trade off against each other{posterior.Where}, with a rank correlation of {tie.Brief(3)}. The data fixes a combination of them better than either.";
        foreach (string trade in trades.Take(MostTrades))
        {
            yield return trade;
        }
    }

    /// <summary>Around the best values, the draws beyond the end of a profile all have its last value.</summary>
    private static bool IsOpen(ParameterSummary parameter, bool isUpper) =>
        isUpper ? parameter.Quantile(0.975) == parameter.Sorted[^1] : parameter.Quantile(0.025) == parameter.Sorted[0];

    private Warning NoTop(string name) =>
        new(
            WarningCodes.PriorBound,
            $"The posterior density grows without limit as '{name}' nears 0{posterior.Where}, so it has no highest point, and these values mean nothing. Leave out --best."
        );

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
                ? tail < 1e-3 && IsOpen(around, isUpper: prior.ShareBelow(value) > 0.5)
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
