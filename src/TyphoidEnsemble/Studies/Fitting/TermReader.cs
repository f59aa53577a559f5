using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Requests.Fitting;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>Collects the terms of each row's density, for filters of one particle.</summary>
internal sealed class TermReader(DataSchedule schedule, int filters) : IFilterWatcher
{
    private readonly double[] column = new double[schedule.Weighing.FirstDataRow];

    public double[][] Terms { get; } =
    [.. Enumerable.Range(0, filters).Select(_ => new double[2 * schedule.StopOfRow.Length])];

    public Range Rows => schedule.Weighing.FirstTermRow..schedule.Weighing.FirstDataRow;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Arrived(int stop, IParticles particles, IReadOnlyList<PathFault> failures)
    {
        (ISnapshot snapshot, int[] rows, int first) = (
            particles.Snapshot(Rows),
            [.. schedule.RowsAt[stop]],
            schedule.Weighing.FirstTermRow
        );
        for (int place = 0; place < filters; place++)
        {
            snapshot.CopyTo(place, column);
            foreach (int row in rows)
            {
                column.AsSpan(first + (2 * schedule.ChannelOfRow[row]), 2).CopyTo(Terms[place].AsSpan(2 * row));
            }
        }
    }

    public void Weighed(int stop, IParticles particles) { }
}
