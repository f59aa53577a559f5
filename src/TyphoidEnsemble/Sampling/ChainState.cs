using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Sampling;

/// <summary>One parameter set of a chain, with the estimate of the likelihood that it was accepted on.</summary>
/// <param name="Place">Its values, transformed to have no bounds.</param>
/// <param name="LogPrior">The prior's density there.</param>
/// <param name="LogLikelihood">That estimate.</param>
/// <param name="Evaluation">The number of that estimate in its chain, from which its filter can be run again.</param>
internal sealed record Walker(double[] Place, double LogPrior, double LogLikelihood, long Evaluation)
{
    /// <summary>How far it has moved since it was last copied. At 1 it is as good as a new draw.</summary>
    public double Renewal { get; init; }

    /// <summary>Shared by the copies of one walker, until they are renewed.</summary>
    public long Lineage { get; init; } = Evaluation;
}

internal enum ChainPhase
{
    /// <summary>Drawing from the prior, for parameter sets that can give the data at all.</summary>
    Searching,

    /// <summary>About to raise the temperature.</summary>
    Choosing,

    /// <summary>Spreading the copies that this made.</summary>
    Moving,

    /// <summary>At the posterior, with a proposal that is still being fitted.</summary>
    Settling,

    /// <summary>Keeping draws, with a proposal that no longer changes.</summary>
    Sampling,

    /// <summary>Nothing that was tried can give the data.</summary>
    Hopeless,
}

/// <summary>The sums of the importance weights of a chain's independent proposals, as logarithms.</summary>
internal sealed record ImportanceSums(
    long Count = 0,
    double Sum = double.NegativeInfinity,
    double Squares = double.NegativeInfinity
)
{
    public ImportanceSums With(double logWeight) =>
        new(Count + 1, Logarithms.Add(Sum, logWeight), Logarithms.Add(Squares, 2 * logWeight));

    public double LogMean() => Sum - Math.Log(Count);

    public double EffectiveNumber() => double.IsFinite(Sum) ? Math.Exp((2 * Sum) - Squares) : 0;
}

/// <summary>All that a chain goes on from. A chain is a population of walkers, and shares nothing with other chains.</summary>
/// <param name="Phase">What it does next.</param>
/// <param name="Particles">The size of its filters.</param>
internal sealed record ChainState(ChainPhase Phase, int Particles)
{
    public Walker[] Walkers { get; init; } = [];

    /// <summary>The power of the likelihood in its present target.</summary>
    public double Temperature { get; init; }

    public Mixture? Proposal { get; init; }

    /// <summary>The share of moves that are drawn from the proposal. The rest are steps of a random walk.</summary>
    public double IndependentShare { get; init; }

    /// <summary>The steps so far, which key their random numbers.</summary>
    public long Steps { get; init; }

    public long Evaluations { get; init; }

    /// <summary>The sweeps over all walkers in this phase.</summary>
    public int Sweeps { get; init; }

    /// <summary>The standard deviation of the log-likelihood's estimate, when that was last measured.</summary>
    public double Noise { get; init; }

    public bool HasShrunk { get; init; }

    /// <summary>The walkers after some sweeps, which are <see cref="Thinning"/> apart.</summary>
    public Walker[][] Kept { get; init; } = [];

    public int Thinning { get; init; }

    /// <summary>By walker, its lineage when sampling began.</summary>
    public long[] Families { get; init; } = [];

    /// <summary>The renewal of all walkers since then.</summary>
    public double Renewed { get; init; }

    public ImportanceSums Importance { get; init; } = new();
}
