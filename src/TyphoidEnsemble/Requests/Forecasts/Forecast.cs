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
    /// <summary>Times whose ratio is within this of 1 differ only by rounding, in either precision.</summary>
    private const double SameTime = 1.0 / (1 << 21);

    /// <exception cref="InputException">The model or the options cannot go on from that fit.</exception>
    public static (ModelDefinition Model, RunOptions Options) From(
        ForecastStart start,
        ModelDefinition model,
        RunOptions options
    )
    {
        Check(start, model, options);
        ModelData data = start.AddedTo(model.Draft.Data);
        data.Notes.AddRange(ModelChanges.Notes(start, model));
        start = ModelChanges.WithEditedEvents(start, model);
        HashSet<string> fitted = [.. start.Fitted],
            compartments = [.. model.Compartments.Select(compartment => compartment.Name)];

        bool IsSettled(string name) =>
            compartments.Contains(name) || fitted.Contains(name) || start.Set.ContainsKey(name);

        // The fit's own scenario has had its initial values already, and the fit's options may have overruled the rest.
        Scenario Later(Scenario scenario) =>
            scenario.Name != start.Scenario
                ? scenario
                : scenario with
                {
                    Overrides =
                    [
                        .. from value in scenario.Overrides
                        let wasInFit = start.Parts.Contains(ModelChanges.PartFor(scenario, value))
                        where !(wasInFit ? IsSettled(value.Name) : compartments.Contains(value.Name))
                        select value with
                        {
                            WasInFit = wasInFit,
                        },
                    ],
                    Priors = [.. scenario.Priors.Where(prior => !prior.ElementsIn(model).Any(IsSettled))],
                };

        // An event of the fitted model that is due at the start has fired already.
        ModelEvent FromTheStart(ModelEvent source) =>
            source with
            {
                Timetable = source.Timetable with
                {
                    Past = start.Time * (ModelChanges.IsNew(source, start) ? 1 - SameTime : 1 + SameTime),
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

    private static void Check(ForecastStart start, ModelDefinition model, RunOptions options)
    {
        string? fault =
            start.Compartments.Except(model.Compartments.Select(compartment => compartment.Name)).FirstOrDefault()
                is { } lost
                ? $"{model.Origin} has no compartment '{lost}', which the fit has. Its people would be lost."
            : ModelChanges.LostClock(start, model) is { } clock
                ? $"The fit has {clock}, and {model.Origin} does not. A forecast must keep the fit's clock."
            : options.Scale != 1 && options.Scale != start.Scale
                ? $"The fit's states are at --scale {start.Scale.Brief()}. Leave --scale out."
            : (options.Until ?? model.Defaults.Until) is { } until
            && (until <= start.Time || Numbers.NearlyEqual(until, start.Time))
                ? $"The forecast starts at {DataSet.When(start.Time, model)}, where the data ends. Give a later --until, on the same clock."
            : (options.Method ?? model.Defaults.Method ?? Method.Ssa) is Method.Ssa or Method.Tau && start.IsInFractions
                ? "The fit's compartments hold fractions of one person, which this method would round. Use --method ode, or fit again with the population's size in --scale."
            : null;
        if (fault is not null)
        {
            throw new InputException(fault);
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
