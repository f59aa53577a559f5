using TyphoidEnsemble.Models.Toml;

namespace TyphoidEnsemble.Benchmarks;

/// <summary>Builds the C++ marks, and runs them and the engine in turns, on one core.</summary>
internal static class Ratios
{
    private const int Rounds = 3;
    private static readonly Dictionary<string, string> VectorLines = [];

    public static void Print(string[] names)
    {
        Tool.Run("g++", "-O3", "-march=native", "-fno-math-errno", Beside("baseline.cpp"), "-o", Beside("baseline"));
        Tool.Run("g++", "-O3", "-march=native", Beside("sparse.cpp"), "-o", Beside("sparse"));
        Tool.Run(
            "g++",
            "-std=c++20",
            "-O3",
            "-march=native",
            "-mprefer-vector-width=512",
            "-fno-math-errno",
            Beside("vector.cpp"),
            "-o",
            Beside("vector")
        );
        Console.WriteLine($"{"workload", -16} {"against", -22} {"mark/s", 11} {"engine/s", 11} {"ratio", 6}");
        if (names.Length == 0 || names.Contains("fit"))
        {
            Fits.PrintSpeeds();
        }

        foreach (
            Row row in Rows()
                .Where(row =>
                    names.Length == 0 || names.Any(name => row.Name.StartsWith(name, StringComparison.Ordinal))
                )
        )
        {
            (double mark, double engine) = (0, 0);
            for (int round = 0; round < Rounds; round++)
            {
                (mark, engine) = (
                    Math.Max(mark, row.Mark()),
                    Math.Max(engine, PathsPerSecond(row.Model(), row.Options))
                );
            }
            Console.WriteLine(
                $"{row.Name, -16} {row.Against, -22} {mark, 11:N1} {engine, 11:N1} " + $"{engine / mark, 6:F2}"
            );
        }
    }

    /// <summary>The best of some runs, as the marks report: on a shared machine, noise only ever slows a run.</summary>
    public static double PathsPerSecond(Model model, RunOptions options, int runs = 3) =>
        Enumerable
            .Range(0, runs)
            .Select(_ => Ensemble.Run(model, options).RunState)
            .Max(run => run.AllPaths / run.Execution.Seconds);

    private static IEnumerable<Row> Rows()
    {
        var oneCore = new RunOptions
        {
            Threads = 1,
            Seed = 1,
            Backend = Backend.Cpu,
        };
        (RunOptions small, RunOptions sde) = (Workloads.ByName["ssa-small"], Workloads.ByName["sde"]);
        var town = new Lazy<Model>(() => Model.Load(Beside("town.toml")));
        RunOptions fixedTown = oneCore with { Paths = 96, Dt = 0.25 };
        Model Ring(int patches) =>
            Model.Parse(
                File.ReadAllText(Beside("ring.toml"))
                    .Replace("count = 250", $"count = {patches}", StringComparison.Ordinal)
            );
        Row OfRing(string name, int patches, Func<Model> model) =>
            new(
                name,
                "sparse.cpp",
                () => Second(Tool.Run(Beside("sparse"), $"{patches}")),
                model,
                oneCore with
                {
                    Paths = 16_000 / patches,
                }
            );
        Row OfTown(string name, RunOptions options) =>
            new(name, "its own tau --dt 0.25", () => PathsPerSecond(town.Value, fixedTown), () => town.Value, options);
        Row Scalar(string name) =>
            new(
                name,
                "baseline.cpp",
                () => Second(Tool.Run(Beside("baseline"), name)),
                () => Workloads.Model,
                Workloads.ByName[name]
            );
        Row Vector(string name, string line, RunOptions options) =>
            new(name, $"vector.cpp, {line.Split('-')[^1]}", () => VectorMark(line), () => Workloads.Model, options);
        return
        [
            OfRing("ring-25", 25, () => Ring(25)),
            OfRing("ring-250", 250, () => Ring(250)),
            OfRing("ring-250-flat", 250, () => Model.Parse(new FlatWriter(Ring(250).Definition).Write())) with
            {
                Options = oneCore with { Paths = 64, Record = ["cases_total"] },
            },
            OfRing("ring-2500", 2500, () => Ring(2500)),
            OfTown("town-tau", oneCore with { Paths = 96 }),
            OfTown("town-sde", oneCore with { Paths = 96, Method = Method.Sde }),
            OfTown("town-ssa", oneCore with { Paths = 3, Method = Method.Ssa }),
            Vector("sde-order-2", "sde-trapezoidal", sde with { Order = 2, Dt = 0.1, Paths = 131_072 }),
            Vector("sde-euler", "sde-euler", sde),
            Vector("ssa-large", "ssa-large-uniformized", Workloads.ByName["ssa-large"]),
            Scalar("ssa-small"),
            Scalar("tau"),
            new(
                "uncertain",
                "itself without",
                () => PathsPerSecond(Workloads.Model, small),
                () => Workloads.Model,
                small with
                {
                    Uncertainty = new Dictionary<string, string> { ["gamma"] = $"lognormal({Math.Log(Gamma())}, 0.1)" },
                }
            ),
        ];
    }

    private static double Gamma() =>
        Workloads.Model.Definition.Parameters.Single(parameter => parameter.Name == "gamma").Value.Value;

    /// <summary>One run of that program gives all its lines, so each serves until it has been used.</summary>
    private static double VectorMark(string name)
    {
        foreach (string line in VectorLines.ContainsKey(name) ? [] : Tool.Run(Beside("vector")).Trim().Split('\n'))
        {
            VectorLines[line.Split(' ')[0]] = line;
        }
        VectorLines.Remove(name, out string? own);
        return Second(own!);
    }

    private static double Second(string line) => double.Parse(line.Split(' ')[1]);

    private static string Beside(string name) => Path.Combine(AppContext.BaseDirectory, name);

    private sealed record Row(string Name, string Against, Func<double> Mark, Func<Model> Model, RunOptions Options);
}
