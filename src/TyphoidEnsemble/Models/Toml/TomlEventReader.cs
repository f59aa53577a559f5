using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Distributions;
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
        return (events?.List ?? []).Select(
            (node, k) =>
                Read(
                    node,
                    k + 1,
                    calendar,
                    mayBeTable,
                    name => root["parameters"]?.Table?.ContainsKey(name) == true,
                    problems
                )
        );
    }

    private static EventDraft Read(
        TomlNode node,
        int number,
        Calendar? calendar,
        Func<string, bool> mayBeTable,
        Func<string, bool> isParameter,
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
            "if",
            "in_burn_in",
            "move",
            "set",
            "draw"
        );
        bool Has(string key) => fields[key] is not null;
        bool? Flag(string key) => fields.Expect(key, flag => flag.Value is bool, "true or false")?.Value as bool?;
        (bool? once, bool? inBurnIn) = (Flag("once"), Flag("in_burn_in"));
        string? fault =
            Has("at") == Has("when") ? "needs either 'at', with a time, or 'when', with a condition"
            : !Has("move") && !Has("set") && !Has("draw") ? "does nothing: give it 'move', 'set' or 'draw'"
            : Has("at") && !Has("if") && (Has("delay") || Has("once"))
                ? "has 'at', but 'delay' and 'once' go only with 'when' or 'if'"
            : Has("when") && Has("every") ? "has 'when', but 'every' goes only with 'at'"
            : Has("when") && Has("if") ? "has 'when', but 'if' goes only with 'at'. Join the two conditions with 'and'"
            : inBurnIn == true && Has("at") && !Has("every")
                ? "has 'in_burn_in', but only an event with 'every' or 'when' can fire in a burn-in"
            : inBurnIn == true && (Has("delay") || once == true)
                ? "has 'in_burn_in', which does not go with 'delay' or 'once': a run starts with no firing waiting, and no event spent"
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
        // A parameter with the name of a period keeps its meaning.
        Entry? every = fields.Expression("every");
        CalendarPeriod? period =
            every is null || isParameter(every.Text.Trim()) ? null : Words.Parse<CalendarPeriod>(every.Text.Trim());
        return new EventDraft(label, node.Line)
        {
            Period = period,
            InBurnIn = inBurnIn,
            If = fields.Text("if") is { } condition ? new Entry("if", condition, fields["if"]!.Line) : null,
            Draws = ReadDraws(fields.Table("draw", $"the draw of {label}"), label, problems),
            Name = fields.Text("name"),
            At = fields.Times("at", calendar),
            Every = period is null ? every : null,
            When = fields.Text("when") is { } when ? new Entry("when", when, fields["when"]!.Line) : null,
            Delay = fields.Expression("delay"),
            Rules = new TriggerRules(Once: once == true),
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

    public static List<DrawDraft> ReadDraws(TomlFields table, string label, Problems problems)
    {
        List<DrawDraft> draws = [];
        foreach (Entry entry in table.Expressions())
        {
            problems.Guard(entry.Line, $"For '{entry.Name}' in {label}", () =>
            {
                (Distribution family, string[] arguments) = Distribution.Parse(entry.Text);
                draws.Add(new DrawDraft(entry, family, [.. arguments.Select(text => entry with { Text = text })]));
            });
        }

        return draws;
    }

    private static MoveDraft? ReadMove(TomlFields move, string label, Problems problems)
    {
        move.Only("from", "to", "fraction", "count", "for", "name");
        (Entry? fraction, Entry? count) = (move.Expression("fraction"), move.Expression("count"));
        if ((move.Text("from"), move.Text("to")) is ({ } from, { } to) && fraction is null != count is null)
        {
            return new MoveDraft(
                new Located(from, move["from"]!.Line),
                new Located(to, move["to"]!.Line),
                fraction ?? count!
            )
            {
                Name = move.Text("name"),
                For = move.Text("for"),
                IsCount = count is not null,
            };
        }

        problems.Add(
            move.Line,
            $"The move of {label} needs three parts, as in move = {{ from = \"S\", to = \"V\", fraction = 0.8 }}. 'count' can stand in place of 'fraction'."
        );
        return null;
    }
}
