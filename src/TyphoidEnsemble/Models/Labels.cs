using System.Text.Json.Serialization;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Toml;

namespace TyphoidEnsemble.Models;

/// <summary>What a report calls a variable, outcome, parameter or scenario.</summary>
internal sealed record Label(string Text, string? Unit, [property: JsonIgnore] int Line);

internal static class Labels
{
    public static OrderedDictionary<string, Label> Read(TomlFields table)
    {
        OrderedDictionary<string, Label> labels = [];
        foreach (string name in table.Keys)
        {
            if (
                table.Expect(
                    name,
                    node => node.Value is string || node.Table is not null,
                    "text in quotes, or { text = \"…\", unit = \"…\" }"
                ) is
                { } node
            )
            {
                TomlFields? parts = node.Table is null
                    ? null
                    : table.Table(name, $"the label of '{name}'").Only("text", "unit");
                string? text = parts is null ? (string)node.Value! : parts.Text("text");
                labels[name] = new Label(string.IsNullOrWhiteSpace(text) ? name : text, parts?.Text("unit"), node.Line);
            }
        }

        return labels;
    }

    public static void Check(ModelDefinition model, Problems problems)
    {
        if (model.Draft.Labels.Count == 0)
        {
            return;
        }

        HashSet<string> known =
        [
            .. NamesIn(model).Select(name => name.Family),
            .. model.Layout?.Families.Keys ?? Enumerable.Empty<string>(),
        ];
        foreach ((string name, Label label) in model.Draft.Labels.Where(pair => !known.Contains(pair.Key)))
        {
            problems.Add(
                label.Line,
                $"[labels] names '{Spelling.Excerpt(name)}', which is no variable, outcome, parameter or scenario."
                    + (
                        name.Contains('[')
                            ? " Label the whole family, without its brackets."
                            : Spelling.Hint(name, known)
                    )
            );
        }
    }

    public static IEnumerable<string> NamesIn(ModelDefinition model) =>
        [
            .. model.Variables.Select(variable => variable.Name),
            .. model.Parameters.Select(parameter => parameter.Name),
            .. model.Series.Select(series => series.Name),
            .. model.Observables.Select(observable => observable.Name),
            .. model.Draft.Outcomes.Select(outcome => outcome.Name),
            .. model.Scenarios.Select(scenario => scenario.Name),
        ];

    /// <summary>By family, the labels of a model. An incidence's total follows the incidence, unless it has its own.</summary>
    public static Dictionary<string, Label> AllOf(ModelDefinition model)
    {
        Dictionary<string, Label> labels = new(model.Draft.Labels);
        foreach (
            string name in model.Incidence.Select(counted => counted.Name.Family).Where(model.Draft.Labels.ContainsKey)
        )
        {
            labels.TryAdd(Incidence.TotalOf(name), labels[name] with { Text = $"{labels[name].Text}, cumulative" });
        }

        return labels;
    }

    /// <summary>A name as a reader should see it. An element keeps its strata.</summary>
    public static string Labelled(this IReadOnlyDictionary<string, Label> labels, string name) =>
        labels.GetValueOrDefault(name.Family) is { } label
            ? label.Text + (name == name.Family ? "" : $" {name[name.Family.Length..]}")
            : name;
}
