namespace TyphoidEnsemble.Sampling;

/// <summary>
/// A likelihood over places. A place holds the priors' normal scores, so its prior is the standard normal distribution.
/// Requests that wait at the same time share a batch.
/// </summary>
internal interface ITarget
{
    int Dimensions { get; }

    /// <summary>Whether the likelihood is only estimated, by a filter.</summary>
    bool IsNoisy { get; }

    /// <summary>For a noisy one, the likelihood of the deterministic equations, if they can be solved. It only suggests where to look.</summary>
    ITarget? Guide { get; }

    /// <summary>The place of the values in the model's file, or the nearest that the priors allow.</summary>
    double[] GivenPlace { get; }

    Random RandomFor(long step);

    /// <summary>The parameters themselves, one for each score.</summary>
    double[] ValuesAt(double[] place);

    /// <summary>The priors' density of the parameters, in their own units.</summary>
    double LogPriorOfValues(double[] place);

    /// <summary>The logarithms of unbiased estimates, each with chance of its own.</summary>
    Task<Estimate[]> EstimateAt(IEnumerable<Probe> probes);

    /// <summary>Filters once through the data, with parameters that differ by particle and wander on the way.</summary>
    /// <param name="swarm">Each particle's place.</param>
    /// <param name="wander">Gives a random step, as long as the wandering of a whole pass.</param>
    /// <returns>The places of the particles that are left.</returns>
    Task<double[][]> Pass(double[][] swarm, Func<Random, double[]> wander);
}

/// <summary>A place at which the likelihood is wanted.</summary>
internal sealed record Probe(double[] Place, int Particles = 1, bool WantsTerms = false);

/// <param name="LogLikelihood">The estimate.</param>
/// <param name="Evaluation">Its number in its chain, from which its filter can be run again.</param>
/// <param name="Noise">About its variance, as the filter's own weights tell it.</param>
/// <param name="Terms">
/// If they were wanted and the likelihood is not zero, two for each row of the data: its deviance residual r, and the rest s
/// of its log-likelihood s − r²/2.
/// </param>
internal sealed record Estimate(double LogLikelihood, long Evaluation, double Noise = 0, double[]? Terms = null);

/// <summary>A way to fit. It goes in steps, after each of which its state can be saved.</summary>
internal interface IFitMethod
{
    bool IsDone(ChainState state);

    /// <summary>About how much of the work is behind it.</summary>
    double Progress(ChainState state);

    Task<ChainState> Step(ChainState state);
}
