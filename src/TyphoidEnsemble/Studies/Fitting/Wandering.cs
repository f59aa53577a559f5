using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Requests.Fitting;
using TyphoidEnsemble.Sampling;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>The parameters of a filter's particles in iterated filtering.</summary>
/// <param name="Places">Each particle's place.</param>
/// <param name="Wander">Gives a random step, as long as the wandering of a whole pass.</param>
/// <param name="Space">What places mean.</param>
internal sealed record Swarm(double[][] Places, Func<Random, double[]> Wander, PriorSpace Space);

/// <summary>
/// One pass of some swarms through the data. Their parameters take a small step now and then. Those that only set the start
/// take one whole step before it, since later data cannot judge them.
/// </summary>
internal sealed class Wandering : IFilterWatcher
{
    private const int MostSteps = 32;

    private readonly FilterWorker worker;
    private readonly KernelVariant variant;
    private readonly BoundProgram bound;
    private readonly Trial[] trials;
    private readonly Random[] chances;
    private readonly int stops,
        pauseEvery;

    /// <summary>By axis, the share of a whole pass's step that it takes at a time, after the start.</summary>
    private readonly double[] shares;

    /// <summary>By place in the batch.</summary>
    private (int Trial, double[] Place, double[] Slots)[] particles = [];

    public Wandering(FilterWorker worker, KernelVariant variant, Trial[] trials)
    {
        (this.worker, this.variant, this.trials, bound) = (worker, variant, trials, worker.Open(variant).Bound);
        stops = bound.Plan.Timeline.Stops.Length;
        pauseEvery = ((stops - 1) / MostSteps) + 1;
        chances = Array.ConvertAll(trials, Random (trial) =>
            new ParameterStream(bound.Plan.Seed, "#swarm").From(trial.Key)
        );
        PriorSpace space = trials[0].Swarm!.Space;
        double[] middle = [.. space.Free.Select((_, axis) => 0.1 / (axis + 1))];
        double[]? ConstantsAt(double[] place) =>
            worker.SlotsFor(space.ValuesAt(place), bound)?[bound.Program.FirstConstant..];
        bool ActsLater(int axis) =>
            ConstantsAt(middle) is not { } usual
            || ConstantsAt(Places.With(middle, axis, 0.7))?.SequenceEqual(usual) != true;
        shares = [.. space.Free.Select((_, axis) => ActsLater(axis) ? Math.Sqrt((double)pauseEvery / stops) : 0)];
    }

    public Range Rows => 0..0;

    public FilterOutcome[] Run(CancellationToken cancellation)
    {
        double[] firstShares = Array.ConvertAll(shares, share => share > 0 ? share : 1);
        (int Trial, int Particle, double[] Place)[] starts =
        [
            .. from k in Enumerable.Range(0, trials.Length)
            from place in trials[k].Swarm!.Places.Index()
            select (k, place.Index, Moved(k, place.Item, firstShares)),
        ];
        Filter[] lone = worker
            .Starts(
                variant,
                Array.ConvertAll(starts, start => new Trial(
                    trials[start.Trial].Key + start.Particle,
                    trials[start.Trial].Swarm!.Space.ValuesAt(start.Place),
                    1
                )),
                cancellation
            )
            .Filters;
        particles =
        [
            .. starts.Zip(lone, (start, filter) =>
                (start.Trial, start.Place, filter.Starts[0]?.Slots ?? new double[bound.LastingSlots])
            ),
        ];
        ILookup<int, ParticleStart?> byTrial = starts
            .Zip(lone)
            .ToLookup(pair => pair.First.Trial, pair => pair.Second.Starts[0]);
        var batch = new FilterBatch([
            .. trials.Select((trial, k) => new Filter(trial.Key, trial.Particles, [.. byTrial[k]])),
        ])
        {
            PauseEvery = pauseEvery,
        };
        return
        [
            .. worker
                .Run(variant, batch, this, cancellation)
                .Select(
                    (outcome, k) =>
                        outcome with
                        {
                            Places = Array.ConvertAll(particles[batch.Firsts[k]..batch.Firsts[k + 1]], particle =>
                                particle.Place
                            ),
                        }
                ),
        ];
    }

    public void Arrived(int stop, IParticles particles, IReadOnlyList<PathFault> failures) { }

    void IFilterWatcher.Weighed(int stop, IParticles moving)
    {
        particles = moving.Parents() is { } parents
            ? Array.ConvertAll(parents, parent => particles[parent])
            : particles;
        if ((stop + 1) % pauseEvery != 0 || stop + 1 == stops)
        {
            return;
        }

        foreach (ref (int Trial, double[] Place, double[] Slots) particle in particles.AsSpan())
        {
            double[] place = Moved(particle.Trial, particle.Place, shares);
            particle = worker.SlotsFor(trials[particle.Trial].Swarm!.Space.ValuesAt(place), bound) is { } slots
                ? (particle.Trial, place, slots)
                : particle;
        }

        moving.SetConstants(Array.ConvertAll(particles, particle => particle.Slots));
    }

    private double[] Moved(int trial, double[] place, double[] share)
    {
        double[] step = trials[trial].Swarm!.Wander(chances[trial]);
        for (int axis = 0; axis < step.Length; axis++)
        {
            step[axis] = place[axis] + (share[axis] * step[axis]);
        }

        return step;
    }
}
