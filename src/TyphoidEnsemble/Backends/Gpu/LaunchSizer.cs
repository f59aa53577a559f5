namespace TyphoidEnsemble.Backends.Gpu;

/// <summary>Sizes each launch from the time that the last one took.</summary>
internal sealed class LaunchSizer(TimeSpan target)
{
    private const int MostBursts = 1 << 16;
    private double bursts = 1;
    private int measuredThreads,
        point;

    /// <summary>Starts a batch. What a step costs at one point says nothing of the next.</summary>
    public void Begin(int lastPoint) => (bursts, point) = (lastPoint == point ? bursts : 1, lastPoint);

    /// <summary>The bursts for a launch in which this many threads have a path.</summary>
    public int Next(int busyThreads)
    {
        // What suited a nearly idle device, at the end of a batch, would be far too long for a full one.
        bursts = Math.Max(1, bursts * Math.Min(1, (double)measuredThreads / busyThreads));
        measuredThreads = busyThreads;
        return (int)bursts;
    }

    /// <summary>
    /// A launch in which most threads ran out of paths was short for that reason, and shows no room for a longer one.
    /// </summary>
    public void Took(TimeSpan time, int stillBusy) =>
        bursts = Math.Clamp(bursts * Math.Min(2 * stillBusy > measuredThreads ? 2 : 1, target / time), 1, MostBursts);
}
