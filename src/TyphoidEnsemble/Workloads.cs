namespace TyphoidEnsemble;

/// <summary>The four SVICR workloads of the scalar baseline, each a fraction of a second on one core.</summary>
internal static class Workloads
{
    private static readonly RunOptions Shared = new()
    {
        Record = ["S", "V", "I", "C", "R"],
        Threads = 1,
        Seed = 1,
        Backend = Backend.Cpu,
    };

    public static Model Model { get; } = Model.Load("svicr");

    public static IReadOnlyDictionary<string, RunOptions> ByName { get; } =
        new Dictionary<string, RunOptions>
        {
            ["ssa-small"] = Shared with { Paths = 100_000 },
            ["ssa-large"] = Shared with { Paths = 2_048, Scale = 100 },
            ["tau"] = Shared with { Paths = 8_192, Scale = 100, Method = Method.Tau, Dt = 0.01 },
            ["sde"] = Shared with { Paths = 32_768, Scale = 100, Method = Method.Sde, Dt = 0.01 },
        };
}
