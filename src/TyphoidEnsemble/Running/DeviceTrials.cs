namespace TyphoidEnsemble.Running;

/// <summary>One short run on which a device is held against the CPU.</summary>
internal sealed record DeviceTrial(string Name, RunOptions Options);

internal static class DeviceTrials
{
    /// <summary>A run of SVICR under each algorithm that has the precision.</summary>
    public static IEnumerable<DeviceTrial> In(bool single)
    {
        RunOptions small = DeviceCheck.Options(single) with { Until = 1 },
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
