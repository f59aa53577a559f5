namespace TyphoidEnsemble.Running;

/// <summary>Estimates the time that a run still needs, or declines to while it has too little to go by.</summary>
/// <param name="hasUnseenWork">
/// Whether each batch begins with work that shows no progress, as a burn-in does. Paths under way then say nothing of
/// the pace, and it is judged by the best that finished paths have shown.
/// </param>
internal sealed class TimeLeft(bool hasUnseenWork)
{
    private const double ShortestSample = 1.5,
        ShortestProgress = 0.5;

    /// <summary>The first sign of progress. The time before it may have gone to compiling.</summary>
    private (double Seconds, double Share)? first;

    private double bestPace;

    /// <param name="seconds">The time so far.</param>
    /// <param name="share">The share of the work that is done, paths under way included.</param>
    /// <param name="finishedShare">The share that finished paths make up.</param>
    public double? After(double seconds, double share, double finishedShare)
    {
        double progress = hasUnseenWork ? finishedShare : share;
        first ??= progress > 0 ? (seconds, progress) : null;
        bestPace = Math.Max(bestPace, finishedShare / seconds);
        if (first is not var (since, before) || seconds < Math.Max(ShortestSample, since + ShortestProgress))
        {
            return null;
        }

        // The other workers need a while to finish their first batches too.
        double pace =
            !hasUnseenWork ? Math.Max(share / seconds, (share - before) / (seconds - since))
            : seconds >= 2 * since ? bestPace
            : 0;
        return pace > 0 ? (1 - share) / pace : null;
    }
}
