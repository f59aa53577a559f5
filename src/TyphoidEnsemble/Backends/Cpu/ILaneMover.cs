using TyphoidEnsemble.Backends.Populations;

namespace TyphoidEnsemble.Backends.Cpu;

/// <summary>A leg, as the threads that move its paths share it.</summary>
/// <param name="leg">The leg.</param>
/// <param name="values">The population, path after path.</param>
internal sealed class SharedLeg(Leg leg, double[] values)
{
    private volatile bool hasFailure;

    public Leg Leg => leg;

    public double[] Values => values;

    public bool HasFailure => hasFailure;

    public bool IsAbandoned => hasFailure && leg.EndsAtFailure;

    public void NoteFailure() => hasFailure = true;
}

/// <summary>One thread's mover of a population's paths, without its lane and model types.</summary>
internal interface ILaneMover
{
    /// <summary>Moves the paths from one place up to another, in place.</summary>
    void Move(SharedLeg shared, int firstPlace, int endPlace, CancellationToken cancellation);
}
