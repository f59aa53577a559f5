using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>One parameter set to filter with.</summary>
/// <param name="Key">The index of its first particle.</param>
/// <param name="Values">The value of each prior.</param>
internal sealed record Trial(long Key, double[] Values);

/// <summary>
/// Runs a fit's filters at one point, on one thread or GPU: first through any burn-in, and then through the data.
/// </summary>
internal sealed class FilterWorker : IDisposable
{
    private readonly RunPlan plan;
    private readonly FilterRunner main;
    private readonly FilterRunner? burnIn;
    private readonly StartSampler sampler;
    private readonly StartSampler? samplerOfBurnIn;
    private readonly int[] carried;

    /// <summary>The end of a solved burn-in that no uncertain value acts in.</summary>
    private readonly BurnInEnd? fixedEnd;

    public FilterWorker(FitCourses courses, int point, IProcessor processor)
    {
        (plan, main, carried) = (
            courses.Data.Plan,
            new FilterRunner(courses.Data, point, processor),
            courses.Data.Plan.Model.CarriedOver
        );
        sampler = new StartSampler(plan.Points[point], plan.Settings[point]);
        if (courses.BurnIn is not { } course)
        {
            return;
        }

        samplerOfBurnIn = new StartSampler(course.Plan.Points[point], course.Plan.Settings[point]);
        fixedEnd = courses.HasFixedBurnIn(point) ? plan.BurnIn!.FirstEnds![point][0] : null;
        bool needsHost = !processor.HasDoubles && course.Plan.Method.NeedOfDouble is not null;
        burnIn = fixedEnd is null
            ? new FilterRunner(course, point, needsHost ? processor.Host.WithThreads(1) : processor)
            : null;
    }

    /// <summary>By place, how the particles of the last filters started.</summary>
    public ParticleStart?[] Starts { get; private set; } = [];

    public (BoundProgram Bound, IParticles Particles) Open(KernelVariant variant) => main.Open(variant);

    /// <exception cref="SimulationException">A particle needs another variant of the kernel.</exception>
    public FilterOutcome[] Run(
        KernelVariant variant,
        Trial[] trials,
        int particles,
        IFilterWatcher? watcher,
        CancellationToken cancellation
    )
    {
        BoundProgram bound = Open(variant).Bound;
        var before = new FilterOutcome[trials.Length];
        Array.Fill(before, new FilterOutcome(0, 0, 0, null));
        int size = plan.BurnIn?.Paths is null ? 1 : particles;
        double[]?[]? ends = burnIn is null ? null : BurnIn(variant, trials, size, before, cancellation);
        Starts = new ParticleStart?[trials.Length * particles];
        foreach ((int k, Trial trial) in trials.Index())
        {
            sampler.Assume(plan.Fit!.Space.Priors, trial.Values);
            double[]? EndOf(int particle) =>
                fixedEnd is null ? ends?[(k * size) + (particle % size)] : [.. fixedEnd.Counts, .. fixedEnd.Carried];
            bool differs =
                size > 1 || (EndOf(0) is { } first && plan.Structure.Rounding.IsByChance(first[..^carried.Length]));
            for (int particle = 0, place = k * particles; particle < particles; particle++, place++)
            {
                Starts[place] =
                    particle > 0 && !differs ? Starts[place - 1]
                    : ends is not null && EndOf(particle) is null ? null
                    : Guarded(
                        () =>
                            ParticleStart.Of(
                                sampler.StartOf(trial.Key + particle, Rounded(EndOf(particle), trial.Key + particle)),
                                bound
                            ),
                        ref before[k],
                        differs ? 1 : particles
                    );
            }
        }

        FilterOutcome[] after = main.Run(
            variant,
            [.. trials.Select(trial => trial.Key)],
            particles,
            place => Starts[place],
            watcher,
            cancellation
        );
        return
        [
            .. before.Zip(after, (early, late) =>
                new FilterOutcome(
                    early.LogLikelihood + late.LogLikelihood,
                    late.StopsPassed,
                    Math.Min(early.Failures + late.Failures, particles),
                    early.Cause ?? late.Cause
                )
            ),
        ];
    }

    public void Dispose()
    {
        main.Dispose();
        burnIn?.Dispose();
    }

    /// <summary>
    /// Values that the model cannot start with, such as a negative count, are a failure like any other.
    /// </summary>
    private static ParticleStart? Guarded(Func<ParticleStart> start, ref FilterOutcome outcome, int paths)
    {
        try
        {
            return start();
        }
        catch (InputException error)
        {
            outcome = outcome with
            {
                Failures = outcome.Failures + paths,
                Cause = outcome.Cause ?? (() => error.Message),
            };
            return null;
        }
    }

    private double[]? Rounded(double[]? end, long path) =>
        end is null
            ? null
            : [.. plan.Structure.Rounding.Of(end[..^carried.Length], plan.Seed, path), .. end[^carried.Length..]];

    /// <summary>
    /// By place, the counts at time 0 and the parameters that are carried over, or null where the burn-in failed.
    /// </summary>
    private double[]?[] BurnIn(
        KernelVariant variant,
        Trial[] trials,
        int size,
        FilterOutcome[] outcomes,
        CancellationToken cancellation
    )
    {
        (BoundProgram bound, IParticles particles) = burnIn!.Open(variant);
        var starts = new ParticleStart?[trials.Length];
        foreach ((int k, Trial trial) in trials.Index())
        {
            samplerOfBurnIn!.Assume(plan.Fit!.Space.Priors, trial.Values);
            starts[k] = Guarded(
                () => ParticleStart.Of(samplerOfBurnIn.StartOf(trial.Key), bound),
                ref outcomes[k],
                size
            );
        }

        FilterOutcome[] found = burnIn.Run(
            variant,
            [.. trials.Select(trial => trial.Key)],
            size,
            place => starts[place / size],
            null,
            cancellation
        );
        foreach ((int k, FilterOutcome outcome) in found.Index().Where(pair => starts[pair.Index] is not null))
        {
            outcomes[k] = outcome with
            {
                Cause = outcome.Cause is { } cause ? () => $"In the burn-in: {cause()}" : null,
            };
        }

        (ISnapshot snapshot, var slots) = (particles.Snapshot(0, bound.LastingSlots), new double[bound.LastingSlots]);
        double[]? EndOf(int place)
        {
            snapshot.CopyTo(place, slots);
            return double.IsFinite(found[place / size].LogLikelihood)
                ? [.. bound.CountsIn(slots), .. bound.Changed(carried, starts[place / size]!.Parameters, slots)]
                : null;
        }

        return [.. Enumerable.Range(0, trials.Length * size).Select(EndOf)];
    }
}
