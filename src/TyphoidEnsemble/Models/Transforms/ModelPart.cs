using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Models.Transforms;

internal enum PartKind
{
    TimeUnit,
    StartDate,
    Compartment,
    Transition,

    /// <summary>A parameter or a derived value.</summary>
    Value,
    Incidence,
    Scenario,

    /// <summary>A value that a scenario gives.</summary>
    Override,
    Outcome,
    Uncertain,
}

/// <summary>One thing that a model has, by which a later version of it can be compared. Events have their own record.</summary>
/// <param name="Kind">What it is.</param>
/// <param name="Name">Its name, without strata.</param>
/// <param name="Text">Its definition, where a change of that matters.</param>
/// <param name="Scenario">The scenario of an override.</param>
internal sealed record ModelPart(PartKind Kind, string Name, string? Text = null, string? Scenario = null)
{
    public static ModelPart[] AllOf(ModelDefinition model)
    {
        ModelPart?[] all =
        [
            model.TimeUnit is { } unit ? new(PartKind.TimeUnit, unit.Trim().ToLowerInvariant().TrimEnd('s')) : null,
            model.Calendar is { } calendar ? new(PartKind.StartDate, Calendar.Iso(calendar.Start)) : null,
            .. model.Compartments.Select(one => new ModelPart(PartKind.Compartment, one.Name.Family)),
            .. model.Draft.Transitions.Select(one => new ModelPart(PartKind.Transition, one.Name.Family, one.Text)),
            .. model.Draft.Derived.Select(one => new ModelPart(PartKind.Value, one.Name.Family, one.Text)),
            .. model.Incidence.Select(one => new ModelPart(PartKind.Incidence, one.Name.Family)),
            .. model.Scenarios.Select(one => new ModelPart(PartKind.Scenario, one.Name)),
            .. model.Scenarios.SelectMany(one => one.Overrides.Select(value => Of(one, value))),
            .. model.Draft.Outcomes.Select(one => new ModelPart(PartKind.Outcome, one.Name.Family)),
            .. model.Priors.Select(one => new ModelPart(PartKind.Uncertain, one.Name.Family)),
            .. from one in model.Draft.Parameters
            where !one.Name.HasIndices && model.Priors.All(prior => prior.Name != one.Name)
            select new ModelPart(PartKind.Value, one.Name, one.Text),
        ];
        return [.. all.OfType<ModelPart>().Where(part => !part.Name.StartsWith(Quantity.Hidden)).Distinct()];
    }

    public static ModelPart Of(Scenario scenario, Quantity value) =>
        new(PartKind.Override, value.Name.Family.TrimStart(Quantity.Hidden), value.Text, scenario.Name);

    public override string ToString() =>
        Kind switch
        {
            PartKind.Value => $"{Name} = {Text}",
            PartKind.Override => $"{Name} = {Text} in {Scenario}",
            PartKind.Transition => $"transition {Name} ({Text})",
            _ => $"{Kind.Word().Replace('-', '_')} {Name}",
        };
}
