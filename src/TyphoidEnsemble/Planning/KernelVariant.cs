using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Methods;

namespace TyphoidEnsemble.Planning;

/// <summary>Which of a structure's kernels a run uses. It may change to another as its paths show the need.</summary>
/// <param name="Single">Whether it is in single precision.</param>
internal sealed record KernelVariant(bool Single)
{
    public Algorithm Algorithm { get; init; }

    public KernelFeatures Features { get; init; }

    /// <inheritdoc cref="KernelSpec.Weighing"/>
    public Weighing? Weighing { get; init; }

    /// <inheritdoc cref="KernelSpec.QueuePlaces"/>
    public int QueuePlaces { get; init; } = KernelSpec.FewestQueuePlaces;
}

/// <summary>How one point carries out the structure's method.</summary>
/// <param name="Exact">The exact algorithm that takes the method's place, if one does.</param>
/// <param name="Slow">The transitions that leap less often than the rest, if any do.</param>
internal readonly record struct Algorithm(Gillespie? Exact, SlowTransitions? Slow)
{
    public Scheme For(MethodDescription method) =>
        Exact ?? (Slow is not null ? new Multirate(method, Slow) : (Scheme)method);
}
