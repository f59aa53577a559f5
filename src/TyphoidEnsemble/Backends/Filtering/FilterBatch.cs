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
    /// <summary>
    /// For a lone particle that retraces one line of an earlier filter, the stream that it takes to each stop. A batch has
    /// only such filters, or none.
    /// </summary>
    public long[]? KeysByStop { get; init; }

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

    /// <summary>The filters wait for the host after every so many stops.</summary>
    public int PauseEvery { get; init; } = int.MaxValue;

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

    /// <summary>The filter that retraces one line of ancestors, given their places by stop.</summary>
    public Filter Lineage(int[] places)
    {
        int filter = FilterAt(places[0]);
        long[] keys = Array.ConvertAll(places, place => Filters[filter].Key + place - Firsts[filter]);
        return new Filter(keys[0], 1, [StartAt(places[0])]) { KeysByStop = keys };
    }
}
