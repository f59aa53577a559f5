using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Kernels;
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

    private const uint SourceStream = 4;

    /// <summary>
    /// Runs filters whose only observation is survival. They are on the CPU, so that every shard finds the same.
    /// </summary>
    public static Survivors Find(RunPlan plan, int point, CpuProcessor cpu, CancellationToken cancellation)
    {
        RunPlan burnIn = plan.BurnIn!.Paths!;
        double workOfPath = burnIn.Cost.ByPoint[point] * (burnIn.Model.Transitions.Count + 4);
        int particles = (int)
            Math.Clamp(Work / workOfPath / Filters / Math.Sqrt(plan.Points.Length), FewestParticles, MostParticles);
        var variant = new KernelVariant(
            plan.Options.Precision != Precision.Double && burnIn.PrecisionNeed is (null, null)
        );
        for (int stops = UsualStops; stops <= MostStops; )
        {
            FilterCourse course = SurvivalRules.CourseOf(burnIn, plan.Model, stops) with { MostSteps = int.MaxValue };
            var filters = new Survivors?[Filters];
            int next = -1;
            void Follow(IProcessor thread, CancellationToken stop)
            {
                using var runner = new FilterRunner(course, point, thread);
                for (int k; (k = Interlocked.Increment(ref next)) < Filters; )
                {
                    filters[k] = OfFilter(plan, point, runner, variant, k, particles, stop);
                }
            }

            try
            {
                cpu.Workspace.Workers.RunAll([.. cpu.Parts.Take(Filters)], Follow, cancellation);
            }
            catch (SimulationException error) when (variant.After(error, Precision.Auto) is { } mended)
            {
                variant = mended;
                continue;
            }

            // Filters that die out between two stops need more of them.
            if (
                filters.All(filter => filter is not null)
                || (stops == MostStops && filters.Any(filter => filter is not null))
            )
            {
                return Pooled([.. filters.OfType<Survivors>()], particles, plan.Seed);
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

        // A random index lets all rows of draws count alike.
        long[] sources =
        [
            .. Enumerable
                .Range(0, particles)
                .Select(k => (long)(Philox.Block(plan.Seed, key + k, 0, SourceStream).Low >> 2)),
        ];
        ParticleStart[] starts = Array.ConvertAll(sources, source => ParticleStart.Of(sampler.StartOf(source), bound));
        var ancestry = new Ancestry();
        FilterOutcome outcome = runner.Run(
            variant,
            new FilterBatch([new Filter(key, particles, starts)]),
            ancestry,
            cancellation
        )[0];
        if (outcome.Cause is not null || !double.IsFinite(outcome.LogLikelihood))
        {
            return outcome.Cause is null ? null : throw new SimulationException($"In the burn-in: {outcome.Cause()}");
        }

        // Clones share their uncertain values for good, but forget a common state within the last tenth.
        int[] all = [.. Enumerable.Range(0, particles)],
            founders = ancestry.At(0, all),
            relatives = bound.Plan.Points[point].VariesByPath
                ? founders
                : ancestry.At(runner.Course.Stops * 9 / 10, all);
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
                .. bound.Changed(carried, starts[founders[place]].Parameters, slots),
            ];
        }

        double effective = Weights.EffectiveNumber([
            .. relatives.CountBy(place => place).Select(family => (double)family.Value),
        ]);
        return new Survivors(
            Array.ConvertAll(all, EndOf),
            Array.ConvertAll(founders, founder => sources[founder]),
            effective,
            outcome.LogLikelihood
        );
    }

    /// <summary>
    /// Each filter counts by its own estimate of the chance, which leaves no bias from their being small.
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
