namespace TyphoidEnsemble.Backends.Filtering;

/// <summary>Remembers each resampling, so that a particle can be traced back.</summary>
internal class Ancestry : IFilterWatcher
{
    private readonly List<int[]?> parents = [];

    public virtual Range Rows => 0..0;

    public virtual void Arrived(int stop, IParticles particles, IReadOnlyList<PathFault> failures) { }

    public virtual void Weighed(int stop, IParticles particles) => parents.Add(particles.Parents());

    /// <summary>By stop, where the ancestors of some last particles were when they arrived there.</summary>
    public int[][] Of(int[] places)
    {
        var lines = new int[parents.Count][];
        for (int stop = parents.Count - 1; stop >= 0; stop--)
        {
            lines[stop] = places = parents[stop] is { } own ? Array.ConvertAll(places, place => own[place]) : places;
        }

        return lines;
    }

    public int[] At(int stop, int[] places) => Of(places)[stop];
}
