namespace TyphoidEnsemble.Tests.Support;

/// <summary>Small models, and the ways to run them.</summary>
internal static partial class Toy
{
    /// <summary>Every stochastic algorithm.</summary>
    public static TheoryData<string> Schemes => [.. Whole, "euler", "sde", .. IfThorough("sde-loops", "sde-multirate")];

    /// <summary>Those that keep counts whole.</summary>
    public static TheoryData<string> WholeSchemes => [.. Whole];

    /// <summary>All that the engine can choose. See <see cref="Options"/> for what the names mean.</summary>
    public static IReadOnlyList<string> Algorithms { get; } =
    [
        "ssa",
        "uniformized",
        "tickets",
        "tau",
        "tau-loops",
        "tau-multirate",
        "fixed-tau",
        "sde",
        "sde-loops",
        "sde-multirate",
        "euler",
        "ode",
    ];

    private static string[] Whole =>
        ["ssa", "tau", "fixed-tau", .. IfThorough("uniformized", "tickets", "tau-loops", "tau-multirate")];

    /// <summary>A model from "X = 1; Y = 0" and its transitions, which are named r0, r1 and so on.</summary>
    public static Model Of(string compartments, params string[] transitions) => With("", compartments, transitions);

    public static Model With(string tables, string compartments, params string[] transitions) =>
        Model.Parse(Text(tables, compartments, transitions));

    /// <summary>
    /// Every statistical test uses seed 1, so none was chosen to pass. The schemes ssa, tau, sde and ode have default
    /// settings, and fixed-tau and euler take the step. The others force what the engine would choose only for many
    /// jumps or a large model.
    /// </summary>
    public static RunOptions Options(
        string scheme,
        long paths,
        double? until = null,
        double? every = null,
        double dt = 0.01
    ) =>
        new RunOptions
        {
            Method = MethodOf(scheme),
            Dt = scheme is "fixed-tau" or "euler" ? dt : null,
            Paths = paths,
            Until = until,
            Every = every ?? until,
            Seed = 1,
            Backend = Backend.Cpu,
            TreatsModelAsLarge = scheme is "tickets" or "tau-loops" or "sde-loops",
            AlwaysLeaps = true,
            AlwaysUniformizes = scheme == "uniformized",
            AlwaysMultirate = scheme is "tau-multirate" or "sde-multirate",
        };

    public static Method MethodOf(string scheme) =>
        scheme switch
        {
            "ssa" or "uniformized" or "tickets" => Method.Ssa,
            "tau" or "tau-loops" or "tau-multirate" or "fixed-tau" => Method.Tau,
            "sde" or "sde-loops" or "sde-multirate" or "euler" => Method.Sde,
            "ode" => Method.Ode,
            _ => throw new ArgumentOutOfRangeException(nameof(scheme)),
        };

    public static bool IsExact(string scheme) => MethodOf(scheme) == Method.Ssa;

    public static string[] IfThorough(params string[] schemes) => Effort.IsThorough ? schemes : [];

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
