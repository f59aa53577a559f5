using System.Numerics;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Backends.Gpu.Filtering;

/// <summary>The particles that failed on a GPU, which it keeps until the host next looks. Only they come back.</summary>
internal sealed class FailedParticles<V>(DeviceSession session, BoundProgram bound) : IDisposable
    where V : unmanaged, IFloatingPointIeee754<V>
{
    private readonly Dictionary<int, List<PathFault>> byStop = [];

    /// <summary>Particle after particle.</summary>
    public DeviceArray<V> Slots { get; } = new(session);

    public DeviceArray<int> Places { get; } = new(session);

    /// <summary>How many the device can keep.</summary>
    public int Room { get; private set; }

    private int Rows => bound.LastingSlots + ProgressRows.All;

    public void Reset()
    {
        byStop.Clear();
        Reserve(Math.Max(Room, 1));
    }

    /// <summary>Takes those that are ready, and makes more room if the filters had to wait for it.</summary>
    public void Collect(int[] status, DeviceArray<int> counters, int places)
    {
        (int failed, int kept) = (status[Counters.Failed], status[Counters.KeptFailures]);
        if (kept > 0)
        {
            double[] columns = Array.ConvertAll(Slots.Download(0, (long)kept * Rows), double.CreateTruncating);
            foreach ((int place, double[] column) in Places.Download(0, kept).Zip(columns.Chunk(Rows)))
            {
                int stop = (int)column[bound.LastingSlots + ProgressRows.Stop];
                byStop.TryAdd(stop, []);
                byStop[stop].Add(PathFault.In(column, new PathKey(0, place), bound));
            }

            counters.Overwrite(Counters.Failed, [failed - kept, 0]);
        }

        if (failed > Room)
        {
            Reserve((int)Math.Min(8L * failed, Math.Max(places, Room)));
        }
    }

    /// <summary>In the order of their places, whichever failed first.</summary>
    public PathFault[] TakeAt(int stop) =>
        byStop.Remove(stop, out List<PathFault>? faults) ? [.. faults.OrderBy(fault => fault.Path)] : [];

    public void Dispose()
    {
        Slots.Dispose();
        Places.Dispose();
    }

    private void Reserve(int room)
    {
        Slots.Resize((long)room * Rows);
        Places.Resize(room);
        Room = room;
    }
}
