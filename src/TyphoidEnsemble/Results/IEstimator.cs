using TyphoidEnsemble.Planning;

namespace TyphoidEnsemble.Results;

/// <summary>How a kind of study turns its totals into probabilities, and when it has enough of them.</summary>
internal interface IEstimator
{
    /// <summary>The units that each point is to have at first.</summary>
    long FirstQuota(RunPlan plan);

    /// <summary>
    /// Raises the quota of each point whose interval is too wide, and returns whether there was one. It depends only on
    /// the results, so threads and interruptions change nothing.
    /// </summary>
    bool RaiseQuotas(RunState run);

    IEnumerable<Passage> Passages(RunState run, int point);

    /// <summary>Each point's mean time to the event, if the study estimates that.</summary>
    double?[] MeanTimes(RunState run);

    /// <summary>The reasons to doubt the estimates of a complete run.</summary>
    IEnumerable<string> Warnings(RunState run);

    IEnumerable<string> Notes(RunState run);
}
