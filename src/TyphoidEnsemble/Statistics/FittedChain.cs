using TyphoidEnsemble.Common;
using TyphoidEnsemble.Sampling;

namespace TyphoidEnsemble.Statistics;

/// <summary>One chain of a fit, as far as it has got.</summary>
/// <param name="State">Its sampler's state.</param>
/// <param name="Log">What its filters have met.</param>
/// <param name="Summary">What it gives, once it has ended.</param>
internal sealed record FittedChain(ChainState State, ChainLog Log, ChainSummary? Summary = null);

/// <summary>What a chain's filters have met.</summary>
internal sealed record ChainLog
{
    public long Paths { get; init; }

    public long Failures { get; init; }

    public string? FirstCause { get; init; }

    /// <summary>The first evaluation that was in double precision, if the chain had to change to it.</summary>
    public long? FirstInDouble { get; init; }

    /// <summary>Of the filters that lost all their particles, the one that got furthest.</summary>
    public Collapse? Furthest { get; init; }

    /// <summary>The most probable values that it has tried.</summary>
    public Summit? Highest { get; init; }

    public Warning[] Warnings { get; init; } = [];
}

/// <summary>A filter in which no particle could give the data at one stop.</summary>
internal sealed record Collapse(int Stop, double[] Values, long Evaluation, int Particles);

/// <summary>The values of all priors at a high point.</summary>
/// <param name="Values">The values.</param>
/// <param name="LogLikelihood">It is NaN if only the deterministic equations have been tried there.</param>
/// <param name="Height">What points are compared by.</param>
internal sealed record Summit(double[] Values, double LogLikelihood, double Height)
{
    /// <summary>The standard error of the log-likelihood.</summary>
    public double Error { get; init; }

    /// <summary>How many of its chain's starts led there.</summary>
    public int Starts { get; init; }
}

/// <summary>What a chain gives.</summary>
/// <param name="Goal">The effective size that it ran to the end for, or zero if it was stopped early.</param>
/// <param name="Draws">The uncertain parameters, draw after draw.</param>
/// <param name="EffectiveSizes">By parameter.</param>
/// <param name="LogEvidence">Its estimate, which is NaN if it has none yet.</param>
internal sealed record ChainSummary(double Goal, double[] Draws, double[] EffectiveSizes, double LogEvidence)
{
    /// <summary>By parameter, from the weights themselves, which are more exact than the draws that they chose.</summary>
    public double[] Means
    {
        get => field ?? [];
        init;
    }

    public double[] Variances
    {
        get => field ?? [];
        init;
    }

    /// <summary>Whether a few of its proposals hold so much of the weight that others like them are likely to have been missed.</summary>
    public bool HasHeavyTail { get; init; }

    /// <summary>The share of its weight that rests on filters which were too small.</summary>
    public double NoisyShare { get; init; }

    /// <summary>Its best values, the highest first, if it has looked for those or was stopped before it had draws.</summary>
    public Summit[] Summits
    {
        get => field ?? [];
        init;
    }

    /// <summary>Its own part of the bands. A chain of an earlier release has none.</summary>
    public ChainPaths? Paths { get; init; }

    /// <summary>By row of the data, the mean over the draws of its log-likelihood given the rows before it.</summary>
    public double[] RowLikelihoods { get; init; } = [];

    /// <summary>By row, the mean effective number of particles.</summary>
    public double[] RowParticles { get; init; } = [];

    /// <summary>By the name of a part of the state, its value at the end of each draw's path.</summary>
    public Dictionary<string, double[]> Ends { get; init; } = [];

    /// <summary>How many independent draws those are worth.</summary>
    public double EffectiveEnds { get; init; }

    public int QueuePlaces { get; init; }

    /// <summary>Why no particle could give the data, if none could.</summary>
    public string? Impossibility { get; init; }
}
