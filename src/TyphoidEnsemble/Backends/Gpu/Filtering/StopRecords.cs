using System.Numerics;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Backends.Gpu.Filtering;

/// <summary>What filters on a GPU note of each stop in a stretch of them. Each part comes back once it is asked for.</summary>
internal sealed class StopRecords<V>(DeviceSession session) : IDisposable
    where V : unmanaged, IFloatingPointIeee754<V>
{
    /// <summary>A stretch has as many stops as fit in this many values, and at least one.</summary>
    private const long MostValues = 1 << 25;

    private FilterShape shape;
    private V[]? slots,
        logWeights;
    private int[]? parents;

    public DeviceArray<V> Slots { get; } = new(session);

    public DeviceArray<V> LogWeights { get; } = new(session);

    public DeviceArray<int> Parents { get; } = new(session);

    /// <summary>Makes room for the stretch from a stop, and returns the shape with that stretch in it.</summary>
    public FilterShape Begin(FilterShape filters, int firstStop, int mostStops, long freeValues)
    {
        long places = filters.IsRecorded * filters.Places,
            fitting = Math.Min(MostValues, freeValues) / Math.Max(places * (filters.RecordedRows + 2), 1),
            stops = Math.Clamp(fitting, 1, mostStops);
        Slots.Resize(stops * places * filters.RecordedRows);
        LogWeights.Resize(stops * places);
        Parents.Resize(stops * places);
        (slots, logWeights, parents) = (null, null, null);
        return shape = filters with { FirstStop = firstStop, EndStop = firstStop + (int)stops };
    }

    public int[] ParentsAt(int stop) => (parents ??= session.Guarded(Parents.Download))[PlacesAt(stop)];

    public V[] LogWeightsAt(int stop) => (logWeights ??= session.Guarded(LogWeights.Download))[PlacesAt(stop)];

    public ISnapshot SlotsAt(int stop, int firstRow, int rows)
    {
        int first =
            (((stop - shape.FirstStop) * shape.RecordedRows) + firstRow - shape.FirstRecordedRow) * shape.Places;
        slots ??= session.Guarded(Slots.Download);
        return new DeviceSnapshot<V>(slots.AsMemory(first, rows * shape.Places), firstRow, shape.Places);
    }

    public void Dispose()
    {
        Slots.Dispose();
        LogWeights.Dispose();
        Parents.Dispose();
    }

    private Range PlacesAt(int stop) =>
        ((stop - shape.FirstStop) * shape.Places)..((stop + 1 - shape.FirstStop) * shape.Places);
}

/// <summary>Some rows of the slots as they have come back from a GPU, one after another.</summary>
internal sealed class DeviceSnapshot<V>(Memory<V> values, int firstRow, int places) : ISnapshot
    where V : unmanaged, IFloatingPointIeee754<V>
{
    public void CopyTo(int place, Span<double> column)
    {
        Span<V> all = values.Span;
        for (int row = 0; row * places < all.Length; row++)
        {
            column[firstRow + row] = double.CreateTruncating(all[(row * places) + place]);
        }
    }
}
