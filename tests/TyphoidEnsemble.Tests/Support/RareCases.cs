namespace TyphoidEnsemble.Tests.Support;

/// <summary>Rare events whose probabilities are known from the master equation. The benchmarks use them too.</summary>
internal sealed record RareCase(
    string Name,
    string Compartments,
    string Transitions,
    double Until,
    double Probability,
    double? MeanTime,
    string? When = null
)
{
    public static IReadOnlyList<RareCase> All { get; } =
    [
        new("SIS of 100", "S = 50\nI = 50", "a = 'S -> I : 2 * S * I / 100'\nb = 'I -> S : I'", 20, 1.12553e-7, 1.28e8),
        new(
            "SIS of 150",
            "S = 75\nI = 75",
            "a = 'S -> I : 2 * S * I / 150'\nb = 'I -> S : I'",
            20,
            8.55085e-12,
            1.61e12
        ),
        new(
            "SIRS",
            "S = 150\nI = 50\nR = 100",
            "a = 'S -> I : 2 * S * I / 300'\nb = 'I -> R : I'\nc = 'R -> S : 0.5 * R'",
            30,
            8.51766e-5,
            2.87e5
        ),
        new(
            "SIR",
            "S = 999\nI = 1\nR = 0",
            "a = 'S -> I : 0.8 * S * I / 1000'\nb = 'I -> R : I'",
            60,
            1.60220e-6,
            null,
            "cases_total >= 250"
        ),
    ];

    public string Text =>
        $"[compartments]\n{Compartments}\n[transitions]\n{Transitions}\n[incidence]\ncases = ['a']\n[epidemic]\ninfected = ['I']";

    public EnsembleResult Estimate(RunOptions options)
    {
        options = options with { Rare = true, Until = Until };
        return When is null
            ? Ensemble.Extinction(Model.Parse(Text), options)
            : Ensemble.Risk(Model.Parse(Text), When, options);
    }
}
