using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Models.Toml;

/// <summary>Reads the [[events]] of a model file.</summary>
internal static class TomlEventReader
{
    public static IEnumerable<EventDraft> Read(TomlFields root, Problems problems)
    {
        TomlNode? events = root.Expect(
            "events",
            node => node.List is { } items && items.All(item => item.Table is not null),
            "a list of tables, each headed [[events]]"
        );
        return (events?.List ?? []).Select((node, k) => Read(node, k + 1, problems));
    }

    private static EventDraft Read(TomlNode node, int number, Problems problems)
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
        fields.Text("name");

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

        return new EventDraft(label, node.Line)
        {
            At = fields.ExpressionList("at"),
            Every = fields.Expression("every"),
            When = fields.Text("when") is { } when ? new Entry("when", when, fields["when"]!.Line) : null,
            Delay = fields.Expression("delay"),
            Rules = new TriggerRules(
                Once: fields.Expect("once", once => once.Value is bool, "true or false")?.Value is true
            ),
            Move = Has("move")
                ? ReadMove(fields.Table("move", $"the move of {label}").Only("from", "to", "fraction"), label, problems)
                : null,
            Set = fields.Table("set", $"the set of {label}").Expressions(),
        };
    }

    private static (Located, Located, Entry)? ReadMove(TomlFields move, string label, Problems problems)
    {
        if ((move.Text("from"), move.Text("to"), move.Expression("fraction")) is ({ } from, { } to, { } fraction))
        {
            return (new Located(from, move["from"]!.Line), new Located(to, move["to"]!.Line), fraction);
        }

        problems.Add(
            move.Line,
            $"The move of {label} needs three parts, as in move = {{ from = \"S\", to = \"V\", fraction = 0.8 }}."
        );
        return null;
    }
}
