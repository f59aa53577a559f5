using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Transforms;

namespace TyphoidEnsemble.Requests;

/// <summary>What a forecast asks of its model and its options.</summary>
internal static class ForecastRules
{
    /// <exception cref="InputException">The model or the options cannot go on from that fit.</exception>
    public static (ModelDefinition Model, RunOptions Options) Resolve(
        ForecastStart start,
        ModelDefinition model,
        RunOptions options
    )
    {
        HashSet<string> stored = [.. start.States.NamesOf(StateKind.Compartment)],
            names = [.. model.Compartments.Select(compartment => compartment.Name)];
        string? restaged = Enumerable
            .Range(0, model.Compartments.Count)
            .Where(i => stored.Contains(model.NameOf(i)) && !stored.Contains(model.Compartments[i].Name))
            .Select(model.NameOf)
            .Concat(stored.Except(names).Select(name => name.Split("[stage ")[0]).Where(names.Contains))
            .FirstOrDefault();
        string? fault =
            restaged is not null
                ? $"'{restaged.Family}' has another number of stages than in the fit, so its people have no places. Fit again."
            : start
                .States.NamesOf(StateKind.Compartment)
                .Except(model.Compartments.Select(compartment => compartment.Name))
                .FirstOrDefault()
                is { } lost
                ? $"{model.Origin} has no compartment '{lost}', which the fit has. Its people would be lost."
            : start
                .Fitted.Parts.Except(ModelPart.AllOf(model))
                .FirstOrDefault(part => part.Kind is PartKind.TimeUnit or PartKind.StartDate)
                is { } clock
                ? $"The fit has {clock}, and {model.Origin} does not. A forecast must keep the fit's clock."
            : options.Scale != 1 && options.Scale != start.Scale
                ? $"The fit's states are at --scale {start.Scale.Brief()}. Leave --scale out."
            : (options.Until ?? model.Defaults.Until) is { } until
            && (until <= start.Time || Numbers.NearlyEqual(until, start.Time))
                ? $"The forecast starts at {Calendar.When(start.Time, model.Calendar)}, where the data ends. Give a later --until, on the same clock."
            : (options.Method ?? model.Defaults.Method ?? Method.Ssa) is Method.Ssa or Method.Tau
            && start.States.AreInFractions
                ? "The fit's compartments hold fractions of one person, which this method would round. Use --method ode, or fit again with the population's size in --scale."
            : null;
        start = fault is null ? start.For(model) : throw new InputException(fault);
        return (
            Continuation.Of(model, start),
            options with
            {
                Start = start,
                Scale = start.Scale,
                Scenarios = options.Scenarios.Count > 0 ? options.Scenarios : [start.Fitted.Scenario],
            }
        );
    }
}
