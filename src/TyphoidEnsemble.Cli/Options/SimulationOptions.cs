using System.CommandLine;
using TyphoidEnsemble.Common;
using static TyphoidEnsemble.Cli.Options.Values;

namespace TyphoidEnsemble.Cli.Options;

/// <summary>The options that say what to simulate.</summary>
internal sealed class SimulationOptions
{
    private readonly Option<string> method = Choice<Method>("--method", "Exact jumps (default), tau-leaping or Euler–Maruyama.");
    private readonly Option<string> paths = Text("--paths", "N", "Paths for each scenario, also as 1e6 or 1_000_000. Default: 10,000.");
    private readonly Option<string> until = Text("--until", "T", "The horizon. Default: the model's.");
    private readonly Option<string> every = Text("--every", "D", "The time between outputs. Default: the model's, or a hundredth of the horizon.");
    private readonly Option<string> dt = Text("--dt", "H", "The step of sde (default: from the model's rates). Makes tau fixed-step.");
    private readonly Option<string> tolerance = Text("--tolerance", "E", "The share by which a rate may change in an adaptive leap. Default: 0.03.");
    private readonly Option<string> seed = Text("--seed", "K", "From 0 to 2^64 - 1. Default: drawn, printed and recorded.");
    private readonly Option<string[]> set = Repeatable("--set", "NAME=VALUE", "A parameter or initial value. Repeatable.");
    private readonly Option<string[]> scenario = Repeatable("--scenario", "NAME", "A scenario of the model, or 'all'. Repeatable. Default: baseline.");
    private readonly Option<string> scale = Text("--scale", "K", "Multiplies the size of the population.");
    private readonly Option<string> record = Text("--record", "A,B", "The variables to report. Default: all.");
    private readonly Option<string> quantiles = Text("--quantiles", "P,Q", "Default: 0.025,0.25,0.5,0.75,0.975.");
    private readonly Option<string> keepPaths = Text("--keep-paths", "N", "Keeps the first N paths whole. Default: 20.");
    private readonly Option<string> backend = Choice<Backend>("--backend", "Where to simulate. Default: auto.");
    private readonly Option<string> device = Text("--device", "I", "Which GPU, as 'typhoid devices' numbers them.");
    private readonly Option<string> threads = Text("--threads", "N", "CPU threads. Default: one per core.");
    private readonly Option<string> precision = Choice<Precision>("--precision", "Default: auto, which is single unless any path needs double.");

    public IEnumerable<Option> All => [method, paths, until, every, dt, tolerance, seed, set, scenario, scale, record, quantiles, keepPaths, backend, device, threads, precision];

    public RunOptions Read(ParseResult parsed)
    {
        var defaults = new RunOptions();
        return new RunOptions
        {
            Method = parsed.Word<Method>(method),
            Paths = parsed.Count(paths),
            Until = parsed.Number(until),
            Every = parsed.Number(every),
            Dt = parsed.Number(dt),
            Tolerance = parsed.Number(tolerance),
            Seed = parsed.Seed(seed),
            Set = ReadSet(parsed.GetValue(set) ?? []),
            Scenarios = parsed.GetValue(scenario) ?? [],
            Scale = parsed.Number(scale) ?? defaults.Scale,
            Record = parsed.List(record) ?? [],
            Quantiles = parsed.List(quantiles)?.Select(share => Number(share, quantiles.Name)).ToArray() ?? defaults.Quantiles,
            KeepPaths = parsed.Count(keepPaths) ?? defaults.KeepPaths,
            Backend = parsed.Word<Backend>(backend) ?? defaults.Backend,
            Device = parsed.SmallCount(device),
            Threads = parsed.SmallCount(threads),
            Precision = parsed.Word<Precision>(precision) ?? defaults.Precision,
        };
    }

    private static Dictionary<string, double> ReadSet(string[] settings)
    {
        Dictionary<string, double> values = [];
        foreach (string setting in settings)
        {
            if (setting.Split('=', 2, StringSplitOptions.TrimEntries) is not [var name, var value])
            {
                throw new InputException($"--set: '{Spelling.Excerpt(setting)}' must be NAME=VALUE.");
            }

            if (!values.TryAdd(name, Number(value, $"--set {name}")))
            {
                throw new InputException($"--set gives '{name}' twice.");
            }
        }

        return values;
    }
}
