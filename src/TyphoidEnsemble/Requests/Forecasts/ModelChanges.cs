using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Events;
using TyphoidEnsemble.Requests.Fitting;

namespace TyphoidEnsemble.Requests.Forecasts;

/// <summary>Compares the model of a forecast with the one that was fitted.</summary>
internal static class ModelChanges
{
    private const int MostNamed = 12;
    private const string EventOpening = "event (";

    /// <summary>What a model has, by which a later version of it can be compared.</summary>
    public static IEnumerable<string> PartsOf(ModelDefinition model) =>
        new[]
        {
            ClockOf(model),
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
            model.Scenarios.SelectMany(scenario => scenario.Overrides.Select(value => PartFor(scenario, value))),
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

    /// <summary>Whether the fitted model lacked an event, or the one that it serves, in any form.</summary>
    public static bool IsNew(ModelEvent source, ForecastStart start) =>
        IsNewOrEdited(source, start) && !start.EditedEvents.Contains(PartFor(source));

    public static bool IsNewOrEdited(ModelEvent source, ForecastStart start) => !start.Parts.Contains(PartFor(source));

    public static string PartFor(Scenario scenario, Quantity value) =>
        $"{value.Name.Family.TrimStart(Quantity.Hidden)} = {value.Text} in {scenario.Name}";

    /// <summary>The unit of time or the start date that the fit had, if the model has another or none.</summary>
    public static string? LostClock(ForecastStart start, ModelDefinition model) =>
        start.Parts.Except(ClockOf(model)).FirstOrDefault(part => part.Split(' ')[0] is "time_unit" or "start_date");

    /// <summary>
    /// An event that has the times or the trigger of one that is gone is that event, edited. It takes over its past, so
    /// that a firing is neither repeated nor lost.
    /// </summary>
    public static ForecastStart WithEditedEvents(ForecastStart start, ModelDefinition model)
    {
        static IEnumerable<string> Events(IEnumerable<string> parts) =>
            from part in parts
            where part.StartsWith(EventOpening, StringComparison.Ordinal)
            select part[EventOpening.Length..^1];
        string[] now = [.. PartsOf(model)];
        ILookup<string, string> gone = Events(start.Parts.Except(now)).ToLookup(EventReader.TimingIn);
        foreach (IGrouping<string, string> added in Events(now.Except(start.Parts)).GroupBy(EventReader.TimingIn))
        {
            foreach ((string before, string after) in gone[added.Key].Zip(added))
            {
                start = start with
                {
                    EditedEvents = [.. start.EditedEvents, $"{EventOpening}{after})"],
                    Columns = new(
                        start.Columns.Select(column =>
                            KeyValuePair.Create(
                                column.Key.Replace($" {before}: ", $" {after}: ", StringComparison.Ordinal),
                                column.Value
                            )
                        )
                    ),
                };
            }
        }

        return start;
    }

    public static IEnumerable<string> Notes(ForecastStart start, ModelDefinition model)
    {
        static string List(string[] items) =>
            string.Join(", ", items.Take(MostNamed))
            + (items.Length > MostNamed ? $" and {items.Length - MostNamed} more" : "");
        bool IsOfNewScenario(string part) =>
            model.Scenarios.Any(scenario =>
                !start.Parts.Contains($"scenario {scenario.Name}")
                && scenario.Overrides.Any(value => PartFor(scenario, value) == part)
            );
        yield return $"The forecast starts from the fit at {DataSet.When(start.Time, model)}. Scenarios apply from then, and totals and outcomes count from then.";
        (string Heading, string[] Items)[] lists =
        [
            (
                "As in the fit, and unless they are given anew",
                [.. start.Set.Select(pair => $"{pair.Key} = {pair.Value.Brief(10)}")]
            ),
            ("New since the fit", [.. PartsOf(model).Except(start.Parts).Where(part => !IsOfNewScenario(part))]),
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

    /// <summary>A helper is known by the event that it serves.</summary>
    private static string PartFor(ModelEvent source) =>
        $"{EventOpening}{Pair.OwnName(source.IsHelper ? source.Text[..source.Text.LastIndexOf(':')] : source.Text)})";

    private static IEnumerable<string> ClockOf(ModelDefinition model)
    {
        if (model.TimeUnit is { } unit)
        {
            yield return $"time_unit {unit.Trim().ToLowerInvariant().TrimEnd('s')}";
        }

        if (model.Calendar is { } calendar)
        {
            yield return $"start_date {Calendar.Iso(calendar.Start)}";
        }
    }
}
