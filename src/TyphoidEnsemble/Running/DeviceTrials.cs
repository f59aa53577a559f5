using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Running;

/// <summary>One short run on which a device is held against the CPU.</summary>
internal sealed record DeviceTrial(string Name, RunOptions Options)
{
    public Model Model { get; init; } = Model.Load("svicr");
}

internal static class DeviceTrials
{
    /// <summary>Large enough that a team of threads holds each path.</summary>
    private const string Ring = """
        [strata]
        patch = { count = 70, cyclic = true }
        [compartments]
        "S[patch]" = 9000
        "I[patch]" = 1000
        [transitions]
        "infection[patch]" = "S[patch] -> I[patch] : 0.5 * S[patch] * I[patch] / 10000"
        "recovery[patch]" = "I[patch] -> S[patch] : 0.2 * I[patch]"
        "travel[patch]" = "I[patch] -> I[patch + 1] : 0.1 * I[patch]"
        "import[patch]" = "-> I[patch] : 30"
        """;

    /// <summary>A run under each algorithm that has the precision.</summary>
    public static IEnumerable<DeviceTrial> In(bool single)
    {
        RunOptions small = DeviceCheck.Options(single) with { Until = 1, AlwaysLeaps = true },
            large = small with { Scale = 100 };
        yield return new("ssa by the direct method", small);
        yield return new("ssa by uniformization", small with { AlwaysUniformizes = true });
        yield return new("ssa by tickets", small with { TreatsModelAsLarge = true });
        yield return new("tau", large with { Method = Method.Tau });
        yield return new("tau in loops", large with { Method = Method.Tau, TreatsModelAsLarge = true });
        yield return new("multirate tau", large with { Method = Method.Tau, AlwaysMultirate = true });
        yield return new("fixed-step tau", large with { Method = Method.Tau, Dt = 0.02 });
        yield return new("sde of order 2", large with { Method = Method.Sde });
        yield return new("sde in loops", large with { Method = Method.Sde, TreatsModelAsLarge = true });
        yield return new("multirate sde", large with { Method = Method.Sde, AlwaysMultirate = true });
        yield return new("sde by Euler's method", large with { Method = Method.Sde, Dt = 0.02 });
        foreach (Method method in new[] { Method.Tau, Method.Sde })
        {
            yield return new(
                $"{method.Word()} in teams of threads",
                small with
                {
                    Method = method,
                    Every = 1,
                    Paths = 16,
                    KeepPaths = 16,
                }
            )
            {
                Model = Model.Parse(Ring, "a ring"),
            };
        }

        if (!single)
        {
            // Without an uncertain value, there would be only one path.
            yield return new(
                "ode",
                small with
                {
                    Method = Method.Ode,
                    Uncertainty = new Dictionary<string, string> { ["I"] = "uniform(10, 90)" },
                }
            );
        }
    }
}
