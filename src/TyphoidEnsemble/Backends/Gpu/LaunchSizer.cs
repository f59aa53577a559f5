namespace TyphoidEnsemble.Backends.Gpu;

/// <summary>Sizes each launch from the time that the last one took.</summary>
internal sealed class LaunchSizer(TimeSpan target)
{
    private const int MostBursts = 1 << 16;
    private double bursts = 1;
    private int measuredThreads;

    /// <summary>The bursts for a launch in which this many threads have a path.</summary>
    public int Next(int busyThreads)
    {
        // What suited a nearly idle device, at the end of a batch, would be far too long for a full one.
        bursts = Math.Max(1, bursts * Math.Min(1, (double)measuredThreads / busyThreads));
        measuredThreads = busyThreads;
        return (int)bursts;
    }

    public void Took(TimeSpan time) => bursts = Math.Clamp(bursts * Math.Min(2, target / time), 1, MostBursts);
}
