using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Backends.Populations;

/// <summary>The random numbers of one leg of a population's way.</summary>
/// <param name="Leg">Sets these streams apart from those of other legs with the same index.</param>
/// <param name="IndexOf">By place, the index that keys a path's stream. Copies of one path need different ones.</param>
/// <param name="Consecutive">The places come in runs of this many, whose indices follow each other.</param>
internal readonly record struct RandomStreams(uint Leg, Func<int, long> IndexOf, int Consecutive = 1);

/// <summary>One advance of a population.</summary>
/// <param name="LastStop">The stop at which paths pause.</param>
/// <param name="Streams">Their random numbers.</param>
/// <param name="EndsAtFailure">Whether to give up on all paths as soon as one fails.</param>
/// <param name="Point">The point that most of the paths are of, from which a GPU judges the cost of a step.</param>
internal sealed record Leg(int LastStop, RandomStreams Streams, bool EndsAtFailure, int Point);

/// <summary>
/// A population's one flat buffer, in the memory of the processor that moves it. It has a column for each path. Its
/// rows are the model's lasting slots, and then the <see cref="ProgressRows"/>.
/// </summary>
internal interface IPathBuffer : IDisposable
{
    /// <summary>The most paths that it can hold.</summary>
    int Capacity { get; }

    /// <summary>
    /// Replaces all paths. The values come path after path, already rounded to the kernel's precision.
    /// </summary>
    void Load(double[] values);

    /// <summary>Some consecutive rows, path after path.</summary>
    double[] Read(int firstRow, int rows);

    void Write(int row, double[] byPath);

    /// <summary>Makes the path at each place a copy of its parent. There may be more or fewer than before.</summary>
    void Reorder(int[] parents);

    /// <summary>A sieve that works within the buffer, if reading it would be slow.</summary>
    ISieve? NewSieve() => null;

    /// <summary>Where a path was before the buffer's own sieve cloned it.</summary>
    int AncestorOf(int place) => place;

    /// <summary>Moves each path until it signals or reaches the leg's last stop. Returns whether any failed.</summary>
    bool Advance(Leg leg, CancellationToken cancellation);
}
