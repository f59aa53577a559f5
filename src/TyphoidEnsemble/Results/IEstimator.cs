using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Results;

/// <summary>How a kind of study turns its totals into probabilities, and when it has enough of them.</summary>
internal interface IEstimator
{
    /// <summary>What --paths counts, in one word.</summary>
    string Unit { get; }

    /// <summary>A number of units, for a reader who may not know the method.</summary>
    string Describe(long units);

    /// <summary>
    /// Raises the quota of each point whose interval is too wide, and returns whether there was one. It depends only on
    /// the results, so threads and interruptions change nothing.
    /// </summary>
    bool RaiseQuotas(RunState run);

    IEnumerable<Passage> Passages(RunState run, int point);

    /// <summary>Each point's mean time to the event, if the study estimates that.</summary>
    double?[] MeanTimes(RunState run);

    /// <summary>The reasons to doubt the estimates of a complete run.</summary>
    IEnumerable<Warning> Warnings(RunState run);

    IEnumerable<string> Notes(RunState run);

    /// <summary>The tables that only this kind of study has.</summary>
    /// <param name="run">The run.</param>
    /// <param name="key">The columns of the scenario and the swept values.</param>
    /// <param name="last">Those of strata and dates.</param>
    IEnumerable<Table> Tables(RunState run, Column[] key, Column[] last);
}
