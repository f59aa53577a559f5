using MathNet.Numerics.Statistics;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Sampling;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Results.Fitting;

/// <summary>What the chains of one point say together. Each counts by its evidence.</summary>
internal sealed class Posterior
{
    /// <summary>Chains that agree differ by more than this many of their own variances less than once in a thousand.</summary>
    private const double Disagreement = 6,
        UsualLimit = 1.02;

    private readonly RunState run;
    private readonly int point;

    /// <summary>By chain, the share of its draws that count.</summary>
    private readonly Dictionary<long, double> shares;

    /// <summary>The pooled draws, in equally long columns. Those are the chains' own, as far as their weights are equal.</summary>
    private readonly (long Chain, double[][] Draws)[] draws;

    public Posterior(RunState run, int point)
    {
        (this.run, this.point) = (run, point);
        lock (run.Totals[point])
        {
            Chains = run.Totals[point].Chains.Where(chain => chain.Value.Summary is not null).ToDictionary();
        }

        shares = ChainPaths.SharesOf(Chains);
        long[] drawn =
        [
            .. Chains.Keys.Where(chain => Chains[chain].Summary!.Draws.Length > 0 && (!SeeksBest || shares[chain] > 0)),
        ];
        int fewest = drawn.Select(chain => Chains[chain].Summary!.Draws.Length / Names.Length).DefaultIfEmpty().Min();
        double[][] pooled =
        [
            .. drawn.SelectMany(chain =>
                Chains[chain].Summary!.Draws.Chunk(Names.Length).ToArray() is var own
                    ? Spaced(own.Length, shares[chain] * fewest).Select(k => own[k])
                    : []
            ),
        ];
        draws = [.. drawn.Zip(pooled.Chunk(Math.Max(pooled.Length / Math.Max(drawn.Length, 1), 1)))];
    }

    public Layout Layout => run.Layout;

    public FitLayout Fit => run.Layout.Fit!;

    public bool IsOfShard => run.Shard is not null;

    /// <summary>Whether it looked only for the best values. Any draws are then an approximation.</summary>
    public bool SeeksBest => Layout.Options.Best is not null;

    public ResultPoint Point => run.Layout.Points[point];

    /// <summary>What a sentence about it ends with, if there are other points.</summary>
    public string Where => Layout.Points.Length > 1 ? $" ({Point.Label})" : "";

    /// <summary>Those that have ended.</summary>
    public IReadOnlyDictionary<long, FittedChain> Chains { get; }

    public string[] Names => field ??= [.. Fit.Priors.Select(prior => prior.Name)];

    public IEnumerable<PosteriorDraw> Draws =>
        draws.SelectMany(chain =>
            chain.Draws.Select(
                (values, k) => new PosteriorDraw(Point, Layout.Until, (int)chain.Chain + 1, k + 1, Names, values)
            )
        );

    /// <summary>Those of the priors that allow more than one value.</summary>
    public ParameterSummary[] Parameters => field ??= draws.Length == 0 ? [] : [.. Fit.Free.Select(Summarise)];

    /// <summary>
    /// Chains' estimates are averaged before the logarithm is taken. The error is the larger of what their own weights
    /// and their scatter say.
    /// </summary>
    public Evidence Evidence
    {
        get
        {
            FittedChain[] known = [.. Chains.Values.Where(chain => !double.IsNaN(chain.Summary!.LogEvidence))];
            double[] estimates = [.. known.Select(chain => chain.Summary!.LogEvidence)];
            double? mean = known.Length > 0 ? Logarithms.Mean(estimates) : null;
            double[] ratios = [.. estimates.Select(estimate => Math.Exp(estimate - mean!.Value))];
            double between = ratios.StandardDeviation() / Math.Sqrt(ratios.Length),
                within = !Fit.IsFilter
                    ? Math.Sqrt(
                        known
                            .Zip(ratios, (chain, ratio) =>
                                ratio > 0 ? ratio * ratio * chain.State.Importance.RelativeVariance() : 0
                            )
                            .Sum()
                    ) / ratios.Length
                : Fit.IsExact ? 0
                : double.NaN,
                error = double.MaxNumber(between, within);
            return new Evidence(
                Point,
                Layout.Until,
                mean,
                double.IsFinite(error) ? error : null,
                Chains.Values.Sum(chain => chain.State.Evaluations)
            );
        }
    }

    /// <summary>The best values, if it looked for them, or was stopped before it had draws.</summary>
    public BestFit? Best
    {
        get
        {
            Evidence evidence = Evidence;
            Summit? summit =
                SeeksBest && Fit.IsFilter
                    ? new Summit(
                        [.. Fit.Priors.Select(prior => prior.OnlyValue())],
                        evidence.LogEvidence ?? double.NaN,
                        evidence.LogEvidence ?? double.NaN
                    )
                    {
                        Error = evidence.Error ?? double.NaN,
                    }
                    : Weighted.SelectMany(chain => chain.Summary.Summits).FirstOrDefault();
            return summit is null
                ? null
                : new BestFit(Point, Layout.Until, Names, summit, evidence.Evaluations, Fit.Estimated);
        }
    }

    /// <summary>The chains that count, with weights that add up to 1.</summary>
    public (ChainSummary Summary, double Weight)[] Weighted =>
        field ??= Chains
            .Keys.Where(chain =>
                shares[chain] > 0 && Chains[chain].Summary is { Paths: not null } or { RowLikelihoods: [_, ..] }
            )
            .ToArray()
            is var counted
            ? Array.ConvertAll(counted, chain =>
                (Chains[chain].Summary!, shares[chain] / counted.Sum(other => shares[other]))
            )
            : [];

    public FittedValue[] Values => field ??= FittedValues();

    /// <summary>The values of the data that have a prediction, and how many are inside its central 95%.</summary>
    public (int Inside, int Rows) Coverage =>
        Array.FindAll(Values, row => row is { Value: not null, Prediction.Paths: > 0 }) is var rows
            ? (
                rows.Count(row =>
                    row.Value >= row.Prediction.Quantile(0.025) && row.Value <= row.Prediction.Quantile(0.975)
                ),
                rows.Length
            )
            : default;

    /// <summary>What a sweep compares its points by, with its standard error.</summary>
    public (double? Value, double? Error) Support =>
        !SeeksBest ? (Evidence.LogEvidence, Evidence.Error)
        : Best is not { LogLikelihood: { } likelihood } best ? default
        : (Layout.Options.Best == Optimum.Likelihood ? likelihood : best.Summit.Height + LogPriorOfSwept, best.Error);

    public string SupportName =>
        Layout.Options.Best == Optimum.Posterior ? "log posterior density"
        : IsOfCurve ? "log-likelihood"
        : "log evidence";

    /// <summary>Whether a sweep's points are not fits in their own right, but only say how well each value does.</summary>
    public bool IsOfCurve => SeeksBest || Fit.IsFilter;

    private double LogPriorOfSwept =>
        Layout
            .Options.Sweep.Keys.Zip(Point.Swept)
            .Sum(swept =>
                Fit.Profiled!.Where(prior => prior.Name == swept.First && prior.IsFree())
                    .Sum(prior => Math.Log(prior.DensityAt(swept.Second)))
            );

    public static Posterior[] AllOf(RunState run) =>
        run.Layout.Fit is null ? [] : [.. run.Points.Select(point => new Posterior(run, point))];

    /// <summary>About so many of some indices, evenly spaced.</summary>
    public static IEnumerable<int> Spaced(int count, double wanted) =>
        (int)Math.Round(wanted) is var taken
            ? Enumerable.Range(0, taken).Select(k => (int)((long)k * count / taken))
            : [];

    /// <summary>Whether the chains differ in a parameter by more than their own effective sizes explain.</summary>
    public bool Disagrees(double? rHat, double ess) =>
        rHat > Math.Max(UsualLimit, Math.Sqrt(1 + (Disagreement * draws.Length / ess)));

    /// <summary>The effective size of the weighted mean of the chains, from their own alone.</summary>
    public double OwnSize(int free) =>
        1
        / Weighted.Sum(chain =>
            chain.Weight
            * chain.Weight
            / Math.Min(
                chain.Summary.EffectiveSizes[free],
                chain.Summary.Means.Length > 0 ? double.PositiveInfinity : draws[0].Draws.Length
            )
        );

    private ParameterSummary Summarise(int prior, int free)
    {
        double[][] byChain = Array.ConvertAll(draws, chain => Array.ConvertAll(chain.Draws, values => values[prior]));
        double[] all = [.. byChain.SelectMany(chain => chain)];
        if (SeeksBest)
        {
            return new ParameterSummary(Point, Layout.Until, Names[prior], all, all.Length, null);
        }

        (double? rHat, double ess) = (
            byChain.Length > 1 && byChain[0].Length > 3 ? RHat.Of(byChain) : null,
            OwnSize(free)
        );
        double ofChains = byChain.Length * all.Variance() / byChain.Select(chain => chain.Mean()).Variance();
        ess = Disagrees(rHat, ess) ? double.MinNumber(ess, ofChains) : ess;
        if (Array.Exists(Weighted, chain => chain.Summary.Means.Length == 0))
        {
            return new ParameterSummary(Point, Layout.Until, Names[prior], all, ess, rHat);
        }

        double mean = Weighted.Sum(chain => chain.Weight * chain.Summary.Means[free]),
            variance = Weighted.Sum(chain =>
                chain.Weight * (chain.Summary.Variances[free] + Math.Pow(chain.Summary.Means[free] - mean, 2))
            );
        return new ParameterSummary(Point, Layout.Until, Names[prior], all, ess, rHat)
        {
            Mean = mean,
            Sd = Math.Sqrt(variance),
        };
    }

    private FittedValue[] FittedValues()
    {
        ChainSummary[] summaries =
        [
            .. Chains.Values.Select(chain => chain.Summary!).Where(summary => summary.RowLikelihoods.Length > 0),
        ];
        (ChainSummary Summary, double Weight)[] counted = Array.FindAll(Weighted, chain =>
            chain.Summary.RowLikelihoods.Length > 0
        );
        double? MeanOf(Func<ChainSummary, double> value) =>
            counted.Length > 0 ? counted.Sum(chain => chain.Weight * value(chain.Summary)) : null;
        var soFar = new double[summaries.Length];
        double? LikelihoodOf(int row)
        {
            if (!Fit.IsFilter || summaries.Length == 0)
            {
                return MeanOf(summary => summary.RowLikelihoods[row]);
            }

            // As for the whole likelihood, so that the rows add up to it.
            double before = Logarithms.Mean(soFar);
            soFar = [.. soFar.Zip(summaries, (sum, summary) => sum + summary.RowLikelihoods[row])];
            return double.IsFinite(before) ? Logarithms.Mean(soFar) - before : null;
        }

        return
        [
            .. Fit.Data.Rows.Select(
                (row, k) =>
                    new FittedValue(
                        new Band(
                            Point,
                            row.Time,
                            Fit.Observations[row.Observable],
                            run.Totals[point].Cells[Layout.CellCount + k]
                        ),
                        row,
                        LikelihoodOf(k),
                        MeanOf(summary => summary.RowParticles[k])
                    )
            ),
        ];
    }
}
