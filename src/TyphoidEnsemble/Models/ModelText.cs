namespace TyphoidEnsemble.Models;

/// <summary>A model's parts, written out for people.</summary>
internal static class ModelText
{
    /// <summary>Each part that the model has, as a heading and rows.</summary>
    /// <param name="model">The model.</param>
    /// <param name="values">What to say of each parameter, and then of each initial value.</param>
    public static IEnumerable<(string Heading, string[][] Rows)> Tables(ModelDefinition model, string[] values)
    {
        (string Heading, IEnumerable<string[]> Rows)[] tables =
        [
            ("Parameters", model.Parameters.Select((parameter, i) => new[] { parameter.Name, values[i] })),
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
                model.Incidence.Select(incidence =>
                    new[]
                    {
                        incidence.Name,
                        string.Join(" + ", incidence.Transitions.Select(j => model.Transitions[j].Name)),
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
            ("Events", model.Events.Select(source => new[] { source.Label, source.Text })),
            ("Uncertainty", model.Priors.Select(prior => new[] { prior.Name, $"~ {prior.Text}" })),
            (
                "Scenarios",
                model
                    .Scenarios.Skip(1)
                    .Select(scenario =>
                        new[]
                        {
                            scenario.Name,
                            string.Join(", ", scenario.Overrides.Select(value => $"{value.Name} = {value.Text}")),
                        }
                    )
            ),
        ];
        return tables
            .Where(table => table.Rows.Any())
            .Select(table =>
                (
                    table.Heading,
                    table.Rows.Select(row => Array.ConvertAll(row, cell => cell.ReplaceLineEndings(" "))).ToArray()
                )
            );
    }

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
