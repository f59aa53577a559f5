using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Models.Events;
using TyphoidEnsemble.Requests.Fitting;

namespace TyphoidEnsemble.Requests.Forecasts;

/// <summary>Turns a model into one that goes on from a fit, on the same clock.</summary>
internal static class Forecast
{
    private const int MostNamed = 12;

    /// <summary>Times whose ratio is within this of 1 differ only by rounding, in either precision.</summary>
    private const double SameTime = 1.0 / (1 << 21);

    /// <summary>What a model has, by which a later version of it can be compared.</summary>
    public static IEnumerable<string> PartsOf(ModelDefinition model) =>
        new[]
        {
            model.Compartments.Select(compartment => $"compartment {compartment.Name.Family}"),
            model.Draft.Transitions.Select(transition => $"transition {transition.Name.Family} ({transition.Text})"),
            from derived in model.Draft.Derived
            where derived.Name[0] != Quantity.Hidden
            select $"{derived.Name.Family} = {derived.Text}",
            model
                .Incidence.Where(counted => counted.Name[0] != Quantity.Hidden)
                .Select(counted => $"incidence {counted.Name.Family}"),
            model.Events.Where(source => !source.IsHelper).Select(PartFor),
            model.Scenarios.Select(scenario => $"scenario {scenario.Name}"),
            model.Draft.Outcomes.Select(outcome => $"outcome {outcome.Name.Family}"),
            model.Priors.Select(prior => $"uncertain {prior.Name.Family}"),
            from parameter in model.Draft.Parameters
            where
                parameter.Name == parameter.Name.Family
                && parameter.Name[0] != Quantity.Hidden
                && model.Priors.All(prior => prior.Name != parameter.Name)
            select $"{parameter.Name} = {parameter.Text}",
        }
            .SelectMany(parts => parts)
            .Distinct();

    /// <summary>Whether the fitted model lacked an event, or the one that it serves.</summary>
    public static bool IsNew(ModelEvent source, ForecastStart start) =>
        !start.Parts.Contains(
            PartFor(source.IsHelper ? source with { Text = source.Text[..source.Text.LastIndexOf(':')] } : source)
        );

    /// <exception cref="InputException">The model or the options cannot go on from that fit.</exception>
    public static (ModelDefinition Model, RunOptions Options) From(
        ForecastStart start,
        ModelDefinition model,
        RunOptions options
    )
    {
        Check(start, model, options);
        ModelData data = start.AddedTo(model.Draft.Data);
        data.Notes.AddRange(Notes(start, model));
        HashSet<string> fitted = [.. start.Fitted],
            compartments = [.. model.Compartments.Select(compartment => compartment.Name)];

        // The fit's own scenario has had its initial values already.
        Scenario Later(Scenario scenario) =>
            scenario.Name != start.Scenario
                ? scenario
                : scenario with
                {
                    Overrides = [.. scenario.Overrides.Where(value => !compartments.Contains(value.Name))],
                    Priors = [],
                };

        // An event of the fitted model that is due at the start has fired already.
        ModelEvent FromTheStart(ModelEvent source) =>
            source with
            {
                Timetable = source.Timetable with
                {
                    Past = start.Time * (IsNew(source, start) ? 1 - SameTime : 1 + SameTime),
                },
            };
        ModelDefinition later = model with
        {
            Draft = model.Draft with { Data = data },
            Warnings =
            [
                .. model.Warnings,
                .. start.Warnings.Except(model.Warnings).Select(warning => $"In the fit: {warning}"),
            ],
            BurnIn = null,
            ContinuesFrom = start.Time,
            Parameters =
            [
                .. model.Parameters.Select(parameter =>
                    start.Set.TryGetValue(parameter.Name, out double value)
                        ? parameter with
                        {
                            Value = value,
                            Text = value.Exact(),
                        }
                        : parameter
                ),
            ],
            Scenarios = [.. model.Scenarios.Select(Later)],
            Events = [.. model.Events.Select(FromTheStart)],
            Priors =
            [
                .. model
                    .SettableNames.Where(fitted.Contains)
                    .Select(name =>
                        Prior.Known(name, "the fit's posterior", start.Find(ForecastStart.ColumnForFitted(name))!)
                    ),
                .. model.Priors.Where(prior =>
                    !prior.ElementsIn(model).Any(name => fitted.Contains(name) || start.Set.ContainsKey(name))
                ),
            ],
        };
        return (
            WithEarlierTotals(later, start),
            options with
            {
                Start = start,
                Scale = start.Scale,
                Scenarios = options.Scenarios.Count > 0 ? options.Scenarios : [start.Scenario],
            }
        );
    }

    private static string PartFor(ModelEvent source) => $"event ({Pair.OwnName(source.Text)})";

    private static void Check(ForecastStart start, ModelDefinition model, RunOptions options)
    {
        string? fault =
            start.Compartments.Except(model.Compartments.Select(compartment => compartment.Name)).FirstOrDefault()
                is { } lost
                ? $"{model.Origin} has no compartment '{lost}', which the fit has. Its people would be lost."
            : options.Scale != 1 && options.Scale != start.Scale
                ? $"The fit's states are at --scale {start.Scale.Brief()}. Leave --scale out."
            : (options.Until ?? model.Defaults.Until) is { } until
            && (until <= start.Time || Numbers.NearlyEqual(until, start.Time))
                ? $"The forecast starts at {DataSet.When(start.Time, model)}, where the data ends. Give a later --until, on the same clock."
            : null;
        if (fault is not null)
        {
            throw new InputException(fault);
        }
    }

    private static IEnumerable<string> Notes(ForecastStart start, ModelDefinition model)
    {
        static string List(string[] items) =>
            string.Join(", ", items.Take(MostNamed))
            + (items.Length > MostNamed ? $" and {items.Length - MostNamed} more" : "");
        yield return $"The forecast starts from the fit at {DataSet.When(start.Time, model)}. Scenarios apply from then, and totals and outcomes count from then.";
        (string Heading, string[] Items)[] lists =
        [
            (
                "As in the fit, and unless they are given anew",
                [.. start.Set.Select(pair => $"{pair.Key} = {pair.Value.Brief(10)}")]
            ),
            ("New since the fit", [.. PartsOf(model).Except(start.Parts)]),
            (
                "Gone since the fit",
                [
                    .. start.Parts.Except(PartsOf(model)),
                    .. start.Fitted.Except(model.SettableNames).Select(name => $"parameter {name}"),
                ]
            ),
        ];
        foreach ((string heading, string[] items) in lists.Where(list => list.Items.Length > 0))
        {
            yield return $"{heading}: {List(items)}.";
        }
    }

    /// <summary>
    /// Counters start again from zero. So wherever the model itself reads a total, a hidden parameter adds what came
    /// before.
    /// </summary>
    private static ModelDefinition WithEarlierTotals(ModelDefinition model, ForecastStart start)
    {
        (List<Quantity> parameters, List<Prior> priors, Dictionary<int, Expr> totals) = (
            [.. model.Parameters],
            [.. model.Priors],
            []
        );
        Expr? TotalSinceZero(Expr leaf)
        {
            if (leaf.Op != Op.State || leaf.Index < model.Compartments.Count || model.IsRecent(leaf.Index))
            {
                return null;
            }

            string name = model.Incidence[model.IncidenceOf(leaf.Index)].TotalName;
            if (
                name[0] == Quantity.Hidden
                || !start.Parts.Contains($"incidence {model.Incidence[model.IncidenceOf(leaf.Index)].Name.Family}")
            )
            {
                return null;
            }

            if (!totals.TryGetValue(leaf.Index, out Expr? total))
            {
                Func<long, double> earlier = start.Find(new StateName(StateKind.Incidence, name))
                    ?? throw new InputException(
                        $"The model reads '{name}', which the fit did not record. Fit again with it in --record."
                    );
                totals[leaf.Index] = total = leaf + Expr.Parameter(parameters.Count);
                parameters.Add(new Quantity($"{Quantity.Hidden}{name}", 0, "0", 0));
                priors.Add(Prior.Known(parameters[^1].Name, "", path => earlier(path) / start.Scale));
            }

            return total;
        }

        ModelDefinition mapped = model.Map(Walk.Substitution(TotalSinceZero).Of);
        return mapped with
        {
            Parameters = parameters,
            Priors = priors,
            DependentParameters =
                model.DependentParameters.Count == 0
                    ? []
                    : DependentParameters.Of(
                        [.. parameters],
                        [.. model.Scenarios],
                        model
                            .Adjustables.Except(model.DependentParameters.Select(dependent => dependent.Target.Index))
                            .ToHashSet()
                    ),
        };
    }
}
