using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Backends.Filtering;

/// <summary>The first values of a particle's slots, and the parameters that they were worked out from.</summary>
internal sealed record ParticleStart(double[] Slots, double[] Parameters)
{
    public static ParticleStart Of(PathStart start, BoundProgram bound) =>
        new(bound.SlotsFor(start), [.. start.Parameters]);
}

/// <summary>One filter to run.</summary>
/// <param name="Key">The index of its first particle's random stream.</param>
/// <param name="Size">The number of its particles.</param>
/// <param name="Starts">One for them all, or one for each. A particle whose start is null has no weight.</param>
internal sealed record Filter(long Key, int Size, ParticleStart?[] Starts)
{
    public ParticleStart? StartOf(int particle) => Starts[Starts.Length == 1 ? 0 : particle];
}

/// <summary>Filters that run side by side. A particle's place is its index among those of them all.</summary>
internal sealed class FilterBatch
{
    public FilterBatch(Filter[] filters)
    {
        (Filters, Firsts) = (filters, new int[filters.Length + 1]);
        for (int k = 0; k < filters.Length; k++)
        {
            Firsts[k + 1] = checked(Firsts[k] + filters[k].Size);
        }
    }

    public Filter[] Filters { get; }

    /// <summary>By filter, its first place. One more entry follows the last.</summary>
    public int[] Firsts { get; }

    public int Places => Firsts[^1];

    public int FilterAt(int place)
    {
        int found = Array.BinarySearch(Firsts, place);
        return found >= 0 ? found : ~found - 1;
    }

    public ParticleStart? StartAt(int place)
    {
        int filter = FilterAt(place);
        return Filters[filter].StartOf(place - Firsts[filter]);
    }
}
