using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Compilation;

/// <summary>
/// All that an emitter reads of a program. It holds no value of a parameter or a series, and no horizon, so programs
/// that differ only in those share their machine code.
/// </summary>
internal sealed class KernelCode
{
    private readonly Lazy<UInt128> fingerprint;

    public KernelCode() => fingerprint = new Lazy<UInt128>(() => CodeFingerprint.Of(this));

    /// <inheritdoc cref="Scheme.Kernel"/>
    public required Type Method { get; init; }

    public required bool Single { get; init; }

    /// <inheritdoc cref="Scheme.IsScalar"/>
    public required bool IsScalar { get; init; }

    /// <summary>Whether its slots must have addresses on a GPU, however few they are.</summary>
    public required bool NeedsMemory { get; init; }

    public required int SlotCount { get; init; }

    /// <summary>By the number that routines know a slot by, where it is.</summary>
    public required int[] Positions { get; init; }

    /// <summary>The routines, by the names of the members that they implement.</summary>
    public required IReadOnlyDictionary<string, RoutineCode> Routines { get; init; }

    /// <inheritdoc cref="ModelMembers.Choices"/>
    public required IReadOnlyDictionary<string, RoutineCode[]> Choices { get; init; }

    /// <inheritdoc cref="ModelMembers.CpuVersions"/>
    public required IReadOnlyDictionary<string, CpuVersion> CpuVersions { get; init; }

    /// <inheritdoc cref="ModelMembers.Indices"/>
    public required IReadOnlyList<IndexEntry> Indices { get; init; }

    /// <summary>
    /// The runs of slots that a kernel reaches by index, by the names of the members that reach them.
    /// </summary>
    public required IReadOnlyDictionary<string, (int First, int Count)> Arrays { get; init; }

    /// <inheritdoc cref="ModelMembers.Traits"/>
    public required IReadOnlyDictionary<string, int> Traits { get; init; }

    /// <summary>The slots that outlast a step. They come first.</summary>
    public int LastingSlots => Traits[nameof(Kernel<,,>.IDeviceModel.LastingSlots)];

    /// <summary>A hash of all the rest. It is the key of compiled kernels.</summary>
    public UInt128 Fingerprint => fingerprint.Value;

    public int PositionOf(int slot) => Positions[slot];

    public int[] Placed(IEnumerable<IndexEntry> entries) =>
        [.. entries.Select(entry => entry.IsSlot ? PositionOf(entry.Value) : entry.Value)];
}
