using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Requests;

/// <summary>
/// The random numbers of one uncertain value on one path. It is keyed by name, so other uncertain values do not disturb
/// it.
/// </summary>
internal sealed class ParameterStream(ulong seed, string name) : Random(0)
{
    private readonly uint stream = Hash(name);
    private long path;
    private uint block;

    /// <summary>Moves to the start of a path's numbers.</summary>
    public ParameterStream From(long newPath)
    {
        (path, block) = (newPath, Philox.FirstParameterBlock);
        return this;
    }

    public override double NextDouble() => Sample();

    protected override double Sample() => ((Philox.Block(seed, path, block++, stream).Low >> 12) + 0.5) / (1L << 52);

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
