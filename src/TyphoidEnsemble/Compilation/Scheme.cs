using TyphoidEnsemble.Compilation.Routines;
using TyphoidEnsemble.Compilation.Thresholds;
using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Compilation;

/// <summary>What the compiler needs to know of a simulation method. The descriptions in Methods give it.</summary>
internal abstract class Scheme
{
    /// <summary>The method's struct in the kernels, still open. Its constraint says what a model must offer.</summary>
    public abstract Type Kernel { get; }

    public abstract bool WholeCounts { get; }

    /// <summary>Whether counts change by steps so small that what rounding drops must be carried over.</summary>
    public virtual bool CarriesRounding => false;

    /// <summary>
    /// Whether a CPU runs one path at a time, with its slots reached by position and its large sums kept up to date.
    /// </summary>
    public virtual bool IsScalar => false;

    /// <summary>Whether its kernel reaches slots in loops, so that they must have addresses.</summary>
    public virtual bool IndexesSlots => IsScalar;

    /// <summary>Whether an outcome's integral is one more equation, and not a sum over steps.</summary>
    public virtual bool SolvesIntegrals => false;

    /// <summary>Whether the kernel reads the clock even if the model does not.</summary>
    public virtual bool ReadsClock => false;

    /// <summary>Whether one step holds many jumps, so that a peak can lie between the ends of a step.</summary>
    public virtual bool PassesOverJumps => false;

    /// <summary>Whether chance can take a path back and forth across a threshold.</summary>
    public virtual bool IsStochastic => true;

    /// <summary>How it reads conditions, if not literally.</summary>
    public virtual ThresholdReading? ReadingOf(KernelSpec spec) => null;

    /// <summary>How much a rate may change with time alone within one step.</summary>
    /// <param name="setting">The method's step or tolerance.</param>
    public virtual Steadiness Steadiness(Expr setting) => new(Spread: 0.2, NegligibleFirings: 1e-6);

    /// <summary>Adds the members that this method needs, beyond those that every model has.</summary>
    public abstract void AddRoutines(ModelMembers members, PathVariables path, EventRoutines events);
}

/// <summary>When a rate counts as steady over a step.</summary>
/// <param name="Spread">The share by which its bounds may differ.</param>
/// <param name="NegligibleFirings">A difference in firings that needs no care.</param>
/// <param name="AllowsNegative">Whether a negative rate is judged by its size.</param>
internal sealed record Steadiness(Expr Spread, double NegligibleFirings, bool AllowsNegative = false)
{
    /// <summary>How far the argument of a sine or an exponential may move, for a rate to be tame over a step.</summary>
    public Expr Reach { get; init; } = 0.25;

    /// <summary>The wider spread of a tame rate. It is null if the method's control of error sees to such rates.</summary>
    public Expr? TameSpread { get; init; } = 0.5;

    /// <summary>Whether the stages of a step read the rates at their own times. Otherwise all read them at its middle.</summary>
    public bool IsStaged { get; init; }
}
