using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Starts;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>One parameter set to filter with.</summary>
/// <param name="Key">The index of its first particle.</param>
/// <param name="Values">The value of each prior.</param>
/// <param name="Particles">The size of its filter.</param>
internal sealed record Trial(long Key, double[] Values, int Particles)
{
    /// <summary>In iterated filtering, each particle's own parameters, which take the place of the values.</summary>
    public Swarm? Swarm { get; init; }
}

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
    private readonly double[]? fixedEnd;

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
        if (courses.HasFixedBurnIn(point))
        {
            BurnInEnd end = plan.BurnIn!.FirstEnds![point][0];
            fixedEnd = [.. end.Counts, .. end.Carried];
            return;
        }

        bool needsHost = !processor.HasDoubles && course.Plan.Method.NeedOfDouble is not null;
        burnIn = new FilterRunner(course, point, needsHost ? processor.Host.WithThreads(1) : processor);
    }

    /// <summary>The filters that last went through the data.</summary>
    public FilterBatch Batch { get; private set; } = new([]);

    public (BoundProgram Bound, IParticles Particles) Open(KernelVariant variant) => main.Open(variant);

    /// <exception cref="SimulationException">A particle needs another variant of the kernel.</exception>
    public FilterOutcome[] Run(
        KernelVariant variant,
        Trial[] trials,
        IFilterWatcher? watcher,
        CancellationToken cancellation
    )
    {
        (Filter[] filters, FilterOutcome[] before) = Starts(variant, trials, cancellation);
        Batch = new FilterBatch(filters);
        FilterOutcome[] after = main.Run(variant, Batch, watcher, cancellation);
        return
        [
            .. after.Select(
                (late, k) =>
                    late with
                    {
                        LogLikelihood = before[k].LogLikelihood + late.LogLikelihood,
                        Failures = Math.Min(before[k].Failures + late.Failures, trials[k].Particles),
                        Cause = before[k].Cause ?? late.Cause,
                    }
            ),
        ];
    }

    /// <summary>Runs some trials for a chain's method.</summary>
    public FilterOutcome[] Estimate(
        KernelVariant variant,
        Trial[] trials,
        bool wantsTerms,
        CancellationToken cancellation
    )
    {
        if (wantsTerms)
        {
            var reader = new TermReader(plan.Fit!.Schedule, trials.Length);
            return
            [
                .. Run(variant, trials, reader, cancellation)
                    .Zip(reader.Terms, (outcome, terms) => outcome with { Terms = terms }),
            ];
        }

        (Trial[] plain, Trial[] wandering) = (
            Array.FindAll(trials, trial => trial.Swarm is null),
            Array.FindAll(trials, trial => trial.Swarm is not null)
        );
        Queue<FilterOutcome> ofPlain = new(plain.Length > 0 ? Run(variant, plain, null, cancellation) : []),
            ofWandering = new(wandering.Length > 0 ? new Wandering(this, variant, wandering).Run(cancellation) : []);
        return Array.ConvertAll(trials, trial => (trial.Swarm is null ? ofPlain : ofWandering).Dequeue());
    }

    /// <summary>Each trial's filter, ready to meet the data, and what has become of its particles on the way there.</summary>
    public (Filter[] Filters, FilterOutcome[] Outcomes) Starts(
        KernelVariant variant,
        Trial[] trials,
        CancellationToken cancellation
    )
    {
        BoundProgram bound = Open(variant).Bound;
        var outcomes = new FilterOutcome[trials.Length];
        Array.Fill(outcomes, new FilterOutcome(0, 0, 0, null));
        double[]?[]?[] ends = burnIn is null
            ? Array.ConvertAll(trials, _ => new[] { fixedEnd })
            : BurnIn(variant, trials, outcomes, cancellation);
        return ([.. trials.Select((trial, k) => FilterOf(trial, ends[k], bound, ref outcomes[k]))], outcomes);
    }

    /// <summary>The first slots of a path with some values and no burn-in, or null if it cannot start with them.</summary>
    public double[]? SlotsFor(double[] values, BoundProgram bound)
    {
        FilterOutcome unheeded = new(0, 0, 0, null);
        sampler.Assume(plan.Fit!.Space.Priors, values);
        return Guarded(() => ParticleStart.Of(sampler.StartOf(0), bound), ref unheeded, 1)?.Slots;
    }

    /// <summary>Takes filters that are ready through the data.</summary>
    public FilterOutcome[] Run(
        KernelVariant variant,
        FilterBatch batch,
        IFilterWatcher watcher,
        CancellationToken cancellation
    ) => main.Run(variant, batch, watcher, cancellation);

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

    /// <param name="trial">The parameters.</param>
    /// <param name="ends">Where its burn-in ended, for all particles or for each. It is null if the burn-in failed.</param>
    /// <param name="bound">The kernel.</param>
    /// <param name="outcome">Is told of the particles that cannot start.</param>
    private Filter FilterOf(Trial trial, double[]?[]? ends, BoundProgram bound, ref FilterOutcome outcome)
    {
        if (ends is null)
        {
            return new Filter(trial.Key, trial.Particles, [null]);
        }

        sampler.Assume(plan.Fit!.Space.Priors, trial.Values);
        bool differs =
            ends.Length > 1 || (ends[0] is { } first && plan.Structure.Rounding.IsByChance(first[..^carried.Length]));
        var starts = new ParticleStart?[differs ? trial.Particles : 1];
        for (int k = 0; k < starts.Length; k++)
        {
            (long path, double[]? end) = (trial.Key + k, ends[k % ends.Length]);
            starts[k] = Guarded(
                () => ParticleStart.Of(sampler.StartOf(path, Rounded(end, path)), bound),
                ref outcome,
                trial.Particles / starts.Length
            );
        }

        return new Filter(trial.Key, trial.Particles, starts);
    }

    /// <summary>
    /// By trial and then by particle, the counts at time 0 and the parameters that are carried over. A trial whose burn-in
    /// failed has null.
    /// </summary>
    private double[]?[]?[] BurnIn(
        KernelVariant variant,
        Trial[] trials,
        FilterOutcome[] outcomes,
        CancellationToken cancellation
    )
    {
        (BoundProgram bound, IParticles particles) = burnIn!.Open(variant);
        bool isGivenSurvival = plan.Model.BurnIn!.GivenSurvival;
        Filter FilterFor(Trial trial, int k)
        {
            int size =
                plan.BurnIn!.Paths is null ? 1
                : isGivenSurvival ? Math.Max(trial.Particles, SurvivalRules.ParticlesOfOneDraw)
                : trial.Particles;
            samplerOfBurnIn!.Assume(plan.Fit!.Space.Priors, trial.Values);
            return new Filter(
                trial.Key,
                size,
                [Guarded(() => ParticleStart.Of(samplerOfBurnIn.StartOf(trial.Key), bound), ref outcomes[k], size)]
            );
        }

        var batch = new FilterBatch([.. trials.Select(FilterFor)]);
        FilterOutcome[] found = burnIn.Run(variant, batch, null, cancellation);
        (ISnapshot snapshot, var slots) = (particles.Snapshot(..), new double[bound.LastingSlots]);
        var ends = new double[]?[]?[trials.Length];
        foreach ((int k, Filter filter) in batch.Filters.Index())
        {
            if (filter.Starts[0] is not { } start)
            {
                continue;
            }

            double[] EndOf(int place)
            {
                snapshot.CopyTo(place, slots);
                return [.. bound.CountsIn(slots), .. bound.Changed(carried, start.Parameters, slots)];
            }

            // Survival is given, so its chance says nothing of the parameters.
            outcomes[k] = found[k] with
            {
                LogLikelihood = isGivenSurvival && double.IsFinite(found[k].LogLikelihood) ? 0 : found[k].LogLikelihood,
                Cause = found[k].Cause is { } cause ? () => $"In the burn-in: {cause()}" : null,
            };
            int kept = Math.Min(filter.Size, trials[k].Particles);
            ends[k] = double.IsFinite(found[k].LogLikelihood)
                ?
                [
                    .. Enumerable
                        .Range(0, kept)
                        .Select(n => EndOf(batch.Firsts[k] + (int)((long)n * filter.Size / kept))),
                ]
                : null;
        }

        return ends;
    }
}
