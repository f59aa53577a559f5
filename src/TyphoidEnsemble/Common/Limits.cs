namespace TyphoidEnsemble.Common;

/// <summary>The documented limits. Input beyond them is refused at once.</summary>
internal static class Limits
{
    public const long Paths = 1_000_000_000_000;
    public const double Count = 1L << 53;
    public const int ModelFileBytes = 16 << 20;
    public const int ExpressionDepth = 200;
    public const int Stages = 100;

    public const int Compartments = 50_000;
    public const int Transitions = 200_000;

    /// <summary>The elements of all parameters, derived values and other names together.</summary>
    public const int Elements = 2_000_000;

    /// <summary>The elements that keys and sums go through, before their conditions.</summary>
    public const int Terms = 20_000_000;

    /// <summary>The knots of all series within a run, repeats included.</summary>
    public const int Knots = 4_000_000;
    public const int Events = 1_000;
    public const int WaitingFirings = 1_024;
    public const int OutputTimes = 10_000_000;
    public const int SweepPoints = 1_000_000;
    public const int Shards = 100_000;
    public const int Threads = 4096;

    public const int PathsForSensitivity = 100_000;
}
