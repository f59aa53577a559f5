using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Models.Transforms;

/// <summary>Turns a model into one that goes on from a fit, on the same clock.</summary>
internal static class Continuation
{
    /// <summary>Times whose ratio is within this of 1 differ only by rounding, in either precision.</summary>
    private const double SameTime = 1.0 / (1 << 21);

    /// <param name="model">The model as its file has it.</param>
    /// <param name="start">The fit's end, in that model's terms.</param>
    public static ModelDefinition Of(ModelDefinition model, ForecastStart start)
    {
        FittedModel before = start.Fitted;
        HashSet<string> fitted = [.. start.States.NamesOf(StateKind.Fitted)],
            compartments = [.. model.Compartments.Select(compartment => compartment.Name)];

        bool IsSettled(string name) =>
            compartments.Contains(name) || fitted.Contains(name) || before.Set.ContainsKey(name);

        // The fit's own scenario has had its initial values already, and the fit's options may have overruled the rest.
        Scenario Later(Scenario scenario) =>
            scenario.Name != before.Scenario
                ? scenario
                : scenario with
                {
                    Overrides =
                    [
                        .. from value in scenario.Overrides
                        let wasInFit = before.Parts.Contains(ModelPart.Of(scenario, value))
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
                    Past = start.Time * (before.IsNew(source) ? 1 - SameTime : 1 + SameTime),
                },
                Trigger =
                    source is { Trigger: { } trigger, IsHelper: false } && before.IsNew(source)
                        ? ArmedAt(start.Time, trigger)
                        : source.Trigger,
            };
        ModelDefinition later = model with
        {
            Notes =
            [
                .. model.Notes,
                $"The forecast starts from the fit at {Calendar.When(start.Time, model.Calendar)}. Scenarios apply from then, and totals and outcomes count from then.",
                .. start.IsAtBest
                    ? ["The fitted parameters keep their best values, so the forecast leaves out their uncertainty."]
                    : Array.Empty<string>(),
                .. before.ChangesIn(model, fitted),
            ],
            Warnings =
            [
                .. model.Warnings,
                .. start
                    .Warnings.ExceptBy(model.Warnings.Select(warning => warning.Text), warning => warning.Text)
                    .Select(warning => warning.Within("In the fit")),
            ],
            BurnIn = null,
            ContinuesFrom = start.Time,
            Parameters =
            [
                .. model.Parameters.Select(parameter =>
                    before.Set.TryGetValue(parameter.Name, out double value)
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
                        Prior.Known(name, "the fit's posterior", start.States.Find(new(StateKind.Fitted, name))!)
                    ),
                .. model.Priors.Where(prior =>
                    !prior.ElementsIn(model).Any(name => fitted.Contains(name) || before.Set.ContainsKey(name))
                ),
            ],
        };
        return WithEarlierTotals(later, start);
    }

    /// <summary>A trigger that the fit lacked fires at once on the paths that meet it at the start.</summary>
    private static Trigger ArmedAt(double start, Trigger trigger)
    {
        // The fit has been through that moment, so a comparison of t is only looked at just after it.
        Expr condition = trigger.Condition,
            atStart = Walk.Substitution(leaf => leaf.Op == Op.Time ? start : null).Of(condition);
        return trigger with
        {
            Condition = Walk.Nodes(condition).Any(node => TimeComparison.Moment(node) is not null)
                ? condition | (atStart & (Expr.Time < start * (1 + (4 * SameTime))))
                : condition,
            Rules = trigger.Rules with { ArmedAtStart = true },
        };
    }

    /// <summary>Counters start again from zero. So wherever the model itself reads a total, a hidden parameter adds what came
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
                || !start.Fitted.Parts.Contains(
                    new(PartKind.Incidence, model.Incidence[model.IncidenceOf(leaf.Index)].Name.Family)
                )
            )
            {
                return null;
            }

            if (!totals.TryGetValue(leaf.Index, out Expr? total))
            {
                Func<long, double> earlier = start.States.Find(new StateName(StateKind.Incidence, name))
                    ?? throw new InputException(
                        $"The model reads '{name}', which the fit did not record. Fit again with it in --record."
                    );
                totals[leaf.Index] = total = leaf + Expr.Parameter(parameters.Count);
                parameters.Add(new Quantity($"{Quantity.Hidden}{name}", 0, "0", 0));
                priors.Add(Prior.Known(parameters[^1].Name, "", path => earlier(path) / start.Scale));
            }

            return total;
        }

        ModelDefinition mapped = model.Map(
            new Fold<Expr>(
                (node, x) => x.Length == 0 ? TotalSinceZero(node) ?? node : node.With(x),
                node => node.Op == Op.TimeSince
            ).Of
        );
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
