namespace TyphoidEnsemble.Kernels;

/// <summary>A block of Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011), the root of all randomness here.</summary>
internal struct Philox
{
    public uint A,
        B,
        C,
        D;

    /// <summary>Blocks 0 and 1 of a path seed its generator. Its uncertain parameters use those from here on.</summary>
    public const uint FirstParameterBlock = 2;

    public readonly ulong Low => A | ((ulong)B << 32);

    public readonly ulong High => C | ((ulong)D << 32);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Philox Block(ulong seed, long path, uint block, uint stream = 0)
    {
        var x = new Philox
        {
            A = (uint)path,
            B = (uint)(path >>> 32),
            C = block,
            D = stream,
        };
        uint key0 = (uint)seed,
            key1 = (uint)(seed >> 32);
        for (int round = 0; round < 5; round++)
        {
            // Two rounds a turn: ILGPU's OpenCL back end can miscompile a loop that hands one variable to another.
            x = Round(Round(x, key0, key1), key0 + 0x9E3779B9, key1 + 0xBB67AE85);
            key0 += unchecked(2 * 0x9E3779B9);
            key1 += unchecked(2 * 0xBB67AE85);
        }

        return x;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Philox Round(Philox x, uint key0, uint key1)
    {
        ulong first = 0xD2511F53UL * x.A,
            second = 0xCD9E8D57UL * x.C;
        return new Philox
        {
            A = (uint)(second >> 32) ^ x.B ^ key0,
            B = (uint)second,
            C = (uint)(first >> 32) ^ x.D ^ key1,
            D = (uint)first,
        };
    }
}

/// <summary>The four words that start a path's generator.</summary>
internal struct StreamSeed
{
    public ulong S0,
        S1,
        S2,
        S3;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static StreamSeed Of(ulong seed, long path, bool single, uint leg = 0)
    {
        Philox first = Philox.Block(seed, path, 0, leg);
        if (single)
        {
            return new StreamSeed
            {
                S0 = first.A,
                S1 = first.B,
                S2 = first.C,
                S3 = first.D,
            };
        }

        Philox second = Philox.Block(seed, path, 1, leg);
        return new StreamSeed
        {
            S0 = first.Low,
            S1 = first.High,
            S2 = second.Low,
            S3 = second.High,
        };
    }
}
