using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Models.Strata;
using TyphoidEnsemble.Models.Transforms;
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
    private readonly Lazy<Dictionary<string, Prior>> priorsByElement = new(() =>
        Priors
            .SelectMany(prior => prior.ElementsIn(Model).Select(name => (name, prior)))
            .DistinctBy(pair => pair.name)
            .ToDictionary()
    );
    private readonly Lazy<HashSet<string>> inDraws = new(() => [.. (Draws?.Names ?? []).SelectMany(Model.ElementsOf)]);

    /// <summary>By compartment, whether its initial value is made whole.</summary>
    public bool[] IsRounded { get; } =
    [.. Model.Compartments.Select((_, i) => Options.Method is Method.Ssa or Method.Tau && Model.IsCounted(i))];

    /// <summary>
    /// After a burn-in, the compartments that the scenario gives new values, and all values from the others.
    /// </summary>
    public (int[] Changed, StartValues Values)? AtTimeZero { get; } = ChangesAfterBurnIn(Model, Scenario, Start);

    public Timeline Timeline => field ??= Timeline.Of(Options, Model.Calendar);

    public required TimeZero AfterBurnIn { get; init; }

    public required JointPrior Joint { get; init; }

    public EventRules EventRules { get; } = new(Model, Options.Until);

    /// <summary>The distribution of an element, if it has one.</summary>
    public Prior? PriorOf(string name) => Start.IsGiven(name) ? priorsByElement.Value.GetValueOrDefault(name) : null;

    public bool IsInDraws(string name) => inDraws.Value.Contains(name);

    public static Inputs Of(ModelDefinition model, RunOptions options, string scenarioName, DrawTable? draws)
    {
        Scenario scenario = model.Scenarios.First(scenario => scenario.Name == scenarioName);
        Prior[] asked =
        [
            .. options.Uncertainty.SelectMany(pair =>
                (
                    pair.Key.HasIndices && model.Layout is { } layout
                        ? layout.ElementsOf(pair.Key).Select(element => element.Name)
                        : [pair.Key]
                ).SelectMany(name => Pair.BySide(Parse(name, pair.Value, model), model))
            ),
        ];
        string[] names =
        [
            .. options.Set.Keys,
            .. options.Sweep.Keys,
            .. draws?.Names ?? [],
            .. asked.Select(prior => prior.Name),
        ];
        string[][] given =
        [
            .. names[..^asked.Length].Select(model.ElementsOf),
            .. asked.Select(prior => prior.ElementsIn(model)),
        ];
        IEnumerable<(string Name, int Among)> uses = given.SelectMany(elements =>
            elements.Select(name => (name, elements.Length))
        );
        if (uses.CountBy(use => use).FirstOrDefault(pair => pair.Value > 1).Key.Name is { } twice)
        {
            throw new InputException($"'{twice}' is given by more than one of --set, --sweep and --draws. Keep one.");
        }
        Dictionary<string, int> narrowest = uses.OrderBy(use => use.Among).DistinctBy(use => use.Name).ToDictionary();
        bool IsOverruled(string name, int k) =>
            given[k].Length > 1 && given[k].All(element => narrowest[element] < given[k].Length);
        if (names.Where(IsOverruled).FirstOrDefault() is { } overruled)
        {
            throw new InputException(
                $"'{overruled}' would have no effect, since --set, --sweep or --draws gives each of its elements too. "
                    + "Keep one."
            );
        }

        if (uses.FirstOrDefault(use => model.Layout?.Structural.Contains(use.Name) == true).Name is { } structural)
        {
            throw new InputException(Stratification.CannotChange(structural));
        }
        HashSet<string> settled = [.. uses.Select(use => use.Name), .. scenario.Overrides.Select(value => value.Name)];
        Prior[] Unsettled(IEnumerable<Prior> priors) =>
            [
                .. priors
                    .SelectMany(prior => Pair.BySide(prior, model))
                    .Select(prior =>
                        prior with
                        {
                            Elements = [.. prior.ElementsIn(model).Where(name => !settled.Contains(name))],
                        }
                    )
                    .Where(prior => prior.Elements!.Length > 0),
            ];
        Prior[] ofScenario = Unsettled(scenario.Priors);
        settled.UnionWith(ofScenario.SelectMany(prior => prior.Elements!));
        Prior[] own = [.. ofScenario, .. Unsettled(model.Priors)],
            priors =

            [
                .. asked
                    .Concat(own)
                    .Select(prior =>
                        options.Assumed?.FirstOrDefault(prior.IsSameAs) is { } known
                            ? prior with
                            {
                                ByPath = known.ByPath,
                            }
                            : prior
                    ),
            ];
        var problems = new Problems(model.Origin);
        var start = new StartValues(model, scenario, [.. given, .. own.Select(prior => prior.Elements!)], problems);
        problems.ThrowIfAny();
        return new Inputs(model, options, scenario, priors, draws, start)
        {
            Joint = new JointPrior(priors, start, names.Length - asked.Length),
            AfterBurnIn = new TimeZero(
                model,
                scenario,
                [
                    .. ofScenario.SelectMany(prior => prior.Elements!),
                    // A burn-in has had the options' values already, but a fit has not.
                    .. model.ContinuesFrom is null ? [] : uses.Select(use => use.Name).Concat(model.Pinned),
                ]
            ),
        };
    }

    private static (int[], StartValues)? ChangesAfterBurnIn(ModelDefinition model, Scenario scenario, StartValues start)
    {
        HashSet<string> changed = model.AppliesScenariosAtStart
            ? [.. scenario.Overrides.Select(value => value.Name).Where(name => !start.IsGiven(name))]
            : [];
        changed =
        [
            .. model
                .Compartments.Where((_, i) => changed.Contains(model.NameOf(i)))
                .Select(compartment => compartment.Name),
        ];
        return changed.Count == 0
            ? null
            : (
                [
                    .. Enumerable
                        .Range(0, model.Compartments.Count)
                        .Where(i => changed.Contains(model.Compartments[i].Name)),
                ],
                new StartValues(
                    model with
                    {
                        Pinned = changed,
                    },
                    scenario,
                    [.. model.Parameters.Concat(model.Compartments).Select(value => new[] { value.Name })],
                    new Problems(model.Origin)
                )
            );
    }

    private static Prior Parse(string name, string text, ModelDefinition model)
    {
        try
        {
            return Prior.Parse(name, text, model.SettableNames.ToHashSet(), (argument, _) =>
                model.Layout?.Parse(argument) ?? ExpressionParser.Parse(argument, model.Draft.Dates)
            );
        }
        catch (FormatException error)
        {
            throw new InputException($"--set {name}: {error.Message}", error);
        }
    }
}
