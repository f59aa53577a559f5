using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Requests.Draws;

namespace TyphoidEnsemble.Requests;

/// <summary>
/// Where a scenario's values come from, besides the model. Later sources win: the file, the scenario, then the options.
/// </summary>
internal sealed record Inputs(
    ModelDefinition Model,
    RunOptions Options,
    Scenario Scenario,
    Prior[] Priors,
    DrawTable? Draws,
    StartValues Start
)
{
    /// <summary>By compartment, whether its initial value is made whole.</summary>
    public bool[] IsRounded { get; } =
    [.. Model.Compartments.Select((_, i) => Options.Method is Method.Ssa or Method.Tau && Model.IsCounted(i))];

    public EventRules EventRules { get; } = new(Model, Options.Until);

    public Prior? PriorOf(string name) => Priors.FirstOrDefault(prior => prior.Name == name);

    public bool IsInDraws(string name) => Draws?.Names.Contains(name) == true;

    public static Inputs Of(ModelDefinition model, RunOptions options, string scenarioName, DrawTable? draws)
    {
        Scenario scenario = model.Scenarios.First(scenario => scenario.Name == scenarioName);
        string[] given =
        [
            .. options.Set.Keys,
            .. options.Sweep.Keys,
            .. draws?.Names ?? [],
            .. options.Uncertainty.Keys,
        ];
        if (given.CountBy(name => name).FirstOrDefault(pair => pair.Value > 1).Key is { } twice)
        {
            throw new InputException($"'{twice}' is given by more than one of --set, --sweep and --draws. Keep one.");
        }

        Prior[] priors =
        [
            .. options.Uncertainty.Select(pair => Parse(pair.Key, pair.Value)),
            .. model.Priors.Where(prior =>
                !given.Contains(prior.Name) && scenario.Overrides.All(value => value.Name != prior.Name)
            ),
        ];
        var problems = new Problems(model.Origin);
        var start = new StartValues(model, scenario, [.. given.Union(priors.Select(prior => prior.Name))], problems);
        problems.ThrowIfAny();
        return new Inputs(model, options, scenario, priors, draws, start);
    }

    private static Prior Parse(string name, string text)
    {
        try
        {
            return Prior.Parse(name, text);
        }
        catch (FormatException error)
        {
            throw new InputException($"--set {name}: {error.Message}", error);
        }
    }
}
