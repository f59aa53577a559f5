using System.CommandLine;
using static TyphoidEnsemble.Cli.Options.Values;

namespace TyphoidEnsemble.Cli.Options;

/// <summary>The options that say where to simulate. They may change when a run is resumed.</summary>
internal sealed class MachineOptions
{
    private readonly Option<string> backend = Choice<Backend>("--backend", "Where to simulate. Default: auto.");
    private readonly Option<string> device = Text("--device", "I", "Which GPU, as 'typhoid devices' numbers them.");
    private readonly Option<string> threads = Text(
        "--threads",
        "N",
        "CPU threads. Default: one per core, or per CPU that Slurm granted."
    );

    public IEnumerable<Option> All => [backend, device, threads];

    public RunOptions Apply(ParseResult parsed, RunOptions options) =>
        options with
        {
            Backend = parsed.Word<Backend>(backend) ?? options.Backend,
            Device = parsed.SmallCount(device) ?? (parsed.GetValue(backend) is null ? options.Device : null),
            Threads = parsed.SmallCount(threads) ?? options.Threads,
        };
}
