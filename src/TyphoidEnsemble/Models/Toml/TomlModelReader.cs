using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Models.Toml;

/// <summary>Reads the tables of a model file into a draft.</summary>
internal static class TomlModelReader
{
    private const int FormatVersion = 1;

    public static ModelDraft Read(string text, Problems problems)
    {
        var root = new TomlFields(TomlNode.Parse(text, problems).Table!, "at the top level", 1, problems);
        if (
            root.Expect(
                "format_version",
                node => node.Value is (double)FormatVersion,
                $"{FormatVersion}; a later format needs a later version of this program"
            )
                is null
            && root["format_version"] is not null
        )
        {
            problems.ThrowIfAny();
        }

        int known = problems.Count;
        root.Only(
            "format_version",
            "title",
            "source",
            "time_unit",
            "parameters",
            "compartments",
            "derived",
            "transitions",
            "incidence",
            "epidemic",
            "run",
            "scenarios",
            "uncertainty",
            "events"
        );
        if (
            problems.Count > known
            && root["parameters"] is null
            && root.Keys.Any(key => key.StartsWith("par", StringComparison.OrdinalIgnoreCase))
        )
        {
            // Every use of a parameter would be one more error.
            problems.ThrowIfAny();
        }

        TomlFields epidemic = root.Table("epidemic").Only("infected", "new_infections");
        var draft = new ModelDraft
        {
            Title = root.Text("title"),
            Source = root.Text("source"),
            TimeUnit = root.Text("time_unit"),
            Infected = epidemic.Names("infected") ?? [],
            NewInfections = epidemic.Names("new_infections"),
            Defaults = ReadDefaults(root.Table("run"), problems),
        };
        draft.Parameters.AddRange(root.Table("parameters").Expressions());
        draft.Compartments.AddRange(root.Table("compartments").Expressions());
        draft.Uncertainty.AddRange(root.Table("uncertainty").Expressions());
        draft.Events.AddRange(TomlEventReader.Read(root, problems));
        draft.Derived.AddRange(root.Table("derived").Expressions());

        TomlFields transitions = root.Table("transitions"),
            incidence = root.Table("incidence"),
            scenarios = root.Table("scenarios");
        draft.Transitions.AddRange(
            transitions.Keys.Select(name => new Entry(
                name,
                transitions.Text(name) ?? "-> : 0",
                transitions[name]!.Line
            ))
        );
        draft.Incidence.AddRange(
            incidence.Keys.Select(name => new NameList(name, incidence.Names(name) ?? [], incidence[name]!.Line))
        );
        draft.Scenarios.AddRange(
            scenarios.Keys.Select(name => new ScenarioDraft(
                name,
                scenarios.Table(name, $"scenario '{name}'").Expressions(),
                scenarios[name]!.Line
            ))
        );
        return draft;
    }

    private static RunDefaults ReadDefaults(TomlFields run, Problems problems)
    {
        run.Only("until", "every", "dt", "method", "paths");
        Method? method = null;
        if (run.Text("method") is { } word && (method = Words.Parse<Method>(word)) is null)
        {
            problems.Add(
                run["method"]!.Line,
                $"Unknown method '{Spelling.Excerpt(word)}' in [run].{Spelling.Hint(word, Words.All<Method>())}"
            );
        }

        TomlNode? paths = run.Expect(
            "paths",
            node => node.Value is double count and >= 1 and <= Limits.Paths && double.IsInteger(count),
            "a whole number from 1 to 10^12"
        );
        return new RunDefaults(
            run.Positive("until"),
            run.Positive("every"),
            run.Positive("dt"),
            method,
            (long?)(paths?.Value as double?)
        );
    }
}
