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

    /// <summary>An event would make a count negative or a value undefined. The state is the one before it.</summary>
    BadEvent = 32,

    /// <summary>A triggered event could not be queued.</summary>
    QueueFull = 64,

    /// <summary>Events go on triggering each other without time passing.</summary>
    EndlessEvents = 128,

    /// <summary>A rate or condition cannot be bounded over time, however short the step.</summary>
    Unbounded = 256,

    /// <summary>A threshold holds the path, and following each crossing would take too long.</summary>
    Sliding = 512,

    /// <summary>The ODE needs the implicit method.</summary>
    Stiff = 1024,

    /// <summary>The path's level has reached the goal that splitting gave it.</summary>
    Level = 2048,

    /// <summary>A trigger has turned true again before the path had left its threshold.</summary>
    Refiring = 4096,

    /// <summary>A compartment that a backward flow could drain is empty.</summary>
    Emptied = 8192,

    /// <summary>The signals that are no faults.</summary>
    Arrivals = Hit | Level,
}

/// <summary>Sizes that the kernels and their back ends must agree on.</summary>
internal static class KernelLimits
{
    /// <summary>
    /// Steps between audits. Paths start only between bursts, so audits fall alike on every back end.
    /// </summary>
    public const int BurstSteps = 16;

    /// <summary>Half of what a float holds exactly: the rest is room to grow between audits.</summary>
    public const double LargestSingleCount = 1 << 23;

    public const double LargestDoubleCount = 1L << 53;

    /// <summary>Total rates from here up count as infinite.</summary>
    public const double LargestSingleRate = 1e25,
        LargestDoubleRate = 1e200;

    /// <summary>More events than this at one time are taken to be a loop.</summary>
    public const int EventsAtOnce = 10 * Common.Limits.Events;

    /// <summary>
    /// A path that a switch has kept to short steps this often is sliding along it. Passing one takes far fewer.
    /// </summary>
    public const int StepsBeforeSliding = 2000;

    /// <summary>Stands for a move's pool when it draws from the people whom the move before it has left.</summary>
    public const double RestOfPool = -1;

    /// <summary>The work space of either ODE method, in values for each equation.</summary>
    public const int OdeWorkRows = 5;

    /// <summary>Times whose ratio is within this of 1 differ only by rounding.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double SameTime(bool single) => single ? 1.0 / (1 << 21) : 1.0 / (1L << 43);
}
