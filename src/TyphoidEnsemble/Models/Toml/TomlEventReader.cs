using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Models.Toml;

/// <summary>Reads the [[events]] of a model file.</summary>
internal static class TomlEventReader
{
    public static IEnumerable<EventDraft> Read(
        TomlFields root,
        Calendar? calendar,
        Func<string, bool> mayBeTable,
        Problems problems
    )
    {
        TomlNode? events = root.Expect(
            "events",
            node => node.List is { } items && items.All(item => item.Table is not null),
            "a list of tables, each headed [[events]]"
        );
        return (events?.List ?? []).Select((node, k) => Read(node, k + 1, calendar, mayBeTable, problems));
    }

    private static EventDraft Read(
        TomlNode node,
        int number,
        Calendar? calendar,
        Func<string, bool> mayBeTable,
        Problems problems
    )
    {
        string label = node.Table!.GetValueOrDefault("name")?.Value is string name
            ? $"event '{name}'"
            : $"event {number}";
        TomlFields fields = new TomlFields(node.Table!, $"in {label}", node.Line, problems).Only(
            "name",
            "at",
            "every",
            "when",
            "delay",
            "once",
            "move",
            "set"
        );
        bool Has(string key) => fields[key] is not null;
        string? fault =
            Has("at") == Has("when") ? "needs either 'at', with a time, or 'when', with a condition"
            : !Has("move") && !Has("set") ? "does nothing: give it 'move' or 'set'"
            : Has("at") && (Has("delay") || Has("once")) ? "has 'at', but 'delay' and 'once' go only with 'when'"
            : Has("when") && Has("every") ? "has 'when', but 'every' goes only with 'at'"
            : null;
        if (fault is not null)
        {
            problems.Add(node.Line, $"E{label[1..]} {fault}.");
        }

        TomlNode? moves = fields.Expect(
            "move",
            move => (move.List ?? [move]) is [_, ..] items && items.TrueForAll(item => item.Table is not null),
            "a table, or a list of tables"
        );
        return new EventDraft(label, node.Line)
        {
            Name = fields.Text("name"),
            At = fields.Times("at", calendar),
            Every = fields.Expression("every"),
            When = fields.Text("when") is { } when ? new Entry("when", when, fields["when"]!.Line) : null,
            Delay = fields.Expression("delay"),
            Rules = new TriggerRules(
                Once: fields.Expect("once", once => once.Value is bool, "true or false")?.Value is true
            ),
            Moves =
            [
                .. (moves?.List ?? (moves is null ? [] : [moves]))
                    .Select(move =>
                        ReadMove(
                            new TomlFields(move.Table!, $"in the move of {label}", move.Line, problems),
                            label,
                            problems
                        )
                    )
                    .OfType<MoveDraft>(),
            ],
            Set = fields.Table("set", $"the set of {label}").Expressions(mayBeTable),
        };
    }

    private static MoveDraft? ReadMove(TomlFields move, string label, Problems problems)
    {
        move.Only("from", "to", "fraction", "name");
        if ((move.Text("from"), move.Text("to"), move.Expression("fraction")) is ({ } from, { } to, { } fraction))
        {
            return new MoveDraft(new Located(from, move["from"]!.Line), new Located(to, move["to"]!.Line), fraction)
            {
                Name = move.Text("name"),
            };
        }

        problems.Add(
            move.Line,
            $"The move of {label} needs three parts, as in move = {{ from = \"S\", to = \"V\", fraction = 0.8 }}."
        );
        return null;
    }
}
