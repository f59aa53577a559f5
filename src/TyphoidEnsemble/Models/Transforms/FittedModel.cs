using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Models.Transforms;

/// <summary>What a forecast must know of the model that was fitted, to tell what has changed since.</summary>
/// <param name="Scenario">The fit's scenario.</param>
/// <param name="Set">By element, the values that its options gave.</param>
/// <param name="Parts">All that it had but events.</param>
/// <param name="Events">Its events.</param>
internal sealed record FittedModel(
    string Scenario,
    IReadOnlyDictionary<string, double> Set,
    ModelPart[] Parts,
    KnownEvent[] Events
)
{
    private const int MostNamed = 12;

    /// <summary>Whether no event of the fit fired when this one does, or the one that it serves.</summary>
    public bool IsNew(ModelEvent source) =>
        !Events.Any(before => before.KeepsTiming && before.Successor!.Label == source.Label);

    public bool IsNewOrEdited(ModelEvent source) =>
        !Events.Any(before => before.Successor?.Label == source.Label && before.Successor.Text == before.Text);

    public IEnumerable<string> ChangesIn(ModelDefinition model, IEnumerable<string> fittedNames)
    {
        ModelPart[] parts = ModelPart.AllOf(model);
        static string[] Named(IEnumerable<ModelPart> parts, IEnumerable<KnownEvent> events) =>
            [.. parts.Select(part => part.ToString()), .. events.Select(source => $"event ({source.Text})")];
        bool IsOfNewScenario(ModelPart part) =>
            part.Scenario is { } name && !Parts.Contains(new(PartKind.Scenario, name));
        (string Heading, string[] Items)[] lists =
        [
            (
                "As in the fit, and unless they are given anew",
                [.. Set.Select(pair => $"{pair.Key} = {pair.Value.Brief(10)}")]
            ),
            (
                "New since the fit",
                [
                    .. Named(parts.Where(part => !IsOfNewScenario(part)), KnownEvent.AllOf(model))
                        .Except(Named(Parts, Events)),
                ]
            ),
            (
                "Gone since the fit",
                [
                    .. Named(Parts, Events).Except(Named(parts, KnownEvent.AllOf(model))),
                    .. fittedNames.Except(model.SettableNames).Select(name => $"parameter {name}"),
                ]
            ),
        ];
        return from list in lists
            where list.Items.Length > 0
            let more = list.Items.Length > MostNamed ? $" and {list.Items.Length - MostNamed} more" : ""
            select $"{list.Heading}: {string.Join(", ", list.Items.Take(MostNamed))}{more}.";
    }
}
