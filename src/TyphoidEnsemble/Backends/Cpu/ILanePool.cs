using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Backends.Cpu;

/// <summary>One thread's simulator, without its lane and model types.</summary>
internal interface ILanePool
{
    /// <summary>The number of paths in flight at once.</summary>
    int Lanes { get; }

    /// <summary>The largest batch.</summary>
    int Capacity { get; }

    /// <summary>Simulates a batch and adds it to the totals. If cancelled, it adds nothing and returns false.</summary>
    bool Simulate(Batch batch, Beginnings beginnings, Totals totals, WorkQueue queue, CancellationToken cancellation);
}
