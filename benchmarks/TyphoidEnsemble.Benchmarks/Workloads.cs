namespace TyphoidEnsemble.Benchmarks;

/// <summary>The four SVICR workloads of the scalar baseline, each sized for about a fifth of a second.</summary>
internal static class Workloads
{
    private static readonly RunOptions Common = new() { Record = ["S", "V", "I", "C", "R"], Threads = 1, Seed = 1, Backend = Backend.Cpu };

    public static Model Svicr { get; } = Model.Load("svicr");

    public static IReadOnlyDictionary<string, RunOptions> ByName { get; } = new Dictionary<string, RunOptions>
    {
        ["ssa-small"] = Common with { Paths = 100_000 },
        ["ssa-large"] = Common with { Paths = 2_048, Scale = 100 },
        ["tau"] = Common with { Paths = 8_192, Scale = 100, Method = Method.Tau, Dt = 0.01 },
        ["sde"] = Common with { Paths = 32_768, Scale = 100, Method = Method.Sde, Dt = 0.01 },
    };

    /// <summary>The best of several runs: on a shared machine, noise only ever slows a run.</summary>
    public static double PathsPerSecond(Model model, RunOptions options, int runs = 5) =>
        Enumerable.Range(0, runs).Max(_ => options.Paths!.Value / Ensemble.Run(model, options).SimulationSeconds);
}
