namespace TyphoidEnsemble;

/// <summary>What the best values of a fit are best at.</summary>
public enum Optimum
{
    /// <summary>They have the greatest likelihood within the priors' bounds.</summary>
    Likelihood,

    /// <summary>They have the highest posterior density, in their own units.</summary>
    Posterior,
}
