using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Planning;

namespace TyphoidEnsemble.Backends.Filtering;

/// <summary>What a set of filters goes through.</summary>
/// <param name="Plan">The model and its stops.</param>
/// <param name="Weighing">The data's channels.</param>
/// <param name="Data">By stop, each channel's <see cref="Datum"/>s.</param>
/// <param name="Leg">Sets its random streams apart from all others.</param>
internal sealed record FilterCourse(RunPlan Plan, Weighing Weighing, double[][] Data, uint Leg)
{
    public const uint BurnInLeg = 1 << 28,
        DataLeg = 3 << 28;

    public int Stops => Plan.Timeline.Stops.Length;

    /// <summary>
    /// The steps between two stops after which a particle fails: ten times what a whole path is expected to take,
    /// within bounds.
    /// </summary>
    public int MostSteps { get; init; } = (int)Math.Clamp(10 * Plan.Cost.ByPoint.Max(), 2e5, 2e7);
}

/// <summary>What some filters have found, by stop and then by filter.</summary>
/// <param name="Gains">The logarithm of the density of that stop's data, given the data before it.</param>
/// <param name="Effective">The effective number of particles, once they were weighed.</param>
/// <param name="Undefined">By filter alone, the particles whose density was not defined.</param>
internal sealed record FilterLog(double[] Gains, double[] Effective, int[] Undefined);

/// <summary>Some rows of every particle's slots. Read them before the particles next move or are weighed.</summary>
internal interface ISnapshot
{
    /// <summary>Puts them at their own positions in a column.</summary>
    void CopyTo(int place, Span<double> column);
}

/// <summary>
/// The particles of some bootstrap filters, side by side in the memory of the processor that moves them. A filter
/// resamples systematically when its effective number falls below half. A particle that survives keeps its place.
/// </summary>
internal interface IParticles : IDisposable
{
    /// <summary>About how many particles it should hold at once.</summary>
    int Capacity { get; }

    /// <summary>Replaces all filters.</summary>
    /// <param name="batch">The new ones.</param>
    /// <param name="watchedRows">
    /// The rows that snapshots will ask for between an advance and its weighing. If null, nothing but the failures is
    /// looked at before the last stop has been weighed.
    /// </param>
    void Start(FilterBatch batch, Range? watchedRows);

    /// <summary>
    /// Moves every particle that has weight to the next stop, and works out its densities. Returns those that failed,
    /// each with its place as its path.
    /// </summary>
    IReadOnlyList<PathFault> Advance(int stop, CancellationToken cancellation);

    /// <summary>
    /// Weighs the particles by those densities, and resamples where that is due. It always is at the last stop.
    /// </summary>
    void Weigh(int stop);

    /// <summary>By place, the place that the last weighing took its particle from, or null if none moved.</summary>
    int[]? Parents();

    /// <summary>By place, up to a constant for each filter. They are valid only just after a weighing.</summary>
    double[] LogWeights();

    /// <summary>The particles as they have arrived at a stop, or as the last weighing has left them.</summary>
    ISnapshot Snapshot(Range rows);

    /// <summary>
    /// Gives each particle the constants of some first slots, by place. It may be called only just after the weighing that
    /// ends a stretch of <see cref="FilterBatch.PauseEvery"/> stops.
    /// </summary>
    void SetConstants(double[][] firstSlots);

    FilterLog Log();
}
