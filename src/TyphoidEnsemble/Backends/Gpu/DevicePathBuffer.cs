using System.Numerics;
using ILGPU;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Backends.Populations;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Backends.Gpu;

/// <summary>
/// A population in a GPU's memory, row after row, so that neighbouring threads use neighbouring values.
/// </summary>
internal sealed class DevicePathBuffer<V, W> : IPathBuffer
    where V : unmanaged, IFloatingPointIeee754<V>
    where W : unmanaged, IBinaryInteger<W>
{
    private readonly DeviceSession session;
    private readonly PathLauncher<V, W> launcher;
    private readonly Launch reorder;
    private readonly DeviceArray<int> parentPlaces;
    private readonly int rows;
    private DeviceArray<V> values,
        spare;
    private readonly BoundProgram bound;
    private DeviceSieve<V, W>? sieve;
    private int count;

    public DevicePathBuffer(DeviceSession session, BoundProgram bound, double expectedPaths)
    {
        (this.session, this.bound, rows) = (session, bound, bound.LastingSlots + ProgressRows.All);
        reorder = session.Load(session.KernelsOf(bound.Program.Code).Reorder);
        launcher = new PathLauncher<V, W>(session, bound, expectedPaths);
        (values, spare, parentPlaces) = (new(session), new(session), new(session));

        // Reordering needs a second copy.
        Capacity = (int)Math.Max(1, PathBuffers<V, W>.FreeValues(session) / (2 * rows));
    }

    public int Capacity { get; }

    public int Count => count;

    public ArrayView<V> Values => values.View;

    public void Load(double[] values)
    {
        count = values.Length / rows;
        sieve?.ForgetAncestors();
        var byRow = new V[values.Length];
        for (int i = 0; i < values.Length; i++)
        {
            byRow[(i % rows * count) + (i / rows)] = V.CreateTruncating(values[i]);
        }

        session.Guarded(() => this.values.Upload(byRow));
    }

    public double[] Read(int firstRow, int rows)
    {
        V[] byRow =
            count == 0 ? [] : session.Guarded(() => values.Download((long)firstRow * count, (long)rows * count));
        var byPath = new double[byRow.Length];
        for (int i = 0; i < byPath.Length; i++)
        {
            byPath[i] = double.CreateTruncating(byRow[(i % rows * count) + (i / rows)]);
        }

        return byPath;
    }

    public void Write(int row, double[] byPath)
    {
        if (count > 0)
        {
            session.Guarded(() => values.Overwrite((long)row * count, Array.ConvertAll(byPath, V.CreateTruncating)));
        }
    }

    public void Reorder(int[] parents) => session.Guarded(() => Reorder(parentPlaces.Upload(parents), parents.Length));

    public void Reorder(ArrayView<int> parents, int newCount)
    {
        if (newCount > 0)
        {
            reorder(newCount, rows, count, newCount, parents, values.View, spare.Resize(checked(rows * newCount)));
        }

        (values, spare, count) = (spare, values, newCount);
    }

    public ISieve NewSieve() => sieve ??= new DeviceSieve<V, W>(session, bound, this);

    public int AncestorOf(int place) => sieve?.AncestorOf(place) ?? place;

    public bool Advance(Leg leg, CancellationToken cancellation) =>
        session.Guarded(() =>
        {
            int run = leg.Streams.Consecutive;
            long[] firsts = [.. Enumerable.Range(0, count / run).Select(segment => leg.Streams.IndexOf(segment * run))];
            BatchShape shape = launcher.Buffers.Begin(firsts, run);
            (shape.Stops, shape.Leg, shape.StartsByPath) = (leg.LastStop + 1, leg.Streams.Leg, 1);
            return launcher.Run(shape, values.View, leg.Point, leg.EndsAtFailure, null, cancellation) is not null;
        });

    public void Dispose() =>
        Array.ForEach<IDisposable?>([launcher, values, spare, parentPlaces, sieve], part => part?.Dispose());
}
