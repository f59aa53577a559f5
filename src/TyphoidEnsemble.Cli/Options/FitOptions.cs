using System.CommandLine;
using static TyphoidEnsemble.Cli.Options.Values;

namespace TyphoidEnsemble.Cli.Options;

/// <summary>The options that only a fit has.</summary>
internal sealed class FitOptions
{
    private readonly Option<string> data = Text(
            "--data",
            "FILE",
            "The data, with a column 'time' or 'date' and one for each observation. Default: the model's."
        ),
        best = Choice<Optimum>(
            "--best",
            "Finds only the best values: the maximum likelihood, or the posterior's highest point."
        ),
        ess = Text("--ess", "N", "Goes on until every parameter has this effective sample size. Default: 1,000."),
        particles = Text("--particles", "N", "Of each filter. Default: chosen, or 10,000 if nothing is uncertain."),
        chains = Text(
            "--chains",
            "N",
            "Independent replicates, which R-hat, the evidence's error and shards rest on. Default: 4."
        ),
        maxSeconds = Text("--max-seconds", "S", "Stops after about this long, and keeps what it has.");

    public IEnumerable<Option> All => [data, best, ess, particles, chains, maxSeconds];

    /// <summary>Those that may change when a fit is resumed.</summary>
    public IEnumerable<Option> ForResuming => [ess, maxSeconds];

    public RunOptions Apply(ParseResult parsed, RunOptions options) =>
        options with
        {
            Data = parsed.GetValue(data) ?? options.Data,
            Best = parsed.Word<Optimum>(best) ?? options.Best,
            Ess = parsed.Count(ess) ?? options.Ess,
            Particles = parsed.SmallCount(particles) ?? options.Particles,
            Chains = parsed.SmallCount(chains) ?? options.Chains,
            MaxSeconds = parsed.Number(maxSeconds),
        };
}
