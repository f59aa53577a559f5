namespace TyphoidEnsemble.Backends.Gpu;

/// <summary>Sizes each launch from the time that the last one took.</summary>
internal sealed class LaunchSizer(TimeSpan target, int fewestSteps = 1)
{
    private const int MostSteps = 1 << 20;
    private double steps = fewestSteps;
    private int measuredThreads,
        point;

    /// <summary>Starts a batch. What a step costs at one point says nothing of the next.</summary>
    public void Begin(int lastPoint) => (steps, point) = (lastPoint == point ? steps : fewestSteps, lastPoint);

    /// <summary>The steps for a launch in which this many threads have a path.</summary>
    public int Next(int busyThreads)
    {
        // What suited a nearly idle device, at the end of a batch, would be far too long for a full one.
        steps = Math.Max(fewestSteps, steps * Math.Min(1, (double)measuredThreads / busyThreads));
        measuredThreads = busyThreads;
        return (int)steps;
    }

    /// <summary>
    /// A launch in which most threads ran out of paths was short for that reason, and shows no room for a longer one.
    /// </summary>
    public void Took(TimeSpan time, int stillBusy) =>
        steps = Math.Clamp(
            steps * Math.Min(2 * stillBusy > measuredThreads ? 2 : 1, target / time),
            fewestSteps,
            MostSteps
        );
}
