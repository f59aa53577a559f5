using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Planning;

namespace TyphoidEnsemble.Backends.Filtering;

/// <summary>What one filter has found.</summary>
/// <param name="LogLikelihood">The logarithm of an unbiased estimate of the likelihood.</param>
/// <param name="StopsPassed">The stops that some particle got through.</param>
/// <param name="Failures">The particles that failed.</param>
/// <param name="Cause">Says why the first of those did.</param>
internal sealed record FilterOutcome(double LogLikelihood, int StopsPassed, int Failures, Func<string>? Cause)
{
    /// <summary>About the variance of that logarithm, as the filter's own weights tell it.</summary>
    public double Noise { get; init; }

    /// <summary>If they were asked for, two for each row of the data: see <see cref="Weighing.HasTerms"/>.</summary>
    public double[]? Terms { get; init; }

    /// <summary>Where the parameters of its particles were left, if they wandered.</summary>
    public double[][]? Places { get; init; }
}

/// <summary>Looks at the particles as their filters go.</summary>
internal interface IFilterWatcher
{
    /// <summary>The rows of the slots that it reads as they arrive.</summary>
    Range Rows { get; }

    void Arrived(int stop, IParticles particles, IReadOnlyList<PathFault> failures);

    void Weighed(int stop, IParticles particles);
}

/// <summary>Takes filters through one course, on one thread or GPU.</summary>
internal sealed class FilterRunner(FilterCourse course, int point, IProcessor processor) : IDisposable
{
    private const PathSignal NeedDouble = PathSignal.TooLarge | PathSignal.TooFaint | PathSignal.Unbounded,
        NeedFeatures =
            PathSignal.Sliding | PathSignal.Stiff | PathSignal.Emptied | PathSignal.Refiring | PathSignal.QueueFull;

    /// <summary>Where one particle has nearly all the weight, the variance is far above what its effective number says.</summary>
    private const double Lone = 0.9;

    private readonly Dictionary<KernelVariant, (BoundProgram Bound, IParticles Particles)> opened = [];

    public FilterCourse Course => course;

    public (BoundProgram Bound, IParticles Particles) Open(KernelVariant variant)
    {
        if (!opened.TryGetValue(variant, out var open))
        {
            var bound = new BoundProgram(
                course.Plan,
                variant with
                {
                    Single = variant.Single && course.Plan.Method.NeedOfDouble is null,
                    Features = variant.Features | course.Plan.Features,
                    Algorithm = course.Plan.AlgorithmOf(point),
                    Weighing = course.Weighing,
                }
            );
            opened[variant] = open = (bound, processor.NewParticles(bound, course));
        }

        return open;
    }

    /// <summary>Runs some filters to the last stop, where their particles are left with equal weights.</summary>
    /// <param name="variant">The kernel.</param>
    /// <param name="batch">The filters.</param>
    /// <param name="watcher">Is shown the particles at each stop.</param>
    /// <param name="cancellation">Stops the work with an exception.</param>
    /// <exception cref="SimulationException">A particle needs another variant of the kernel.</exception>
    public FilterOutcome[] Run(
        KernelVariant variant,
        FilterBatch batch,
        IFilterWatcher? watcher,
        CancellationToken cancellation
    )
    {
        (BoundProgram bound, IParticles particles) = Open(variant);
        particles.Start(batch, watcher?.Rows);
        int filters = batch.Filters.Length;
        (var failures, var firsts) = (new int[filters], new PathFault?[filters]);
        PathFault Located(PathFault fault) =>
            fault with
            {
                Point = point,
                Path = fault.Path - batch.Firsts[batch.FilterAt((int)fault.Path)],
                Parameters = batch.StartAt((int)fault.Path)?.Parameters,
            };
        for (int stop = 0; stop < course.Stops; stop++)
        {
            IReadOnlyList<PathFault> failed = particles.Advance(stop, cancellation);
            for (int k = 0; k < failed.Count; k++)
            {
                ThrowIfMendable(failed[k], bound, Located);
                int filter = batch.FilterAt((int)failed[k].Path);
                failures[filter]++;
                firsts[filter] ??= Located(failed[k]);
            }

            watcher?.Arrived(stop, particles, failed);
            particles.Weigh(stop);
            watcher?.Weighed(stop, particles);
        }

        FilterLog log = particles.Log();
        FilterOutcome OutcomeOf(int filter)
        {
            (double sum, double noise, int passed, int size) = (0, 0, 0, batch.Filters[filter].Size);
            for (; passed < course.Stops && sum > double.NegativeInfinity; passed++)
            {
                sum += log.Gains[(passed * filters) + filter];
                double effective = log.Effective[(passed * filters) + filter];
                noise +=
                    2 * effective < size || passed == course.Stops - 1
                        ? (1 / (effective - Lone)) - (1 / (size - Lone))
                        : 0;
            }

            Func<string>? cause =
                firsts[filter] is { } fault ? () => CauseOf(fault, bound)
                : log.Undefined[filter] > 0 ? UndefinedDensity
                : null;
            return new FilterOutcome(
                sum,
                double.IsFinite(sum) ? passed : passed - 1,
                failures[filter] + log.Undefined[filter],
                cause
            )
            {
                Noise = double.IsFinite(sum) ? noise : double.PositiveInfinity,
            };
        }

        return [.. Enumerable.Range(0, filters).Select(OutcomeOf)];
    }

    public void Dispose() => opened.Values.ToList().ForEach(open => open.Particles.Dispose());

    private static void ThrowIfMendable(PathFault fault, BoundProgram bound, Func<PathFault, PathFault> locate)
    {
        bool mayRunBackwards =
            !bound.Plan.Method.IsStochastic && !bound.Variant.Features.HasFlag(KernelFeatures.Backwards);
        bool mayBeMended =
            (mayRunBackwards && fault.Signals.HasFlag(PathSignal.BadRate))
            || (fault.Signals & (bound.Program.Single ? NeedDouble | NeedFeatures : NeedFeatures)) != 0;
        SimulationException? error = mayBeMended ? locate(fault).Explain(bound) : null;
        if (
            error is PrecisionException or MissingFeatureException
            || (error is QueueFullException && bound.Variant.QueuePlaces < Limits.WaitingFirings)
        )
        {
            throw error;
        }
    }

    private string CauseOf(PathFault fault, BoundProgram bound) =>
        fault.Signals == PathSignal.Runaway
            ? $"A path took over {course.MostSteps.Grouped()} steps to reach t = {fault.StopTime.Brief()} from the time before."
            : fault.Explain(bound).Message;

    private string UndefinedDensity()
    {
        IEnumerable<string> suspects =
            from channel in course.Weighing.Channels
            let observable = channel.Observable
            where !observable.Family.AreValid(observable.Arguments).Is(1)
            select $"'{observable.Name.Family}' (which needs {observable.Family.Form} with {observable.Family.Rule})";
        return $"The arguments of the observation {string.Join(" or ", suspects.Distinct())} were not valid.";
    }
}
