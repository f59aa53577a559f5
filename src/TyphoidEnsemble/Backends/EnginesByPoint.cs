namespace TyphoidEnsemble.Backends;

/// <summary>Two kernels on the same devices, one after the other, each for its own points.</summary>
internal sealed class EnginesByPoint(IEngine usual, IEngine other, IReadOnlySet<int> otherPoints) : IEngine
{
    public Backend Backend => usual.Backend;

    public string Device => usual.Device;

    public IEnumerable<string> Notes => usual.Notes.Union(other.Notes);

    public void Run(WorkQueue queue, CancellationToken cancellation)
    {
        queue.HoldBack(otherPoints);
        usual.Run(queue, cancellation);
        if (!cancellation.IsCancellationRequested)
        {
            queue.Release();
            other.Run(queue, cancellation);
        }
    }

    public void Dispose()
    {
        usual.Dispose();
        other.Dispose();
    }
}
