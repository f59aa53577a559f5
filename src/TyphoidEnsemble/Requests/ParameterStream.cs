using MathNet.Numerics.Random;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Requests;

/// <summary>
/// The random numbers of one uncertain value on one path. It is keyed by name, so other uncertain values do not disturb
/// it.
/// </summary>
internal sealed class ParameterStream(ulong seed, long path, string name) : RandomSource(threadSafe: false)
{
    private readonly uint stream = Hash(name);
    private uint block = Philox.FirstParameterBlock;

    protected override double DoSample() => ((Philox.Block(seed, path, block++, stream).Low >> 12) + 0.5) / (1L << 52);

    /// <summary>FNV-1a, since string.GetHashCode differs from run to run.</summary>
    private static uint Hash(string name)
    {
        uint hash = 2166136261;
        foreach (char c in name)
        {
            hash = (hash ^ c) * 16777619;
        }

        return hash;
    }
}
