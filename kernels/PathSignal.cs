namespace TyphoidEnsemble.Kernels;

/// <summary>What a path asks its back end to attend to.</summary>
[Flags]
internal enum PathSignal : uint
{
    None = 0,

    /// <summary>The watched condition has just held for the first time.</summary>
    Hit = 1,

    /// <summary>A rate is negative, infinite or NaN. The state is the one that gave it.</summary>
    BadRate = 2,

    /// <summary>A count is beyond what this precision holds exactly.</summary>
    TooLarge = 4,

    /// <summary>A rate is too small beside the others, or beside the clock, for single precision.</summary>
    TooFaint = 8,

    /// <summary>At its present pace the path would never reach its next stop.</summary>
    Runaway = 16,
}

/// <summary>Sizes that the kernels and their back ends must agree on.</summary>
internal static class KernelLimits
{
    /// <summary>Steps between audits. Paths start only between bursts, so audits fall alike on every back end.</summary>
    public const int BurstSteps = 16;

    /// <summary>Half of what a float holds exactly: the rest is room to grow between audits.</summary>
    public const double LargestSingleCount = 1 << 23;

    public const double LargestDoubleCount = 1L << 53;

    /// <summary>Total rates from here up count as infinite.</summary>
    public const double LargestSingleRate = 1e25, LargestDoubleRate = 1e200;
}
