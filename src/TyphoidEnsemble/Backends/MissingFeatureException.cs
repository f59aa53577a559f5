using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;

namespace TyphoidEnsemble.Backends;

/// <summary>A path needs a feature that its kernel lacks. The run compiles one that has it, and goes on.</summary>
/// <param name="feature">The feature.</param>
/// <param name="warning">What the user must know of it, if anything.</param>
internal sealed class MissingFeatureException(KernelFeatures feature, Warning? warning)
    : SimulationException(warning?.Text ?? "The kernel lacks a feature.")
{
    public KernelFeatures Feature => feature;

    public Warning? Warning => warning;

    /// <summary>What helps to read the results, where they are right all the same.</summary>
    public string? Note { get; init; }
}
