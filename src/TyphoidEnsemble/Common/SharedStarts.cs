namespace TyphoidEnsemble.Common;

/// <summary>How paths take turns among a limited number of starts.</summary>
internal static class SharedStarts
{
    /// <summary>The starts are cut into this many blocks. Neighbours may be related, but blocks hardly are.</summary>
    public const int Blocks = 32;

    /// <summary>
    /// A prime above any block's size, so that its multiples go through all of a block before they repeat.
    /// </summary>
    private const long Stride = 2_654_435_761;

    /// <summary>The start of a path, which is in the block that is the remainder of its index.</summary>
    public static int IndexOf(long path, int count)
    {
        int blocks = Math.Min(Blocks, count);
        (long turn, long block) = Math.DivRem(path, blocks);
        (long first, long end) = (block * count / blocks, (block + 1) * count / blocks);
        return (int)(first + (turn % (end - first) * Stride % (end - first)));
    }
}
