using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests.Fitting;
using TyphoidEnsemble.Sampling;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>What a chain has found out about the parameters, and the filters from which its paths are to be drawn.</summary>
/// <param name="Summary">All of its summary but what those paths add.</param>
/// <param name="Sources">For each path, its filter.</param>
/// <param name="LogWeight">Its weight among the chains, unless only its filter can tell that.</param>
internal sealed record ChainFindings(
    ChainSummary Summary,
    (Trial Trial, long Evaluation, double? Expected)[] Sources,
    double LogWeight
)
{
    /// <summary>A chain that ends as one filter gives as many paths as have about this many stops in all, within bounds.</summary>
    private const int StopsOfPaths = 40_000,
        FewestPaths = 32,
        MostPaths = 5000;

    /// <summary>The draws that describe the uncertainty of the best values.</summary>
    private const int ApproximateDraws = 4000;

    public static ChainFindings Of(ChainRun chain, RunPlan plan)
    {
        double nothing = chain.State.Stage == Stage.Hopeless ? double.NegativeInfinity : double.NaN;
        var blank = new ChainSummary(chain.IsDone ? chain.Goal : 0, [], [], nothing);
        if (chain.Method is null)
        {
            return new ChainFindings(blank, OneFilter(chain, plan, chain.Space.ValuesAt([])), double.NaN);
        }

        if (
            chain.Method is PosteriorSampler sampler
            && WeightedSample.OfLatest(chain.State.Rounds) is { Draws: [_, ..] } sample
        )
        {
            return OfPosterior(chain, sampler, sample, blank);
        }

        Summit[] summits =
            plan.Options.Best is not null && chain.IsDone
                ? Array.ConvertAll(chain.State.Modes, mode => new Summit(
                    chain.Space.ValuesAt(mode.Place),
                    mode.LogLikelihood,
                    mode.Height
                )
                {
                    Error = mode.Error,
                    Starts = mode.Starts,
                })
            : chain.Highest is { } highest && !chain.IsDone ? [highest]
            : [];
        if (!chain.IsDone || summits.Length == 0)
        {
            return new ChainFindings(blank with { Summits = summits }, [], double.NegativeInfinity);
        }

        double[][] places = chain.State.Limits is { } limits
            ? ProfileLimits.Draw(
                chain.State.Modes[0],
                limits,
                ApproximateDraws,
                chain.Target.RandomFor(chain.State.Steps)
            )
            : [];
        return new ChainFindings(
            blank with
            {
                Summits = summits,
                Draws = [.. places.SelectMany(chain.Space.ValuesAt)],
            },
            OneFilter(chain, plan, summits[0].Values),
            summits[0].Height
        );
    }

    private static ChainFindings OfPosterior(
        ChainRun chain,
        PosteriorSampler sampler,
        WeightedSample sample,
        ChainSummary blank
    )
    {
        (Marginal[] marginals, Draw[] draws) = (
            sample.Marginals(chain.Target),
            sample.Resample(sampler.DrawCount, chain.Target.RandomFor(chain.State.Steps))
        );
        (Trial Trial, long, double?)[] sources = Array.ConvertAll(draws, draw =>
            (
                chain.Target.TrialAt(draw.Place, draw.Evaluation, draw.Particles),
                draw.Evaluation,
                (double?)draw.LogLikelihood
            )
        );
        double[] sizes = Array.ConvertAll(marginals, sampler.EffectiveSize);
        ChainSummary summary = blank with
        {
            Draws = [.. sources.SelectMany(source => source.Trial.Values)],
            EffectiveSizes = sizes,
            EffectiveEnds = sizes.Min(),
            LogEvidence = sample.Sums.LogMean(),
            Means = Array.ConvertAll(marginals, marginal => marginal.Mean),
            Variances = Array.ConvertAll(marginals, marginal => marginal.Variance),
            HasHeavyTail = sample.HasHeavyTail,
            NoisyShare = FilterSizes.NoisyShare(sample),
        };
        return new ChainFindings(summary, sources, summary.LogEvidence);
    }

    private static (Trial, long, double?)[] OneFilter(ChainRun chain, RunPlan plan, double[] values)
    {
        int particles = chain.Target.IsNoisy ? plan.Options.Particles ?? FitRules.FilterParticles : 1,
            paths =
                (int)
                    Math.Clamp(
                        StopsOfPaths / Math.Sqrt(plan.Points.Length) / plan.Fit!.Schedule.Data.Length,
                        FewestPaths,
                        MostPaths
                    );
        var trial = new Trial(FitRules.KeyOf(chain.Chain.Path, chain.State.Evaluations), values, particles);
        return [.. Enumerable.Repeat((trial, chain.State.Evaluations, (double?)null), paths)];
    }
}
