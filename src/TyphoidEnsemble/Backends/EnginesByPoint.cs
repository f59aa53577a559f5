namespace TyphoidEnsemble.Backends;

/// <summary>
/// Several kernels on the same devices, one after another, each for its own points. Only one is held at a time.
/// </summary>
/// <param name="groups">The points of each kernel, and how to make its engine.</param>
internal sealed class EnginesByPoint(IReadOnlyList<(IReadOnlySet<int> Points, Func<IEngine> Open)> groups) : IEngine
{
    private readonly HashSet<string> notes = [];
    private (int Group, IEngine Engine) held = (0, groups[0].Open());

    public Backend Backend => held.Engine.Backend;

    public string Device => held.Engine.Device;

    public IEnumerable<string> Notes => notes.Union(held.Engine.Notes);

    public void Run(WorkQueue queue, CancellationToken cancellation)
    {
        for (int group = 0; group < groups.Count && !cancellation.IsCancellationRequested; group++)
        {
            queue.OfferOnly(groups[group].Points);
            if (queue.Untaken > 0)
            {
                EngineOf(group).Run(queue, cancellation);
            }
        }
    }

    public void Dispose() => held.Engine.Dispose();

    private IEngine EngineOf(int group)
    {
        if (held.Group != group)
        {
            IEngine last = held.Engine;
            notes.UnionWith(last.Notes);
            held = (group, groups[group].Open());
            last.Dispose();
        }

        return held.Engine;
    }
}
