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
}

/// <summary>A step of a chain as far as it has got. It waits for likelihoods, so that many chains can share a batch.</summary>
/// <param name="State">The state after the step or, while it waits, the one that sizes and numbers its filters.</param>
/// <param name="Places">Where it needs the logarithms of unbiased estimates, each with chance of its own.</param>
/// <param name="GoOn">Takes those. It is null once the step is done.</param>
internal sealed record ChainStep(ChainState State, double[][] Places, Func<double[], ChainStep>? GoOn)
{
    public static implicit operator ChainStep(ChainState state) => new(state, [], null);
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
