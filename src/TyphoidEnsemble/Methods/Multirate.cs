using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Compilation.Routines;
using TyphoidEnsemble.Compilation.Thresholds;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Methods;

/// <summary>Adaptive <c>tau</c> or <c>sde</c>, with some slow transitions that leap less often than the rest.</summary>
internal sealed class Multirate(MethodDescription method, SlowTransitions slow) : Scheme
{
    public override Type Kernel =>
        WholeCounts ? typeof(Kernel<,,>.MultirateLeap<>) : typeof(Kernel<,,>.MultirateDiffusion<>);

    public override bool WholeCounts => method.WholeCounts;

    public override bool CarriesRounding => method.CarriesRounding;

    public override bool IndexesSlots => true;

    public override bool ReadsClock => method.ReadsClock;

    public override bool PassesOverJumps => true;

    public override ThresholdReading? ReadingOf(KernelSpec spec) => method.ReadingOf(spec);

    public override Steadiness Steadiness(Expr setting) => method.Steadiness(setting);

    public override void AddRoutines(ModelMembers members, PathVariables path, EventRoutines events)
    {
        new WindowRoutines(path, events, slow.Indices).AddTo(members, method.TolerancesAt(path.Setting)!);
        if (WholeCounts)
        {
            new JumpRoutines(path, sumsInBlocks: true).AddTo(members);
        }
    }
}

/// <summary>Some transitions in their order. Two sets with the same ones are equal.</summary>
internal sealed record SlowTransitions(int[] Indices)
{
    public bool Equals(SlowTransitions? other) => other is not null && Indices.AsSpan().SequenceEqual(other.Indices);

    public override int GetHashCode() => Indices.Aggregate(0, HashCode.Combine);
}
