using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Methods;

namespace TyphoidEnsemble.Planning;

/// <summary>Which of a structure's kernels a run uses. It may change to another as its paths show the need.</summary>
/// <param name="Single">Whether it is in single precision.</param>
internal sealed record KernelVariant(bool Single)
{
    /// <summary>Whether <see cref="UniformizedGillespie"/> takes the place of the structure's method.</summary>
    public bool Uniformized { get; init; }

    public KernelFeatures Features { get; init; }

    /// <inheritdoc cref="KernelSpec.QueuePlaces"/>
    public int QueuePlaces { get; init; } = KernelSpec.FewestQueuePlaces;
}
