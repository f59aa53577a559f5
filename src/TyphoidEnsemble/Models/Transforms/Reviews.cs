using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Models.Transforms;

/// <summary>
/// Turns each timed event with a condition into events that every method already has. At each of its times, one notes
/// the condition in a hidden parameter. That triggers the event itself, with its delay, and a third that clears the
/// note. An incidence in the condition becomes a hidden copy, which starts from zero at each of the times.
/// </summary>
internal static class Reviews
{
    /// <summary>The hidden parameter of an event.</summary>
    public static Entry NoteOf(EventDraft draft) =>
        new($"{Quantity.Hidden}{draft.Label} on line {draft.Line}", "0", draft.Line) { Parsed = 0 };

    /// <summary>Whether an event is the one that notes a review's condition, and that reads an incidence.</summary>
    public static bool Counts(ModelEvent source) =>
        source is { IsHelper: true, Trigger: null, Assignments: [{ Target.Op: Op.Adjustable }, _, ..] };

    /// <param name="model">A model in which such an event has both times and a trigger.</param>
    /// <param name="noteOf">By event, the index of its hidden parameter.</param>
    public static ModelDefinition In(ModelDefinition model, Func<int, int> noteOf)
    {
        List<Incidence> incidence = [.. model.Incidence];
        ModelEvent[] Lowered(ModelEvent source, int k)
        {
            if (source is not { Trigger: { } trigger, Timetable.Times.Count: > 0 })
            {
                return [source];
            }

            Dictionary<int, Expr> copies = [];
            foreach (int state in Walk.Indices(Op.State, trigger.Condition).Order())
            {
                if (model.IsRecent(state))
                {
                    copies[state] = Expr.State(model.TotalState(incidence.Count));

                    // A forecast finds the count again by this name.
                    Incidence counted = incidence[model.IncidenceOf(state)];
                    int namesakes = model.Events.Take(k).Count(other => other.Key == source.Key);
                    incidence.Add(
                        counted with
                        {
                            Name = $"{Quantity.Hidden}{namesakes} {source.Key}: {counted.Name}",
                            CopyOf = counted.Name,
                        }
                    );
                }
            }

            Expr note = Expr.Adjustable(noteOf(k)),
                holds = Walk.Substitution(leaf => leaf.Op == Op.State ? copies.GetValueOrDefault(leaf.Index) : null)
                    .Of(trigger.Condition);
            Assignment[] restarts = [.. copies.Values.Select(copy => new Assignment(copy, 0))];
            ModelEvent Helper(string job) =>
                new(source.Label, source.Line, $"{source.Text}: {job}")
                {
                    Key = $"{source.Key}: {job}",
                    IsHelper = true,
                    FiresInBurnIn = source.FiresInBurnIn,
                };
            ModelEvent[] opening =
                source.Timetable is { Every: not null, ContinuesBack: false } && restarts.Length > 0
                    ?
                    [
                        Helper("first count") with
                        {
                            Timetable = new Timetable([
                                Expr.Select(
                                    source.Timetable.BeforeFirst > 0,
                                    source.Timetable.BeforeFirst,
                                    double.PositiveInfinity
                                ),
                            ]),
                            Assignments = restarts,
                            FiresInBurnIn = false,
                        },
                    ]
                    : [];
            return
            [
                .. opening,
                Helper("review") with
                {
                    Timetable = source.Timetable,
                    Assignments = [new Assignment(note, holds.AsNumber()), .. restarts],
                },
                source with
                {
                    Timetable = Timetable.Never,
                    Trigger = trigger with { Condition = note > 0 },
                },
                Helper("clear") with
                {
                    Trigger = new Trigger(note > 0, 0, new TriggerRules()),
                    Assignments = [new Assignment(note, 0)],
                },
            ];
        }

        ModelEvent[][] replacements = [.. model.Events.Select(Lowered)];
        return (model with { Incidence = incidence }).WithEvents(replacements);
    }
}
