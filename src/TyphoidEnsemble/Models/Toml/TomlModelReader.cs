using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Models.Strata;

namespace TyphoidEnsemble.Models.Toml;

/// <summary>Reads the tables of a model file into a draft.</summary>
internal static class TomlModelReader
{
    private const int FormatVersion = 1;

    public static ModelDraft Read(string text, ModelData data, Func<Calendar?, Dates> datesOn, Problems problems)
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
            "events",
            "strata",
            "groups",
            "series",
            "start_date",
            "burn_in",
            "stages",
            "outcomes",
            "observations",
            "data",
            "labels"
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
        Dates dates = datesOn(ReadCalendar(root, problems));
        Calendar? calendar = dates.Calendar;
        known = problems.Count;
        OrderedDictionary<string, Stratum> strata = TomlStrataReader.Read(root, data, problems);
        if (problems.Count > known)
        {
            // Every key of such a stratum would be one more error.
            problems.ThrowIfAny();
        }

        TomlFields series = root.Table("series"),
            groups = root.Table("groups");
        bool MayBeTable(string key) => strata.Count > 0 || series[key] is not null;
        var draft = new ModelDraft
        {
            Calendar = calendar,
            Dates = dates,
            Strata = strata,
            Data = data,
            GroupLines = groups.Keys.ToDictionary(name => name, name => groups[name]!.Line),
            Series = series.Expressions(_ => true),
            Outcomes = root.Table("outcomes").Expressions(),
            Observables = TomlEventReader.ReadDraws(root.Table("observations"), "[observations]", problems),
            DataSources = DataSource.AllIn(root, strata.Values, problems),
            BurnIn = root["burn_in"] is null ? null : ReadBurnIn(root.Table("burn_in"), MayBeTable, problems),
            Stages = ReadStages(root.Table("stages"), problems),
            Labels = Labels.Read(root.Table("labels")),
            Title = root.Text("title"),
            Source = root.Text("source"),
            TimeUnit = root.Text("time_unit"),
            Infected = epidemic.Names("infected") ?? [],
            NewInfections = epidemic.Names("new_infections"),
            Defaults = ReadDefaults(root.Table("run"), calendar, problems),
        };
        draft.Parameters.AddRange(root.Table("parameters").Expressions(MayBeTable));
        draft.Compartments.AddRange(root.Table("compartments").Expressions(MayBeTable));
        draft.Uncertainty.AddRange(root.Table("uncertainty").Expressions(MayBeTable));
        draft.Events.AddRange(TomlEventReader.Read(root, calendar, MayBeTable, problems));
        draft.Derived.AddRange(root.Table("derived").Expressions(MayBeTable));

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
            incidence.Keys.Select(name => new NameList(
                name,
                ReadCounted(incidence, name, problems),
                incidence[name]!.Line
            ))
        );
        draft.Scenarios.AddRange(
            scenarios.Keys.Select(name =>
            {
                ILookup<bool, Entry> areDrawn = scenarios
                    .Table(name, $"scenario '{name}'")
                    .Expressions(MayBeTable)
                    .ToLookup(entry =>
                        Distribution.Begins(entry.Node?.List?.FirstOrDefault()?.Value as string ?? entry.Text)
                    );
                return new ScenarioDraft(name, [.. areDrawn[false]], scenarios[name]!.Line)
                {
                    Priors = [.. areDrawn[true]],
                };
            })
        );
        return draft;
    }

    private static List<Member> ReadCounted(TomlFields incidence, string name, Problems problems)
    {
        static bool IsMember(TomlNode item) =>
            item.Value is string || item.Table?.GetValueOrDefault("of")?.Value is string;
        TomlNode? list = incidence.Expect(
            name,
            node => node.List is { Count: > 0 } items && items.TrueForAll(IsMember),
            "a list of names in quotes, such as [\"a\", \"b\"], or of { of = \"a\", weight = 2 }"
        );
        return list?.List!.ConvertAll(item =>
            item.Table is not { } table
                ? new Member((string)item.Value!, item.Line)
                : new Member(
                    (string)table["of"].Value!,
                    item.Line,
                    new TomlFields(table, $"in incidence '{name}'", item.Line, problems)
                        .Only("of", "weight")
                        .Expression("weight")
                )
        )
            ?? [];
    }

    private static Calendar? ReadCalendar(TomlFields root, Problems problems)
    {
        if (
            root.Expect("start_date", node => node.Date is not null, "a date, such as 2020-01-06")
            is not { Date: { } start } node
        )
        {
            return null;
        }
        double? days = Calendar.DaysIn(root["time_unit"]?.Value as string);
        if (days is null)
        {
            problems.Add(node.Line, "'start_date' needs a 'time_unit' of day, week, month or year.");
        }
        return new Calendar(start, days ?? 1) { MonthsPerUnit = (int)Math.Round((days ?? 1) / Calendar.DaysPerMonth) };
    }

    private static StageDraft[] ReadStages(TomlFields table, Problems problems) =>
        [
            .. table.Keys.Select(name =>
            {
                TomlFields own = table.Table(name, $"the stages of '{name}'").Only("count", "ends", "group");
                TomlNode? count = own.Expect(
                    "count",
                    node => node.Value is double and >= 1 and <= Limits.Stages && double.IsInteger((double)node.Value),
                    $"a whole number from 1 to {Limits.Stages}"
                );
                if (own["count"] is null)
                {
                    problems.Add(own.Line, $"The stages of '{name}' need their count, as in {name} = {{ count = 3 }}.");
                }

                return new StageDraft(
                    name,
                    (int)(count?.Value as double? ?? 1),
                    own.Names("ends")?.Select(end => end.Text).ToArray(),
                    own.Line
                )
                {
                    Group = own.Text("group") ?? name,
                };
            }),
        ];

    private static BurnInDraft ReadBurnIn(TomlFields table, Func<string, bool> mayBeTable, Problems problems)
    {
        table.Only("length", "method", "set", "scenarios", "given");
        if (table["length"] is null)
        {
            problems.Add(table.Line, "[burn_in] needs 'length', the time for which the model runs before 0.");
        }
        bool hasScenarios =
            table.Expect("scenarios", node => node.Value is "throughout", "\"throughout\", or be left out") is not null;
        return new BurnInDraft(
            table.Positive("length") ?? 1,
            ReadMethod(table, "[burn_in]", problems),
            table.Table("set", "the set of [burn_in]").Expressions(mayBeTable),
            hasScenarios
        )
        {
            GivenSurvival =
                table.Expect("given", node => node.Value is "survival", "\"survival\", or be left out") is not null,
        };
    }

    private static Method? ReadMethod(TomlFields table, string place, Problems problems)
    {
        Method? method = null;
        if (table.Text("method") is { } word && (method = Words.Parse<Method>(word)) is null)
        {
            problems.Add(
                table["method"]!.Line,
                $"Unknown method '{Spelling.Excerpt(word)}' in {place}.{Spelling.Hint(word, Words.All<Method>())}"
            );
        }
        return method;
    }

    private static RunDefaults ReadDefaults(TomlFields run, Calendar? calendar, Problems problems)
    {
        run.Only("until", "every", "dt", "method", "paths", "record");
        Method? method = ReadMethod(run, "[run]", problems);
        double? until =
            run["until"] is { Date: not null } date && run.AsTime(date, calendar).Value is double and > 0 and var time
                ? (double)time
                : run.Positive("until");
        TomlNode? paths = run.Expect(
            "paths",
            node => node.Value is double count and >= 1 and <= Limits.Paths && double.IsInteger(count),
            "a whole number from 1 to 10^12"
        );
        CalendarPeriod? period = run["every"]?.Value is string word ? Words.Parse<CalendarPeriod>(word) : null;
        TomlNode? every = run.Expect(
            "every",
            node => period is not null || node.Value is double and > 0 and < double.PositiveInfinity,
            "a number above zero, or \"week\", \"month\", \"quarter\" or \"year\""
        );
        return new RunDefaults(
            until,
            every?.Value as double?,
            run.Positive("dt"),
            method,
            (long?)(paths?.Value as double?)
        )
        {
            Record = run.Names("record") ?? [],
            EveryPeriod = period,
        };
    }
}
