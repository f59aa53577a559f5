using MathNet.Numerics.Statistics;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Tests.Generated;
using TyphoidEnsemble.Tests.Generated.Studies;

namespace TyphoidEnsemble.Benchmarks;

/// <summary>
/// Times each generated model under each method, beside the work that its plan expects: jumps under ssa, and otherwise
/// steps. Either is counted for each transition. A model that stands out has met a slow path in the engine.
/// </summary>
internal static class Cliffs
{
    private const int Shown = 10;

    /// <summary>A model with more jumps than this in a path is not timed under ssa.</summary>
    private const double MostJumps = 1e6,
        Seconds = 0.03;

    public static void Print(IEnumerable<int> seeds)
    {
        Timing[] all =
        [
            .. seeds.SelectMany(seed => Enum.GetValues<Method>().Select(method => Time(seed, method))).OfType<Timing>(),
        ];
        Dictionary<Method, double> medians = all.GroupBy(timing => timing.Method)
            .ToDictionary(alike => alike.Key, alike => alike.Select(timing => timing.PerUnit).Median());
        Console.WriteLine($"The ten worst of {all.Length} runs, beside the median of their method:");
        foreach (Timing timing in all.OrderByDescending(timing => timing.PerUnit / medians[timing.Method]).Take(Shown))
        {
            Console.WriteLine($"{timing.PerUnit / medians[timing.Method], 7:F1}  {timing}");
        }

        Console.WriteLine("The ten worst times of tau over ssa:");
        var pairs =
            from leaps in all
            join jumps in all on (leaps.Seed, leaps.Method, Method.Ssa) equals (jumps.Seed, Method.Tau, jumps.Method)
            select (Ratio: leaps.PerPath / jumps.PerPath, Leaps: leaps);
        foreach ((double ratio, Timing leaps) in pairs.OrderByDescending(pair => pair.Ratio).Take(Shown))
        {
            Console.WriteLine($"{ratio, 7:F2}  {leaps}");
        }
    }

    private static Timing? Time(int seed, Method method)
    {
        (Model model, RunOptions options, SortedSet<string> features) = Generate(seed, method);
        options = options with
        {
            Method = method,
            Paths = 64,
            Threads = 1,
            Seed = 1,
            Backend = Backend.Cpu,
            KeepPaths = 0,
        };
        RunPlan plan = RunSetup.Plan(model.Definition, options);

        // Equations without chance are solved once, however many paths are asked for.
        if (plan.Paths == 1 || (method == Method.Ssa && plan.Cost.ByPoint[0] > MostJumps))
        {
            return null;
        }

        double PerPath(long paths) => Ensemble.Run(model, options with { Paths = paths }).SimulationSeconds / paths;
        long paths = (long)Math.Clamp(Seconds / PerPath(64), 64, 20_000);
        double seconds = paths == 64 ? PerPath(paths) : Math.Min(PerPath(paths), PerPath(paths));
        return new Timing(seed, method, seconds, seconds * plan.Paths / plan.Cost.Work, features);
    }

    private static (Model, RunOptions, SortedSet<string>) Generate(int seed, Method method)
    {
        if (seed % 2 == 0)
        {
            var study = new GeneratedStudy(seed);
            var text = new StudyText(study, study.Scale) { HasSingleCases = method is Method.Ssa or Method.Tau };
            return (Model.Parse(text.ToString()), new RunOptions { Scale = study.Scale }, study.Features);
        }

        var epidemic = new PlausibleModel(seed);
        return (
            Model.Parse(epidemic.Text()),
            new RunOptions { Until = epidemic.Until, Every = epidemic.Until / 20 },
            epidemic.Features
        );
    }

    private sealed record Timing(int Seed, Method Method, double PerPath, double PerUnit, SortedSet<string> Features)
    {
        public override string ToString() =>
            $"{Method.Word()}, seed {Seed}, {PerPath * 1e6:N1} µs a path: {string.Join(", ", Features)}";
    }
}
