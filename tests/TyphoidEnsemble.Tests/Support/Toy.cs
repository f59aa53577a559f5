using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Tests.Support;

/// <summary>Small models, and the ways to run them.</summary>
internal static class Toy
{
    /// <summary>Every stochastic method: exact, adaptive leaps, fixed leaps and the SDE.</summary>
    public static TheoryData<string> Schemes => ["ssa", "tau", "fixed-tau", "sde"];

    public static TheoryData<string> WholeSchemes => ["ssa", "tau", "fixed-tau"];

    /// <summary>A model from "X = 1; Y = 0" and its transitions, which are named r0, r1 and so on.</summary>
    public static Model Of(string compartments, params string[] transitions) => With("", compartments, transitions);

    public static Model With(string tables, string compartments, params string[] transitions) =>
        Model.Parse(Text(tables, compartments, transitions));

    public static string Text(string tables, string compartments, params string[] transitions) =>
        $"[compartments]\n{compartments.Replace(';', '\n')}\n[transitions]\n{string.Concat(transitions.Select((text, j) => $"r{j} = \"{text}\"\n"))}{tables}";

    /// <summary>Every statistical test uses seed 1, so none was chosen to pass.</summary>
    public static RunOptions Options(
        string scheme,
        long paths,
        double? until = null,
        double? every = null,
        double dt = 0.01
    ) =>
        new RunOptions
        {
            Method = Enum.Parse<Method>(scheme.Replace("fixed-", ""), ignoreCase: true),
            Dt = scheme is "fixed-tau" or "sde" ? dt : null,
            Paths = paths,
            Until = until,
            Every = every ?? until,
            Seed = 1,
            Backend = Backend.Cpu,
            TreatsModelAsLarge = Environment.GetEnvironmentVariable("TYPHOID_TEST_AS_LARGE") is not null,
            AlwaysUniformizes = Environment.GetEnvironmentVariable("TYPHOID_TEST_UNIFORMIZED") is not null,
        }.On(StandIn.Chosen);

    public static EnsembleResult Run(this Model model, RunOptions options) => Ensemble.Run(model, options);

    public static Band At(this EnsembleResult result, string variable, double time) =>
        result.Bands.Single(band => band.Variable == variable && band.Time == time);

    public static Band Last(this EnsembleResult result, string variable) =>
        result.Bands.Last(band => band.Variable == variable);

    public static double?[] Values(this EnsembleResult result) => [.. result.KeptPaths.Select(row => row.Value)];

    /// <summary>All that must not depend on how a run was divided.</summary>
    public static double?[] Fingerprint(this EnsembleResult result) =>
        [
            .. result.Values(),
            .. result.Passages.Select(row => (double?)row.Count),
            .. result.Bands.SelectMany(band =>
                new[] { band.Paths, band.Min, band.Max, band.Quantile(0.025), band.Quantile(0.5), band.Quantile(0.975) }
            ),
        ];
}
