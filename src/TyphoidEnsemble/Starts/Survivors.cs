using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Sampling;

namespace TyphoidEnsemble.Starts;

/// <summary>The ends of a burn-in at one point, given that the infection survives it.</summary>
/// <param name="Ends">Each one's counts, and the parameters that it carries over.</param>
/// <param name="Sources">For each, the path whose uncertain values it has.</param>
/// <param name="Effective">How many independent draws they are worth.</param>
/// <param name="LogChance">The logarithm of the chance of survival.</param>
internal sealed record Survivors(double[][] Ends, long[] Sources, double Effective, double LogChance)
{
    public const int UsualStops = 64;

    private const int Filters = 16,
        FewestParticles = 64,
        MostParticles = 2048,
        MostStops = 1 << 14;

    /// <summary>
    /// About twenty seconds on one core. It does not depend on the paths, so that a run can be extended.
    /// </summary>
    private const double Work = 4e10;

    /// <summary>A prime, so that its multiples go evenly through the rows of any draws.</summary>
    private const long SourceStride = 1_000_003;

    private const int FewestDraws = 64,
        MostDraws = 2048,
        EndsOfOneDraw = 16;

    /// <summary>
    /// Runs filters whose only observation is survival. They are on the CPU, so that every shard finds the same.
    /// </summary>
    public static Survivors Find(RunPlan plan, int point, CpuProcessor cpu, CancellationToken cancellation)
    {
        RunPlan burnIn = plan.BurnIn!.Paths!;
        double workOfPath = burnIn.Cost.ByPoint[point] * (burnIn.Model.Transitions.Count + 4);
        int particles = (int)
            Math.Clamp(Work / workOfPath / Filters / Math.Sqrt(plan.Points.Length), FewestParticles, MostParticles);
        // Each draw of the uncertain values has a filter of its own, so that survival leaves them their weights.
        bool isByDraw = burnIn.Points[point].VariesByPath;
        int count = isByDraw
            ? (int)
                Math.Clamp(
                    Work / workOfPath / SurvivalRules.ParticlesOfOneDraw / Math.Sqrt(plan.Points.Length),
                    FewestDraws,
                    MostDraws
                )
            : Filters;
        particles = isByDraw ? SurvivalRules.ParticlesOfOneDraw : particles;
        var filters = new Survivors?[count];
        var variant = new KernelVariant(
            plan.Options.Precision != Precision.Double && burnIn.PrecisionNeed is (null, null)
        );
        for (int stops = isByDraw ? SurvivalRules.StopsFor(burnIn) : UsualStops; stops <= MostStops; )
        {
            FilterCourse course = SurvivalRules.CourseOf(burnIn, plan.Model, stops) with { MostSteps = int.MaxValue };
            filters = isByDraw ? filters : new Survivors?[count];
            int next = -1;
            void Follow(IProcessor thread, CancellationToken stop)
            {
                using var runner = new FilterRunner(course, point, thread);
                for (int k; (k = Interlocked.Increment(ref next)) < count; )
                {
                    filters[k] ??= OfFilter(plan, point, runner, variant, k, particles, stop);
                }
            }

            try
            {
                cpu.Workspace.Workers.RunAll([.. cpu.Parts.Take(Filters)], Follow, cancellation);
            }
            catch (SimulationException error) when (variant.After(error, Precision.Auto) is { } mended)
            {
                (variant, filters) = (mended, new Survivors?[count]);
                continue;
            }

            // Filters that die out between two stops need more of them.
            if (
                filters.All(filter => filter is not null)
                || (4 * stops > MostStops && filters.Any(filter => filter is not null))
            )
            {
                return isByDraw
                    ? SideBySide([.. filters.OfType<Survivors>()], count)
                    : Pooled([.. filters.OfType<Survivors>()], particles, plan.Seed);
            }

            stops *= 4;
        }

        throw new SimulationException(
            $"The infection survived the burn-in on no path ({plan.Points[point].Label}). See that somebody is infected at its start, and that the infection can persist."
        );
    }

    private static Survivors? OfFilter(
        RunPlan plan,
        int point,
        FilterRunner runner,
        KernelVariant variant,
        int filter,
        int particles,
        CancellationToken cancellation
    )
    {
        (BoundProgram bound, IParticles swarm) = runner.Open(variant);
        var sampler = new StartSampler(bound.Plan.Points[point], bound.Plan.Settings[point]);
        long key = (long)filter * particles;

        long source = filter * SourceStride;
        var start = ParticleStart.Of(sampler.StartOf(source), bound);
        var ancestry = new Ancestry();
        FilterOutcome outcome = runner.Run(
            variant,
            new FilterBatch([new Filter(key, particles, [start])]),
            ancestry,
            cancellation
        )[0];
        if (outcome.Cause is not null || !double.IsFinite(outcome.LogLikelihood))
        {
            return outcome.Cause is null ? null : throw new SimulationException($"In the burn-in: {outcome.Cause()}");
        }

        // Clones forget a common state within the last tenth.
        int[] all = [.. Enumerable.Range(0, particles)],
            relatives = ancestry.At(runner.Course.Stops * 9 / 10, all);
        (ISnapshot ends, var slots, int[] carried) = (
            swarm.Snapshot(..),
            new double[bound.LastingSlots],
            plan.Model.CarriedOver
        );
        double[] EndOf(int place)
        {
            ends.CopyTo(place, slots);
            return
            [
                .. plan.Structure.Rounding.Of(bound.CountsIn(slots), plan.Seed, key + place),
                .. bound.Changed(carried, start.Parameters, slots),
            ];
        }

        double effective = Weights.EffectiveNumber([
            .. relatives.CountBy(place => place).Select(family => (double)family.Value),
        ]);
        return new Survivors(
            Array.ConvertAll(all, EndOf),
            Array.ConvertAll(all, _ => source),
            effective,
            outcome.LogLikelihood
        );
    }

    /// <summary>A few ends of each draw's filter. Paths that share a draw are not independent, so each counts once.</summary>
    private static Survivors SideBySide(Survivors[] filters, int tried)
    {
        (Survivors Filter, int Place)[] chosen =
        [
            .. from filter in filters
            from k in Enumerable.Range(0, EndsOfOneDraw)
            select (filter, k * filter.Ends.Length / EndsOfOneDraw),
        ];
        return new Survivors(
            Array.ConvertAll(chosen, end => end.Filter.Ends[end.Place]),
            Array.ConvertAll(chosen, end => end.Filter.Sources[end.Place]),
            filters.Length,
            Logarithms.Mean([.. filters.Select(filter => filter.LogChance)]) + Math.Log((double)filters.Length / tried)
        );
    }

    /// <summary>Each filter counts by its own estimate of the chance, which leaves no bias from their being small.
    /// </summary>
    private static Survivors Pooled(Survivors[] filters, int particles, ulong seed)
    {
        double[] chances = [.. filters.Select(filter => filter.LogChance)],
            weights = Logarithms.Weights(chances);
        int[] chosen = Weights.Resample(
            [.. weights.SelectMany(weight => Enumerable.Repeat(weight, particles))],
            Filters * particles,
            new ParameterStream(seed, "#survivors").From(0).NextDouble()
        );
        return new Survivors(
            Array.ConvertAll(chosen, k => filters[k / particles].Ends[k % particles]),
            Array.ConvertAll(chosen, k => filters[k / particles].Sources[k % particles]),
            Math.Pow(weights.Sum(), 2)
                / filters.Zip(weights, (filter, weight) => weight * weight / filter.Effective).Sum(),
            Logarithms.Mean(chances) + Math.Log((double)filters.Length / Filters)
        );
    }
}
