using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Backends;

/// <summary>A path between two legs of its way: all that it needs to go on, but for its random numbers.</summary>
/// <param name="Point">Its point.</param>
/// <param name="Index">The index that keys its random stream.</param>
/// <param name="Slots">The lasting slots of its model.</param>
internal readonly record struct ParkedPath(int Point, long Index, double[] Slots)
{
    /// <summary>The stop that it is heading for, or has just reached.</summary>
    public int Stop { get; init; }

    /// <summary>
    /// The time to that stop. With none left, a path that starts has the whole gap before that stop to go.
    /// </summary>
    public double Left { get; init; }

    public double Carry { get; init; }

    /// <summary>Why it was handed back, unless that was the last stop.</summary>
    public PathSignal Signals { get; init; }

    /// <summary>A path that was handed back, made ready for its next leg.</summary>
    public ParkedPath Onward => this with { Stop = Left > 0 ? Stop : Stop + 1, Signals = PathSignal.None };
}

/// <summary>
/// Starts paths from given states, and hands each back where it stopped. Burn-in and splitting are made of this.
/// </summary>
internal interface IPathMover : IDisposable
{
    /// <summary>
    /// Replaces each path by what it is once it signals an arrival, or reaches the last stop. Slots are never changed
    /// in place.
    /// </summary>
    /// <param name="paths">The paths.</param>
    /// <param name="stops">The number of the timeline's stops that count.</param>
    /// <param name="leg">Sets these random streams apart from others with the same index.</param>
    /// <param name="cancellation">Stops the work with an exception.</param>
    void Move(ParkedPath[] paths, int stops, uint leg, CancellationToken cancellation);
}
