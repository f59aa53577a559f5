using System.Diagnostics;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Starts;
using TyphoidEnsemble.Storage;

namespace TyphoidEnsemble.Benchmarks;

/// <summary>The engine against itself: what precision, threads, other models and features cost.</summary>
internal static class Costs
{
    private static readonly RunOptions OneCore = new()
    {
        Threads = 1,
        Seed = 1,
        Backend = Backend.Cpu,
    };
    private static readonly Model Svicr = Workloads.Model;

    private static readonly Dictionary<string, Action> Sections = new()
    {
        ["scaling"] = Scaling,
        ["models"] = Models,
        ["large"] = Large,
        ["leaps"] = Leaps,
        ["seasons"] = Seasons,
        ["features"] = Features,
    };

    public static void Print(string[] names) =>
        Sections
            .Where(section => names.Length == 0 || names.Contains(section.Key))
            .ToList()
            .ForEach(section => section.Value());

    /// <summary>The second's paths per second over the first's, each the best of runs made in turns.</summary>
    private static double Ratio(Model model, RunOptions options, Model otherModel, RunOptions other)
    {
        (double, double)[] rounds =
        [
            .. Enumerable
                .Range(0, 7)
                .Select(_ =>
                    (Ratios.PathsPerSecond(model, options, runs: 1), Ratios.PathsPerSecond(otherModel, other, runs: 1))
                ),
        ];
        return rounds.Max(round => round.Item2) / rounds.Max(round => round.Item1);
    }

    private static void Scaling()
    {
        foreach ((string name, RunOptions options) in Workloads.ByName)
        {
            Console.WriteLine(
                $"{name}: double "
                    + $"{Ratio(Svicr, options, Svicr, options with { Precision = Precision.Double }):F2} of single, "
                    + "two threads "
                    + $"{Ratio(Svicr, options, Svicr, options with { Threads = 2, Paths = 2 * options.Paths }):F2} "
                    + "times one"
            );
        }
    }

    private static void Models()
    {
        foreach (Model model in Model.BuiltInNames.Select(Model.Load))
        {
            RunOptions options = OneCore with { Paths = 1024, Scale = model.Definition.Origin == "svicr" ? 100 : 1 };
            int transitions = model.Definition.Transitions.Count;
            var counting = new Model(
                model.Definition with
                {
                    Incidence =
                    [
                        .. model.Definition.Incidence,
                        new Incidence("jumps", [.. Enumerable.Range(0, transitions)]),
                    ],
                }
            );
            double jumps = Ensemble
                .Run(counting, options with { Record = ["jumps_total"], Threads = null })
                .Bands.Last()
                .Mean!.Value;
            options = options with
            {
                Paths = (long)Math.Max(256, 1e8 / jumps),
                Record = [.. model.Definition.Compartments.Select(compartment => compartment.Name)],
            };
            Console.WriteLine(
                $"{model.Definition.Origin}: {jumps:N0} jumps a path, "
                    + $"{1e9 / Ratios.PathsPerSecond(model, options) / jumps / transitions:F3} "
                    + "ns a jump and transition, "
                    + $"{Ensemble.Run(model, options).Options.Precision}"
            );
        }
    }

    private static void Large()
    {
        Model large = Model.Load(Path.Combine(AppContext.BaseDirectory, "age-structured.toml"));
        foreach (string name in new[] { "sde", "tau" })
        {
            RunOptions small = Workloads.ByName[name],
                options =
                    OneCore with
                    {
                        Method = small.Method,
                        Dt = 0.1,
                        Until = 100,
                        Every = 10,
                        Paths = 2048,
                        Precision = Precision.Single,
                    };
            long started = Stopwatch.GetTimestamp();
            var plan = RunSetup.Plan(large.Definition, options);
            new CpuProcessor(Workspace.Shared, 1)
                .NewEngine(new BoundProgram(plan, new(Single: true)), new InitialValues())
                .Run(Requested(plan), CancellationToken.None);
            double compiling = Stopwatch.GetElapsedTime(started).TotalSeconds;

            // Both take 1,000 steps.
            double cost =
                1
                / Ratio(Svicr, small, large, options)
                * Svicr.Definition.Transitions.Count
                / large.Definition.Transitions.Count;
            Console.WriteLine(
                $"age-structured, {name}: a transition costs {cost:F2} times SVICR's; "
                    + $"planning, compiling and one path take {compiling:F2} s"
            );
        }

        static Backends.WorkQueue Requested(RunPlan plan)
        {
            var queue = new Backends.WorkQueue([plan.NewTotals()]);
            queue.Request(_ => new(0, 1));
            return queue;
        }
    }

    private static void Leaps()
    {
        foreach (int scale in new[] { 1, 10, 30, 100, 300, 1000, 10_000 })
        {
            RunOptions exact = Workloads.ByName["ssa-small"] with
            {
                Scale = scale,
                Paths = Math.Max(64, 60_000 / scale),
            };
            Console.WriteLine(
                $"scale {scale}: adaptive tau runs at "
                    + $"{Ratio(Svicr, exact, Svicr, exact with { Method = Method.Tau, Paths = Math.Max(exact.Paths!.Value, 1024) }):F2} times the speed of ssa"
            );
        }
    }

    private static void Seasons()
    {
        Model seasonal = Model.Parse(
            Svicr.Text.Replace("alpha * S * I", "alpha * (1 + 0.3 * cos(2 * pi * t)) * S * I", StringComparison.Ordinal)
        );
        foreach (string name in new[] { "ssa-small", "ssa-large" })
        {
            Console.WriteLine(
                $"{name}: seasonal transmission takes "
                    + $"{Ratio(seasonal, Workloads.ByName[name], Svicr, Workloads.ByName[name]):F2} times as long"
            );
        }
    }

    private static void Features()
    {
        // Values this close give every point the work of the single run.
        double alpha = Svicr.Definition.Parameters.Single(parameter => parameter.Name == "alpha").Value.Value;
        var sweep = new Dictionary<string, IReadOnlyList<double>>
        {
            ["alpha"] = [.. Enumerable.Range(0, 100).Select(k => alpha * (1 + (k * 1e-6)))],
        };
        RunOptions million = OneCore with { Threads = null, Paths = 1_000_000 };
        double Seconds(RunOptions options) =>
            Enumerable.Range(0, 2).Min(_ => Timed(() => Ensemble.Run(Svicr, options)));
        Console.WriteLine(
            "100 points of 10,000 paths take "
                + $"{Seconds(million with { Paths = 10_000, Sweep = sweep }) / Seconds(million):F2} "
                + "times as long as a million paths"
        );

        long Allocated(long paths)
        {
            long before = GC.GetTotalAllocatedBytes(precise: true);
            Ensemble.Run(Svicr, OneCore with { Paths = paths });
            return GC.GetTotalAllocatedBytes(precise: true) - before;
        }

        Console.WriteLine($"a further path allocates {(Allocated(1_200_000) - Allocated(200_000)) / 1e6:F2} bytes");

        RunState run = Ensemble.Run(Svicr, million).RunState;
        using var folder = new OutputFolder(Path.Combine(AppContext.BaseDirectory, "checkpoints"), replace: true);
        var store = new RunStore(folder, new Delivery());
        Console.WriteLine(
            "a checkpoint takes "
                + $"{1000 * Enumerable.Range(0, 10).Average(_ => Timed(() => store.Checkpoint(run))):F0} ms"
        );
        store.DropCheckpoints();
    }

    private static double Timed(Action action)
    {
        long started = Stopwatch.GetTimestamp();
        action();
        return Stopwatch.GetElapsedTime(started).TotalSeconds;
    }
}
