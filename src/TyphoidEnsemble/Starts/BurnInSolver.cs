using System.Collections.Concurrent;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Populations;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Starts;

/// <summary>
/// Solves a burn-in's equations, once for each distinct set of equations and initial values. Threads may share one.
/// </summary>
internal sealed class BurnInSolver
{
    private const int MostRememberedValues = 1 << 24;

    private readonly RunPlan plan;
    private readonly EquationKey key;
    private readonly ConcurrentDictionary<UInt128, BurnInEnd> known = [];
    private KernelVariant variant;

    /// <param name="equations">The burn-in's plan under ode.</param>
    /// <param name="firstEnds">By point, the solutions of its first paths that are known already.</param>
    public BurnInSolver(RunPlan equations, IReadOnlyList<BurnInEnd[]> firstEnds)
    {
        plan = equations with { Timeline = new Timeline([0, .. Drift.SampleTimes(equations.Until)]) };
        key = new EquationKey(plan.Model);
        variant = new KernelVariant(Single: false) { Features = plan.Features };
        PathKey[] paths =
        [
            .. firstEnds.SelectMany((ends, point) => ends.Select((_, path) => new PathKey(point, path))),
        ];
        foreach ((UInt128 solved, BurnInEnd end) in KeysOf(paths).Zip(firstEnds.SelectMany(ends => ends)))
        {
            known[solved] = end;
        }
    }

    /// <summary>The parameters whose last values are wanted.</summary>
    public int[] Carried { get; init; } = [];

    /// <summary>Whether solutions tell if they were still drifting. That costs reading them at many times.</summary>
    public bool JudgesDrift { get; init; }

    /// <summary>What the user must know of the solutions so far, if anything.</summary>
    public Warning? Warning { get; private set; }

    public BurnInEnd[] Solve(IReadOnlyList<PathKey> paths, IProcessor processor, CancellationToken cancellation)
    {
        UInt128[] keys = KeysOf(paths);
        int[] missing =
        [
            .. Enumerable.Range(0, keys.Length).Where(k => !known.ContainsKey(keys[k])).DistinctBy(k => keys[k]),
        ];
        BurnInEnd[] ends =
            missing.Length == 0
                ? []
                : Integrate([.. missing.Select(k => paths[k])], processor.ForEquations(missing.Length), cancellation);
        Dictionary<UInt128, BurnInEnd> fresh = missing
            .Zip(ends)
            .ToDictionary(pair => keys[pair.First], pair => pair.Second);
        if (known.Count < MostRememberedValues / (plan.Model.Compartments.Count + 64))
        {
            foreach ((UInt128 solved, BurnInEnd end) in fresh)
            {
                known[solved] = end;
            }
        }

        return Array.ConvertAll(keys, own => fresh.GetValueOrDefault(own) ?? known[own]);
    }

    private UInt128[] KeysOf(IEnumerable<PathKey> paths)
    {
        Dictionary<int, StartSampler> samplers = [];
        StartSampler SamplerOf(int point) =>
            samplers.GetValueOrDefault(point) ?? (samplers[point] = new StartSampler(plan.Points[point], 0));
        return [.. paths.Select(path => key.Of(SamplerOf(path.Point).ValuesOf(path.Path)))];
    }

    private BurnInEnd[] Integrate(PathKey[] paths, IProcessor processor, CancellationToken cancellation)
    {
        while (true)
        {
            KernelVariant used = variant;
            try
            {
                using Population population = processor.NewPopulation(new BoundProgram(plan, used), paths.Length);
                return
                [
                    .. paths.Chunk(population.Capacity).SelectMany(part => Integrate(population, part, cancellation)),
                ];
            }
            catch (SimulationException error) when (used.After(error, Precision.Double) is { } mended)
            {
                variant = mended;
                Warning ??= (error as MissingFeatureException)?.Warning;
            }
        }
    }

    private BurnInEnd[] Integrate(Population population, PathKey[] paths, CancellationToken cancellation)
    {
        population.Start(paths, new Beginnings());
        (List<double[][]> samples, int[] judged) = ([], JudgesDrift ? Drift.Judged(plan.Model) : []);
        foreach (double time in JudgesDrift ? plan.Timeline.OutputTimes[1..] : [plan.Until])
        {
            population.AdvanceAllTo(time, new RandomStreams(0, _ => 0), cancellation);
            samples.Add(population.Counts());
        }

        double[][] carried = population.ChangedParameters(Carried);
        return
        [
            .. samples[^1]
                .Select(
                    (end, place) =>
                        new BurnInEnd(
                            end,
                            JudgesDrift ? Drift.Of([.. samples.Select(sample => sample[place])], judged) : null
                        )
                        {
                            Carried = carried[place],
                        }
                ),
        ];
    }
}
