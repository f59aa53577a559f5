using System.Collections.Concurrent;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Planning.Passes;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Backends;

/// <summary>Solves a burn-in's equations on the CPU, and remembers the results. Threads may share one.</summary>
internal sealed class BurnInSolver : IBurnInSolver
{
    /// <summary>
    /// Drift is a change between the last two sixths. Each is averaged with a Hann window, which evens out seasons.
    /// </summary>
    private const int Samples = 48,
        MostRemembered = 1 << 24;
    private const double NoticeableDrift = 0.01;
    private readonly RunPlan plan;
    private readonly EquationKey key;
    private readonly ConcurrentDictionary<UInt128, BurnInEnd> known = [];
    private readonly Lock compiling = new();
    private CpuKernel kernel;

    public BurnInSolver(RunPlan equations)
    {
        // The spacing is no simple fraction of the length, so that samples do not keep to one season.
        double gap = equations.Until / (5.9753 * Samples);
        plan = equations with
        {
            Timeline = new Timeline([
                0,
                .. Enumerable.Range(0, 2 * Samples).Reverse().Select(k => equations.Until - (k * gap)),
            ]),
        };
        kernel = new CpuKernel(new KernelProgram(plan.Spec, single: false));
        key = new EquationKey(plan.Model);
    }

    public BurnInEnd[] Solve(IReadOnlyList<(int Point, long Path)> paths, CancellationToken cancellation = default)
    {
        Dictionary<int, StartSampler> samplers = [];
        UInt128 KeyOf((int Point, long Path) path)
        {
            StartSampler sampler = samplers.GetValueOrDefault(path.Point)
                ?? (samplers[path.Point] = new StartSampler(plan.Points[path.Point], 0));
            return key.Of(sampler.ValuesOf(path.Path));
        }
        UInt128[] keys = [.. paths.Select(KeyOf)];
        int[] missing =
        [
            .. Enumerable.Range(0, keys.Length).Where(k => !known.ContainsKey(keys[k])).DistinctBy(k => keys[k]),
        ];
        Dictionary<UInt128, BurnInEnd> fresh = missing
            .Zip(missing.Length == 0 ? [] : Integrate([.. missing.Select(k => paths[k])], cancellation))
            .ToDictionary(pair => keys[pair.First], pair => pair.Second);
        foreach (
            (UInt128 solved, BurnInEnd end) in known.Count < MostRemembered / (plan.Model.Compartments.Count + 64)
                ? fresh
                : []
        )
        {
            known[solved] = end;
        }
        return [.. keys.Select(own => fresh.GetValueOrDefault(own) ?? known[own])];
    }

    private BurnInEnd[] Integrate((int Point, long Path)[] paths, CancellationToken cancellation)
    {
        while (true)
        {
            CpuKernel used = kernel;
            try
            {
                return Integrate(used, paths, cancellation);
            }
            catch (MissingFeatureException error)
                when (error.Feature == KernelFeatures.Stiff && !used.Program.Spec.Features.HasFlag(error.Feature))
            {
                lock (compiling)
                {
                    kernel =
                        kernel == used
                            ? new CpuKernel(
                                new KernelProgram(plan.Spec with { Features = error.Feature }, single: false)
                            )
                            : kernel;
                }
            }
            catch (MissingFeatureException error)
            {
                throw new SimulationException(
                    $"The burn-in cannot go on. {error.Message.Split(" Under ode")[0]}",
                    error
                );
            }
        }
    }

    private BurnInEnd[] Integrate(CpuKernel used, (int Point, long Path)[] starts, CancellationToken cancellation)
    {
        var starter = new PathStarter(plan, used.Program);
        ParkedPath[] paths =
        [
            .. starts.Select(start => new ParkedPath(
                start.Point,
                start.Path,
                [.. starter.Row(start.Point, start.Path, null)]
            )),
        ];
        using IPathMover mover = used.NewMover(plan);
        var samples = new double[paths.Length][][];
        for (int sample = 0; sample < 2 * Samples; sample++)
        {
            mover.Move(paths, sample + 2, 0, cancellation);
            for (int p = 0; p < paths.Length; p++)
            {
                samples[p] ??= new double[2 * Samples][];

                // Only the first few paths are judged for drift.
                bool isKept = sample == (2 * Samples) - 1 || paths[p].Index < PilotPass.PathsPerPoint;
                samples[p][sample] = isKept ? BurnInStage.Counts(used.Program, paths[p]) : [];
                paths[p] = paths[p].Onward;
            }
        }
        return [.. samples.Select(path => new BurnInEnd(path[^1], path[0].Length > 0 ? Drift(path) : null))];
    }

    private static (int, double)? Drift(double[][] samples)
    {
        double everybody = samples[^1].Sum();
        double Share(int i)
        {
            double Mean(int first) =>
                Enumerable
                    .Range(0, Samples)
                    .Sum(k => samples[first + k][i] * 2 * Math.Pow(Math.Sin(Math.PI * (k + 0.5) / Samples), 2))
                / Samples;
            (double before, double last) = (Mean(0), Mean(Samples));
            double swing = samples[Samples..].Max(state => state[i]) - samples[Samples..].Min(state => state[i]);
            return Math.Abs(last - before) > Math.Max(0.05 * swing, 1e-9 * everybody)
                ? (last - before) / Math.Max(before, last)
                : 0;
        }
        (int Compartment, double Share) worst = Enumerable
            .Range(0, samples[0].Length)
            .Select(i => (i, Share: Share(i)))
            .MaxBy(pair => Math.Abs(pair.Share));
        return Math.Abs(worst.Share) > NoticeableDrift ? worst : null;
    }
}
