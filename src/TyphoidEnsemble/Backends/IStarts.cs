using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Backends;

/// <summary>One path of one point. Its index keys its random numbers and its uncertain values.</summary>
internal readonly record struct PathKey(int Point, long Path);

/// <summary>Where a run's paths begin. It is one input to any engine or study.</summary>
internal interface IStarts
{
    /// <summary>What the user must know of the starts so far, beyond what the plan says.</summary>
    Warning? Warning => null;

    /// <summary>Makes a starter for one worker.</summary>
    /// <param name="processor">Where that worker's paths run.</param>
    /// <param name="variant">The kernel that they run with.</param>
    IStarter OpenOn(IProcessor processor, KernelVariant variant);
}

/// <summary>Finds where some paths begin. Only one thread may use it at a time.</summary>
internal interface IStarter : IDisposable
{
    /// <summary>
    /// Whether it simulates on the processor itself, so that it cannot work while the paths before do.
    /// </summary>
    bool OccupiesProcessor { get; }

    Beginnings Of(IEnumerable<PathKey> paths, CancellationToken cancellation);
}

/// <summary>Where some paths begin. By itself it stands for the model's initial values.</summary>
internal class Beginnings
{
    /// <summary>
    /// The compartments of the n-th path, followed by any parameters that it carries over, or null if it starts at the
    /// initial values.
    /// </summary>
    public virtual double[]? CountsOf(int place) => null;

    /// <summary>The path whose uncertain values the n-th has, if not its own.</summary>
    public virtual long? SourceOf(int place) => null;

    /// <summary>Adds what the results should know of these beginnings, once their paths count.</summary>
    public virtual void AddTo(Totals totals) { }
}
