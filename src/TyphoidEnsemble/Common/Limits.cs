namespace TyphoidEnsemble.Common;

/// <summary>The documented limits. Input beyond them is refused at once.</summary>
internal static class Limits
{
    public const long Paths = 1_000_000_000_000;
    public const double Count = 1L << 53;
    public const int ModelFileBytes = 16 << 20;
    public const int ExpressionDepth = 200;
    public const int Compartments = 5_000;
    public const int Transitions = 20_000;
    public const int Events = 1_000;
    public const int WaitingFirings = 1_024;
    public const int OutputTimes = 10_000_000;
    public const int SweepPoints = 1_000_000;
    public const int Shards = 100_000;
    public const int Threads = 4096;
}
