namespace TyphoidEnsemble.Benchmarks;

/// <summary>Builds the scalar C++ baseline, and runs it and the engine in turns.</summary>
internal static class Ratios
{
    private const int Rounds = 3;

    public static void Print(string[] names)
    {
        string baseline = Path.Combine(AppContext.BaseDirectory, "baseline");
        Tool.Run("g++", "-O3", "-march=native", "-fno-math-errno", $"{baseline}.cpp", "-o", baseline);
        Console.WriteLine($"{"workload", -10} {"baseline/s", 11} {"engine/s", 11} {"ratio", 6}");
        foreach (
            (string name, RunOptions options) in Workloads.ByName.Where(pair =>
                names.Length == 0 || names.Contains(pair.Key)
            )
        )
        {
            (double scalar, double engine) = (0, 0);
            for (int round = 0; round < Rounds; round++)
            {
                scalar = Math.Max(scalar, double.Parse(Tool.Run(baseline, name).Split(' ')[1]));
                engine = Math.Max(engine, PathsPerSecond(Workloads.Model, options));
            }

            Console.WriteLine($"{name, -10} {scalar, 11:N0} {engine, 11:N0} {engine / scalar, 6:F1}");
        }
    }

    /// <summary>
    /// The best of some runs, as the baseline reports: on a shared machine, noise only ever slows a run.
    /// </summary>
    public static double PathsPerSecond(Model model, RunOptions options, int runs = 3) =>
        Enumerable
            .Range(0, runs)
            .Select(_ => Ensemble.Run(model, options).Outcome)
            .Max(outcome => outcome.AllPaths / outcome.Execution.Seconds);
}
