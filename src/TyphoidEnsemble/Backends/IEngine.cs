namespace TyphoidEnsemble.Backends;

/// <summary>A run's kernel, compiled for one device.</summary>
internal interface IEngine : IDisposable
{
    Backend Backend { get; }

    /// <summary>The device and how it is used, in words.</summary>
    string Device { get; }

    /// <summary>What the user should know of how it was fitted to the device.</summary>
    IEnumerable<string> Notes => [];

    /// <summary>
    /// Simulates what is queued. When cancelled it returns early, having deposited every whole batch.
    /// </summary>
    /// <exception cref="SimulationException">A path cannot go on.</exception>
    void Run(WorkQueue queue, CancellationToken cancellation);
}
