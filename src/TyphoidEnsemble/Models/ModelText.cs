using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Models;

/// <summary>A model's parts, written out for people.</summary>
internal static class ModelText
{
    /// <summary>Each part that the model has, as a heading and rows.</summary>
    /// <param name="model">The model.</param>
    /// <param name="values">What to say of each parameter, and then of each initial value.</param>
    public static IEnumerable<(string Heading, string[][] Rows)> Tables(ModelDefinition model, string[] values)
    {
        (string Heading, IEnumerable<string[]> Rows)[] tables = model.Draft.Unexpanded is { } written
            ? Short(model, written, values)
            :
            [
                (
                    "Parameters",
                    model
                        .Parameters.Select((parameter, i) => new[] { parameter.Name, values[i] })
                        .Where(row => row[0][0] != Quantity.Hidden)
                ),
                ("Series", Rows(model.Draft.Series)),
                (
                    "Initial values",
                    model.Compartments.Select(
                        (compartment, i) => new[] { compartment.Name, values[model.Parameters.Count + i] }
                    )
                ),
                ("Derived", model.Derived.Select(derived => new[] { derived.Name, $"= {derived.Text}" })),
                (
                    "Transitions",
                    model.Transitions.Select(transition =>
                        new[] { transition.Name, Reaction(model, transition), transition.RateText }
                    )
                ),
                (
                    "Mean-field equations",
                    Equations(model).Select(equation => new[] { equation.Left, $"= {equation.Right}" })
                ),
                (
                    "Incidence",
                    model
                        .Incidence.Where(incidence => incidence.Name[0] != Quantity.Hidden)
                        .Select(incidence =>
                            new[]
                            {
                                incidence.Name,
                                string.Join(
                                    " + ",
                                    model
                                        .Draft.Incidence.First(list => list.Name == incidence.Name)
                                        .Members.Select(Counted)
                                ),
                            }
                        )
                ),
                (
                    "Infected",
                    model.Infected.Count > 0
                        ?
                        [
                            [string.Join(", ", model.Infected.Select(i => model.Compartments[i].Name))],
                        ]
                        : []
                ),
                (
                    "Events",
                    model.Events.Where(source => !source.IsHelper).Select(source => new[] { source.Label, source.Text })
                ),
                (
                    "Uncertainty",
                    model
                        .Priors.Where(prior => prior.Name[0] != Quantity.Hidden)
                        .Select(prior => new[] { prior.Name, $"~ {prior.Text}" })
                ),
                (
                    "Scenarios",
                    model
                        .Scenarios.Skip(1)
                        .Select(scenario =>
                            new[]
                            {
                                scenario.Name,
                                string.Join(
                                    ", ",
                                    scenario
                                        .Overrides.Select(value =>
                                            $"{value.Name.TrimStart(Quantity.Hidden)} = {value.Text}"
                                        )
                                        .Concat(scenario.Priors.Select(prior => $"{prior.Name} ~ {prior.Text}"))
                                ),
                            }
                        )
                ),
            ];
        return tables
            .Append((Heading: "Outcomes", Rows: Rows((model.Draft.Unexpanded ?? model.Draft).Outcomes)))
            .Append(
                (
                    Heading: "Observations",
                    Rows: Rows([
                        .. (model.Draft.Unexpanded ?? model.Draft).Observables.Select(observable => observable.Target),
                    ])
                )
            )
            .Append(
                (
                    Heading: "Stages",
                    Rows: model.Draft.Stages.Select(stages =>
                        new[]
                        {
                            stages.Name,
                            $"{stages.Count}{(stages.Ends is { } ends ? $", ended by {string.Join(" or ", ends)}" : "")}",
                        }
                    )
                )
            )
            .Append((Heading: "Burn-in", Rows: BurnInRows(model)))
            .Where(table => table.Rows.Any())
            .Select(table =>
                (
                    table.Heading,
                    table.Rows.Select(row => Array.ConvertAll(row, cell => cell.ReplaceLineEndings(" "))).ToArray()
                )
            );
    }

    /// <summary>A stratified model by its keys, with the values that options have given.</summary>
    private static (string, IEnumerable<string[]>)[] Short(ModelDefinition model, ModelDraft written, string[] values)
    {
        IEnumerable<string[]> given = model
            .Parameters.Concat(model.Compartments)
            .Zip(values)
            .Where(pair =>
                !pair.Second.StartsWith($"= {pair.First.Text}", StringComparison.Ordinal) && !pair.First.IsHidden
            )
            .Select(pair => new[] { pair.First.Name, pair.Second });
        return
        [
            (
                "Strata",
                written.Strata.Values.Select(stratum =>
                    new[]
                    {
                        stratum.Name,
                        Common.Spelling.Excerpt(
                            $"{stratum.Count}{(stratum.IsCyclic ? ", cyclic" : "")}{(stratum.IsNumbered ? "" : $": {string.Join(", ", stratum.Labels)}")}"
                        ),
                    }
                )
            ),
            ("Parameters", Rows(written.Parameters)),
            ("Series", Rows(written.Series)),
            ("Initial values", Rows(written.Compartments)),
            ("Values in this run", given),
            ("Derived", Rows(written.Derived)),
            ("Transitions", written.Transitions.Select(entry => new[] { entry.Name, entry.Text })),
            (
                "Incidence",
                written.Incidence.Select(list => new[] { list.Name, string.Join(" + ", list.Members.Select(Counted)) })
            ),
            (
                "Infected",
                written.Infected.Count > 0
                    ?
                    [
                        [string.Join(", ", written.Infected.Select(member => member.Text))],
                    ]
                    : []
            ),
            (
                "Events",
                model.Events.Where(source => !source.IsHelper).Select(source => new[] { source.Label, source.Text })
            ),
            ("Uncertainty", written.Uncertainty.Select(entry => new[] { entry.Name, $"~ {entry.Text}" })),
            (
                "Scenarios",
                written.Scenarios.Select(scenario =>
                    new[] { scenario.Name, Settings(scenario.Overrides.Concat(scenario.Priors)) }
                )
            ),
        ];
    }

    private static IEnumerable<string[]> Rows(IEnumerable<Entry> entries) =>
        entries.Select(entry => new[] { entry.Name, $"= {entry.Text}" });

    private static string Counted(Member member) =>
        member.Weight is null ? member.Text : $"{member.Text} × ({member.Weight.Text})";

    private static string Settings(IEnumerable<Entry> entries) =>
        string.Join(", ", entries.Select(entry => $"{entry.Name} = {entry.Text}"));

    private static IEnumerable<string[]> BurnInRows(ModelDefinition model) =>
        (model.Draft.Unexpanded ?? model.Draft).BurnIn is not { } burnIn
            ? []
            :
            [
                ["length", burnIn.Length.Exact()],
                ["method", burnIn.Method?.Word() ?? "the run's own"],
                ["set", burnIn.Set.Count > 0 ? Settings(burnIn.Set) : "nothing"],
                ["scenarios", burnIn.HasScenarios ? "throughout" : "from time 0"],
            ];

    private static string Reaction(ModelDefinition model, Transition transition)
    {
        string Side(Term[] terms) =>
            string.Join(
                " + ",
                terms.Select(term =>
                    $"{(term.Count > 1 ? $"{term.Count} " : "")}{model.Compartments[term.Compartment].Name}"
                )
            );
        return $"{Side(transition.Sources)} -> {Side(transition.Products)}".Trim();
    }

    /// <summary>The deterministic equation of each compartment.</summary>
    private static IEnumerable<(string Left, string Right)> Equations(ModelDefinition model)
    {
        ILookup<int, string> terms = model
            .Transitions.SelectMany(transition =>
                transition.Changes.Select(change =>
                    (change.Compartment, Text: Signed(change.Count, transition.RateText))
                )
            )
            .ToLookup(term => term.Compartment, term => term.Text);
        return model.Compartments.Select(
            (compartment, i) =>
                ($"d{compartment.Name}/dt", string.Join(' ', terms[i].DefaultIfEmpty("0")).TrimStart('+', ' '))
        );
    }

    private static string Signed(int count, string rate)
    {
        int depth = 0;
        bool isProduct = rate.All(c =>
            (
                depth +=
                    c == '(' ? 1
                    : c == ')' ? -1
                    : 0
            ) > 0
            || !"+-<>=".Contains(c)
        );
        return $"{(count < 0 ? '-' : '+')} {(Math.Abs(count) > 1 ? $"{Math.Abs(count)} * " : "")}{(isProduct ? rate : $"({rate})")}";
    }
}
