using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>
/// The random numbers of one path's predictions at one stop: SplitMix64 (Steele, Lea and Flood 2014), from a keyed
/// start. A prediction takes about ten numbers, and a keyed block for each would cost more than the filter.
/// </summary>
internal sealed class PredictionStream(ulong seed) : Random
{
    private const uint Stream = 5 << 28;

    private ulong state;

    public void From(long key) => state = Philox.Block(seed, key, 0, Stream).Low;

    public override double NextDouble()
    {
        ulong mixed = state += 0x9E3779B97F4A7C15;
        mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9;
        mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EB;
        return ((long)((mixed ^ (mixed >> 31)) >> 12) + 0.5) / (1L << 52);
    }

    protected override double Sample() => NextDouble();
}
