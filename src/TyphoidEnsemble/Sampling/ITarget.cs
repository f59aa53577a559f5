namespace TyphoidEnsemble.Sampling;

/// <summary>A posterior, over places that have no bounds.</summary>
internal interface ITarget
{
    int Dimensions { get; }

    Random RandomFor(long step);

    double[] DrawFromPrior(Random random);

    double LogPrior(double[] place);

    /// <summary>The parameters themselves.</summary>
    double[] ValuesAt(double[] place);

    /// <summary>The logarithms of unbiased estimates, each with chance of its own.</summary>
    /// <param name="firstEvaluation">The number of the first. The others follow it.</param>
    /// <param name="places">Where.</param>
    /// <param name="particles">The size of each filter.</param>
    double[] LogLikelihoods(long firstEvaluation, double[][] places, int particles);
}

/// <summary>What is asked of one chain.</summary>
/// <param name="Walkers">The size of its population.</param>
/// <param name="Ess">The effective size at which it stops.</param>
/// <param name="Particles">The size of its filters, unless it is to choose that.</param>
internal sealed record ChainGoal(int Walkers, double Ess, int? Particles)
{
    /// <summary>
    /// The draws that it gives of each walker. They are correlated, so there are more than the effective size.
    /// </summary>
    public int DrawsPerWalker => (int)Math.Ceiling(3 * Ess / Walkers);
}
