using MathNet.Numerics.Statistics;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Sampling;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Results.Fitting;

/// <summary>What the chains of one point say together.</summary>
internal sealed class Posterior
{
    /// <summary>
    /// Chains that agree differ by more than this many of their own variances less than once in a thousand.
    /// </summary>
    private const double Disagreement = 6,
        UsualLimit = 1.02;

    private readonly RunState run;
    private readonly int point;

    /// <summary>By chain, its draws. All have as many as the shortest, evenly spaced among their own.</summary>
    private readonly (long Chain, double[][] Draws)[] draws;

    public Posterior(RunState run, int point)
    {
        (this.run, this.point) = (run, point);
        lock (run.Totals[point])
        {
            Chains = run.Totals[point].Chains.Where(chain => chain.Value.Summary is not null).ToDictionary();
        }

        (long Chain, double[][] Draws)[] all =
        [
            .. Chains
                .Where(chain => chain.Value.Summary!.Draws.Length > 0)
                .Select(chain => (chain.Key, chain.Value.Summary!.Draws.Chunk(Names.Length).ToArray())),
        ];
        int count = all.Select(chain => chain.Draws.Length).DefaultIfEmpty().Min();
        draws = Array.ConvertAll(all, chain =>
            (
                chain.Chain,
                Enumerable.Range(0, count).Select(k => chain.Draws[(long)k * chain.Draws.Length / count]).ToArray()
            )
        );
    }

    public Layout Layout => run.Layout;

    public FitLayout Fit => run.Layout.Fit!;

    public bool IsOfShard => run.Shard is not null;

    public ResultPoint Point => run.Layout.Points[point];

    /// <summary>Those that have ended.</summary>
    public IReadOnlyDictionary<long, FittedChain> Chains { get; }

    public string[] Names => field ??= [.. Fit.Space.Priors.Select(prior => prior.Name)];

    public IEnumerable<PosteriorDraw> Draws =>
        draws.SelectMany(chain =>
            chain.Draws.Select(
                (values, k) => new PosteriorDraw(Point, Layout.Until, (int)chain.Chain + 1, k + 1, Names, values)
            )
        );

    /// <summary>Those of the priors that allow more than one value.</summary>
    public ParameterSummary[] Parameters => field ??= draws.Length == 0 ? [] : [.. Fit.Space.Free.Select(Summarise)];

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
            double[] shares = [.. estimates.Select(estimate => Math.Exp(estimate - mean!.Value))];
            double between = shares.StandardDeviation() / Math.Sqrt(shares.Length),
                within = Fit.IsFilter
                    ? Fit.IsExact
                        ? 0
                        : double.NaN
                    : Math.Sqrt(known.Zip(shares, Variance).Sum()) / shares.Length;
            double error = double.MaxNumber(between, within);
            return new Evidence(
                Point,
                Layout.Until,
                mean,
                double.IsFinite(error) ? error : null,
                Chains.Values.Sum(chain => chain.State.Evaluations)
            );
        }
    }

    public FittedValue[] Values => field ??= FittedValues();

    public static Posterior[] AllOf(RunState run) =>
        run.Layout.Fit is null ? [] : [.. run.Points.Select(point => new Posterior(run, point))];

    /// <summary>Whether the chains differ in a parameter by more than their own effective sizes explain.</summary>
    public bool Disagrees(double? rHat, double ess) =>
        rHat > Math.Max(UsualLimit, Math.Sqrt(1 + (Disagreement * draws.Length / ess)));

    /// <summary>The effective size of the mean of equally long chains, from their own alone.</summary>
    public double OwnSize(int free) =>
        Math.Pow(draws.Length, 2)
        / draws.Sum(chain => 1 / Math.Min(Chains[chain.Chain].Summary!.EffectiveSizes[free], chain.Draws.Length));

    private static double Variance(FittedChain chain, double share) =>
        share > 0
            ? share * share * ((1 / chain.State.Importance.EffectiveNumber()) - (1.0 / chain.State.Importance.Count))
            : 0;

    private ParameterSummary Summarise(int prior, int free)
    {
        double[][] byChain = Array.ConvertAll(draws, chain => Array.ConvertAll(chain.Draws, values => values[prior]));
        double[] all = [.. byChain.SelectMany(chain => chain)];
        (double? rHat, double ess) = (byChain.Length > 1 ? RHat.Of(byChain) : null, OwnSize(free));
        double ofChains = byChain.Length * all.Variance() / byChain.Select(chain => chain.Mean()).Variance();
        return new ParameterSummary(
            Point,
            Layout.Until,
            Names[prior],
            all,
            Disagrees(rHat, ess) ? double.MinNumber(ess, ofChains) : ess,
            rHat
        );
    }

    private FittedValue[] FittedValues()
    {
        ChainSummary[] summaries =
        [
            .. Chains.Values.Select(chain => chain.Summary!).Where(summary => summary.RowLikelihoods.Length > 0),
        ];

        var soFar = new double[summaries.Length];
        double? LikelihoodOf(int row)
        {
            if (!Fit.IsFilter || summaries.Length == 0)
            {
                return summaries.Average(summary => (double?)summary.RowLikelihoods[row]);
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
                        summaries.Average(summary => (double?)summary.RowParticles[k])
                    )
            ),
        ];
    }
}
