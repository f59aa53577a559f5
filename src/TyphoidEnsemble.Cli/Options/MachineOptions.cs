using System.CommandLine;
using TyphoidEnsemble.Common;
using static TyphoidEnsemble.Cli.Options.Values;

namespace TyphoidEnsemble.Cli.Options;

/// <summary>The options that say where to simulate. They may change when a run is resumed.</summary>
internal sealed class MachineOptions
{
    private readonly Option<string> backend = Choice<Backend>("--backend", "Where to simulate. Default: auto.");
    private readonly Option<string> device = Text(
        "--device",
        "I",
        "Which GPU, as 'typhoid devices' numbers them. A list such as 0,1, or 'all', shares the run among several."
    );
    private readonly Option<string> threads = Text(
        "--threads",
        "N",
        "CPU threads. Default: one per core, or per CPU that Slurm granted."
    );

    public IEnumerable<Option> All => [backend, device, threads];

    public RunOptions Apply(ParseResult parsed, RunOptions options)
    {
        options = options with
        {
            Backend = parsed.Word<Backend>(backend) ?? options.Backend,
            Threads = parsed.SmallCount(threads) ?? options.Threads,
        };
        if (parsed.GetValue(device) is null && parsed.GetValue(backend) is null)
        {
            return options;
        }

        bool all = parsed.GetValue(device) == "all";
        int[] indices = all ? [] : [.. (parsed.List(device) ?? []).Select(Index)];
        return options with
        {
            Device = indices is [var only] ? only : null,
            Devices = indices.Length > 1 ? indices : [],
            AllDevices = all,
        };
    }

    private static int Index(string text) =>
        int.TryParse(text, out int index)
            ? index
            : throw new InputException(
                $"--device: '{Spelling.Excerpt(text)}' is not a GPU's number. Give one, a list such as 0,1, or 'all'."
            );
}
