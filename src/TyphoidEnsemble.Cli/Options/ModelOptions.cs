using System.CommandLine;
using static TyphoidEnsemble.Cli.Options.Values;

namespace TyphoidEnsemble.Cli.Options;

/// <summary>The options that change a model's values, for simulation and analysis alike.</summary>
internal sealed class ModelOptions(bool allowsDraws)
{
    private readonly Option<string[]> set = Repeatable(
        "--set",
        "NAME=VALUE",
        "A parameter or initial value, before any "
            + $"--scale{(allowsDraws ? "; 'NAME~lognormal(-3,0.2)' draws it for each path" : "")}. Repeatable."
    );
    private readonly Option<string[]> scenario = Repeatable(
        "--scenario",
        "NAME",
        "A scenario of the model, or 'all'. Repeatable. Default: baseline."
    );
    private readonly Option<string> scale = Text("--scale", "K", "Multiplies the size of the population.");
    private readonly Option<string> infected = Text(
        "--infected",
        "A,B",
        "The infected compartments, for a model that does not name them."
    );

    public IEnumerable<Option> All => [set, scenario, scale, infected];

    public RunOptions Read(ParseResult parsed, Model model)
    {
        (string Name, char Sign, string Value)[] settings = Assignments(parsed, set, "=~");
        return new RunOptions
        {
            Set = settings
                .Where(setting => setting.Sign == '=')
                .ToDictionary(
                    setting => setting.Name,
                    setting => Number(setting.Value, $"--set {setting.Name}", model)
                ),
            Uncertainty = settings
                .Where(setting => setting.Sign == '~')
                .ToDictionary(setting => setting.Name, setting => setting.Value),
            Scenarios = parsed.GetValue(scenario) ?? [],
            Scale = parsed.Number(scale) ?? 1,
            Infected = parsed.List(infected) ?? [],
        };
    }
}
