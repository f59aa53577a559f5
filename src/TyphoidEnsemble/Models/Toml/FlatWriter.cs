using System.Text;
using System.Text.RegularExpressions;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Models.Events;
using TyphoidEnsemble.Models.Strata;

namespace TyphoidEnsemble.Models.Toml;

/// <summary>
/// Writes a model with its strata expanded, and its tables and series written in, as a file that runs.
/// </summary>
internal sealed partial class FlatWriter(ModelDefinition model)
{
    private readonly ModelDraft draft = model.Draft;
    private readonly StringBuilder file = new();
    private readonly Dictionary<string, string> flatNames = [];
    private readonly HashSet<string> taken =
    [
        .. model.Layout?.Families.Keys ?? Enumerable.Empty<string>(),
        .. model.Layout?.Transitions.Keys ?? Enumerable.Empty<string>(),
    ];

    public string Write()
    {
        Line("title", draft.Title is null ? null : Quoted(draft.Title));
        Line("source", draft.Source is null ? null : Quoted(draft.Source));
        Line("time_unit", draft.TimeUnit is null ? null : Quoted(draft.TimeUnit));
        Line("start_date", draft.Calendar is null ? null : Calendar.Iso(draft.Calendar.Start));

        // One draw for a whole family becomes a parameter that its elements follow.
        bool IsOfFamily(Entry entry) => model.ElementsOf(entry.Name) is [var first, ..] && first != entry.Name;
        IEnumerable<Entry> DrawnFor(Entry prior) =>
            IsOfFamily(prior)
                ?
                [
                    prior with
                    {
                        Name = $"{prior.Name}_drawn",
                    },
                    .. model.ElementsOf(prior.Name).Select(name => new Entry(name, $"{prior.Name}_drawn", 0)),
                ]
                : [prior];
        Entry[] drawnAsOne = [.. draft.Uncertainty.Where(IsOfFamily)];
        Dictionary<string, string> followers = drawnAsOne
            .SelectMany(entry => model.ElementsOf(entry.Name).Select(element => (element, entry.Name)))
            .ToDictionary();
        string Start(Entry entry) =>
            followers.TryGetValue(entry.Name, out string? leader) ? Quoted($"{leader}_drawn") : Value(entry);
        Table(
            "[parameters]",
            [
                .. draft
                    .Parameters.Where(entry => entry.Name[0] != Quantity.Hidden)
                    .Select(entry => (entry.Name, Start(entry))),
                .. drawnAsOne
                    .Concat(draft.Scenarios.SelectMany(scenario => scenario.Priors).Where(IsOfFamily))
                    .Select(entry => ($"{entry.Name}_drawn", "1"))
                    .Distinct(),
            ]
        );
        Table("[series]", draft.Series.Select(entry => (entry.Name, Value(entry))));
        Table("[compartments]", draft.Compartments.Select(entry => (entry.Name, Start(entry))));
        Table("[derived]", draft.Derived.Select(entry => (entry.Name, Value(entry))));
        Table("[transitions]", draft.Transitions.Select(entry => (entry.Name, Quoted(Transition(entry)))));
        WriteStages();
        Table("[incidence]", draft.Incidence.Select(list => (list.Name, Members(list.Members))));
        Table(
            "[epidemic]",
            [
                ("infected", draft.Infected.Count > 0 ? Members(draft.Infected) : null),
                ("new_infections", draft.NewInfections is null ? null : Members(draft.NewInfections)),
            ]
        );
        Table(
            "[uncertainty]",
            draft.Uncertainty.Select(entry =>
                (drawnAsOne.Contains(entry) ? $"{entry.Name}_drawn" : entry.Name, Quoted(Text(entry)))
            )
        );
        string[] outcomes = [.. draft.Outcomes.Select(entry => entry.Name)];
        Table(
            "[outcomes]",
            draft.Outcomes.Select(entry =>
                (
                    entry.Name,
                    Quoted(
                        model.Layout is { } layout && entry.Spell is null
                            ? new TemplateReader(entry.Text, layout, []) { OtherNames = [.. outcomes] }
                                .Read()
                                .Spell([], FlatName)
                            : Text(entry)
                    )
                )
            )
        );
        Table(
            "[observations]",
            draft.Observables.Select(observable => (observable.Target.Name, Quoted(DrawText(observable))))
        );
        Table(
            "[labels]",
            from name in Labels.NamesIn(model).Distinct()
            where draft.Labels.ContainsKey(name.Family)
            let text = Quoted(draft.Labels.Labelled(name))
            select (
                name,
                draft.Labels[name.Family].Unit is { } unit ? $"{{ text = {text}, unit = {Quoted(unit)} }}" : text
            )
        );
        draft.Events.ForEach(WriteEvent);
        if (draft.BurnIn is { } burnIn)
        {
            Table(
                "[burn_in]",
                [
                    ("length", burnIn.Length.Exact()),
                    ("method", Word(burnIn.Method)),
                    ("set", Inline(burnIn.Set)),
                    ("scenarios", burnIn.HasScenarios ? Quoted("throughout") : null),
                    ("given", burnIn.GivenSurvival ? Quoted("survival") : null),
                ]
            );
        }
        Table(
            "[scenarios]",
            draft.Scenarios.Select(scenario =>
                (scenario.Name, Inline([.. scenario.Overrides, .. scenario.Priors.SelectMany(DrawnFor)]) ?? "{}")
            )
        );
        RunDefaults run = draft.Defaults;
        Table(
            "[run]",
            [
                ("method", Word(run.Method)),
                ("paths", ((double?)run.Paths)?.Exact()),
                ("until", run.Until?.Exact()),
                ("every", run.EveryPeriod is { } period ? Quoted(period.Word()) : run.Every?.Exact()),
                ("dt", run.Dt?.Exact()),
            ]
        );
        return file.ToString().TrimStart('\n');
    }

    private static string Quoted(string text) =>
        $"\"{text.Replace("\\", "\\\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal).Printable()}\"";

    private static string? Word(Method? method) => method is null ? null : Quoted(method.Word());

    private static string List(IEnumerable<string> items) => $"[{string.Join(", ", items)}]";

    /// <summary>Lists cannot say where the last period ends, so a knot does.</summary>
    private static TimeSeries WithItsEnd(TimeSeries series) =>
        series is { LastEnd: not null, IsLinear: false, Outside: Beyond.Error }
            ? series with
            {
                Times = [.. series.Times, series.End],
                Values = [.. series.Values, series.Values[^1]],
            }
            : series;

    private static string SeriesText(TimeSeries series) =>
        $"{{ time = {List(series.Times.Select(Numbers.Exact))}, value = {List(series.Values.Select(Numbers.Exact))}, "
        + $"between = \"{(series.IsLinear ? "linear" : "step")}\", "
        + $"outside = \"{series.Outside.Word()}\""
        + $"{(series.Period > 0 ? $", period = {(series.Yearly is null ? series.Period.Exact() : "\"year\"")}" : "")} }}";

    [GeneratedRegex(@"[^\p{L}\p{N}_]+")]
    private static partial Regex Punctuation();

    private string FlatName(string name)
    {
        if (!name.HasIndices || model.Layout is null || flatNames.ContainsKey(name))
        {
            return flatNames.GetValueOrDefault(name, name);
        }
        if (
            model.Layout.Families.GetValueOrDefault(name.Family)?.Kind == NameKind.Incidence
            && name.Contains("_total[", StringComparison.Ordinal)
            && model.Incidence.FirstOrDefault(counted => counted.TotalName == name) is { } own
        )
        {
            return flatNames[name] = Incidence.TotalOf(FlatName(own.Name));
        }
        string flat = Punctuation().Replace(name, "_").TrimEnd('_');
        while (!taken.Add(flat))
        {
            flat += "_";
        }
        return flatNames[name] = flat;
    }

    /// <summary>An element's ends are its own transitions. The hidden stages are named in comments.</summary>
    private void WriteStages()
    {
        string Of(Entry compartment, StageDraft stages)
        {
            int first = model.Compartments.Index().First(pair => pair.Item.Name == compartment.Name).Index;
            IEnumerable<string> ends =
                from transition in model.Transitions
                where
                    transition.Sources.Any(source => source.Compartment == first + stages.Count - 1)
                    && stages.Ends?.Contains(transition.Name.Family) != false
                    && draft.Transitions.Exists(entry => entry.Name == transition.Name)
                select Quoted(FlatName(transition.Name));
            return $"{{ count = {stages.Count}{(ends.Any() ? $", ends = {List(ends)}" : "")}, group = {Quoted(stages.Group)} }}  # "
                + string.Join(
                    " -> ",
                    Enumerable.Range(1, stages.Count).Select(stage => $"{FlatName(compartment.Name)}[stage {stage}]")
                );
        }

        Table(
            "[stages]",
            from entry in draft.Compartments
            let stages = draft.StagesOf(entry.Name)
            where stages is { Count: > 1 }
            select (entry.Name, Of(entry, stages))
        );
    }

    private string DrawText(DrawDraft draw) => Call(draw.Family, draw.Arguments);

    private string Text(Entry entry) =>
        entry.Arguments is { } arguments
            ? Call(Distribution.Parse(entry.Text).Family, arguments)
            : entry.Spell?.Invoke(FlatName) ?? entry.Text;

    private string Call(Distribution family, Entry[] arguments) =>
        $"{family.Name}({string.Join(", ", arguments.Select(Text))})";

    private string Value(Entry entry) =>
        entry.Series is { } series ? SeriesText(WithItsEnd(series))
        : Numbers.TryParse(Text(entry), out double number) ? number.Exact()
        : Quoted(Text(entry));

    private string Key(string name) =>
        FlatName(name) is var flat && flat.All(c => char.IsAsciiLetterOrDigit(c) || c == '_') ? flat : Quoted(flat);

    private string Transition(Entry entry) =>
        entry.Sides is null
            ? entry.Text
            : $"{string.Join(" -> ", entry.Sides.Select(side => string.Join(" + ", side.Select(term => $"{term.Count} {FlatName(term.Name)}".Trim())))).Trim()} : {Text(entry)}";

    private string Members(IEnumerable<Member> members) =>
        List(
            members.Select(member =>
                member.Weight is null
                    ? Quoted(FlatName(member.Text))
                    : $"{{ of = {Quoted(FlatName(member.Text))}, weight = {Value(member.Weight)} }}"
            )
        );

    private string? Inline(IReadOnlyList<Entry> entries) =>
        entries.Count == 0
            ? null
            : $"{{ {string.Join(", ", entries.Select(entry => $"{Key(entry.Name)} = {Value(entry)}"))} }}";

    private void WriteEvent(EventDraft source)
    {
        string? Optional(Entry? entry) => entry is null ? null : Value(entry);
        string Move(MoveDraft move) =>
            $"\n  {{ from = {Quoted(FlatName(move.From.Text))}, "
            + $"to = {Quoted(FlatName(move.To.Text))}, "
            + $"{(move.IsCount ? "count" : "fraction")} = {Value(move.Amount)}{(move.Name is null ? "" : $", name = {Quoted(move.Name)}")} }}";
        Table(
            "[[events]]",
            [
                ("name", source.Name is null ? null : Quoted(source.Name)),
                ("at", source.At.Count > 0 ? List(source.At.Select(Value)) : null),
                ("every", source.Period is { } period ? Quoted(period.Word()) : Optional(source.Every)),
                ("in_burn_in", source.InBurnIn?.ToString().ToLowerInvariant()),
                ("if", source.If is null ? null : Quoted(Text(source.If))),
                ("when", source.When is null ? null : Quoted(Text(source.When))),
                ("delay", Optional(source.Delay)),
                ("once", source.Rules.Once ? "true" : null),
                ("move", source.Moves.Count > 0 ? $"[{string.Join(',', source.Moves.Select(Move))}\n]" : null),
                ("set", Inline(source.Set)),
                ("draw", Inline([.. source.Draws.Select(draw => new Entry(draw.Target.Name, DrawText(draw), 0))])),
            ]
        );
    }

    private void Table(string heading, (string Name, string? Value)[] optional) =>
        Table(heading, optional.Where(line => line.Value is not null).Select(line => (line.Name, line.Value!)));

    private void Table(string heading, IEnumerable<(string Name, string Value)> lines)
    {
        (string Name, string Value)[] all = [.. lines];
        file.Append(all.Length > 0 ? $"\n{heading}\n" : "");
        Array.ForEach(all, line => Line(line.Name, line.Value));
    }

    private void Line(string name, string? value) => file.Append(value is null ? "" : $"{Key(name)} = {value}\n");
}
