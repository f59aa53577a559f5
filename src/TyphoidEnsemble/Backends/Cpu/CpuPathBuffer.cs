using TyphoidEnsemble.Backends.Populations;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Backends.Cpu;

/// <summary>A population in main memory, path after path. Each thread moves one stretch of it.</summary>
internal sealed class CpuPathBuffer(CpuProcessor cpu, BoundProgram bound) : IPathBuffer
{
    private const int MostValues = 1 << 29;

    private readonly CpuKernel kernel = cpu.Workspace.CpuKernelOf(bound.Program.Code);
    private readonly int rows = bound.LastingSlots + ProgressRows.All;
    private readonly List<ILaneMover> movers = [];
    private double[] values = [],
        spare = [];
    private int count;

    public int Capacity => MostValues / rows;

    public void Load(double[] values) => (this.values, count) = (values, values.Length / rows);

    public double[] Read(int firstRow, int rows)
    {
        var part = new double[count * rows];
        for (int place = 0; place < count; place++)
        {
            values.AsSpan((place * this.rows) + firstRow, rows).CopyTo(part.AsSpan(place * rows));
        }

        return part;
    }

    public void Write(int row, double[] byPath)
    {
        for (int place = 0; place < count; place++)
        {
            values[(place * rows) + row] = byPath[place];
        }
    }

    public void Reorder(int[] parents)
    {
        int length = checked(parents.Length * rows);
        spare = spare.Length >= length ? spare : new double[length];
        for (int place = 0; place < parents.Length; place++)
        {
            values.AsSpan(parents[place] * rows, rows).CopyTo(spare.AsSpan(place * rows));
        }

        (values, spare, count) = (spare, values, parents.Length);
    }

    public bool Advance(Leg leg, CancellationToken cancellation)
    {
        int vectors = (count + kernel.Width - 1) / kernel.Width,
            threads = Math.Min(cpu.Threads, vectors);
        int FirstPlace(int thread) => (int)Math.Min((long)vectors * thread / threads * kernel.Width, count);
        while (movers.Count < threads)
        {
            movers.Add(kernel.NewMover(bound));
        }

        var shared = new SharedLeg(leg, values);
        cpu.Workspace.Workers.RunAll(
            [.. Enumerable.Range(0, threads)],
            (int thread, CancellationToken stop) =>
                movers[thread].Move(shared, FirstPlace(thread), FirstPlace(thread + 1), stop),
            cancellation
        );
        return shared.HasFailure;
    }

    public void Dispose()
    {
        // It holds only managed memory.
    }
}
