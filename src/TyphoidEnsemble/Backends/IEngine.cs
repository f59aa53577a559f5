namespace TyphoidEnsemble.Backends;

/// <summary>A run's kernel, compiled for one device.</summary>
internal interface IEngine : IDisposable
{
    Backend Backend { get; }

    /// <summary>The device and how it is used, in words.</summary>
    string Device { get; }

    /// <summary>
    /// Simulates what the queue has queued. When cancelled it returns early, having deposited every whole batch.
    /// </summary>
    /// <exception cref="SimulationException">A path cannot go on.</exception>
    void Run(WorkQueue queue, CancellationToken cancellation);
}
