using System.CommandLine;
using TyphoidEnsemble.Cli.Options;
using TyphoidEnsemble.Cli.Output;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Cli.Commands;

internal static class CheckCommand
{
    public static Command Create(Terminal terminal)
    {
        Argument<string> model = Values.ModelArgument();
        Command command = Help.Command("check", "Validates a model and prints its equations.", "check mine.toml", [model]);
        command.SetAction(parsed => Print(Model.Load(parsed.GetRequiredValue(model)).Definition, terminal));
        return command;
    }

    private static void Print(ModelDefinition model, Terminal terminal)
    {
        double[] values = new StartValues(model, model.Scenarios[0], [], new Problems(model.Origin)).Evaluate([]);
        terminal.Line($"{model.Title ?? model.Origin}: valid, with {model.Compartments.Count} compartments and {model.Transitions.Count} transitions");
        Section("Parameters", model.Parameters.Select((parameter, i) => Definition(parameter, values[i])));
        Section("Initial values", model.Compartments.Select((compartment, i) => Definition(compartment, values[model.Parameters.Count + i])));
        Section("Derived", model.Derived.Select(derived => new[] { derived.Name, $"= {derived.Text.ReplaceLineEndings(" ")}" }));
        Section("Transitions", model.Transitions.Select(transition => new[] { transition.Name, ModelText.Reaction(model, transition), transition.RateText.ReplaceLineEndings(" ") }));
        Section("Mean-field equations", ModelText.Equations(model).Select(equation => new[] { equation.Left, $"= {equation.Right}" }));
        Section("Incidence", model.Incidence.Select(incidence => new[] { incidence.Name, string.Join(" + ", incidence.Transitions.Select(j => model.Transitions[j].Name)) }));
        Section("Infected", model.Infected.Count > 0 ? [[string.Join(", ", model.Infected.Select(i => model.Compartments[i].Name))]] : []);
        Section("Events", model.Events.Select(source => new[] { source.Label, source.Text }));
        Section("Uncertainty", model.Priors.Select(prior => new[] { prior.Name, $"~ {prior.Text}" }));
        Section("Scenarios", model.Scenarios.Skip(1).Select(scenario => new[] { scenario.Name, string.Join(", ", scenario.Overrides.Select(value => $"{value.Name} = {value.Text}")) }));

        void Section(string title, IEnumerable<string[]> rows)
        {
            if (rows.ToList() is [_, ..] all)
            {
                terminal.Line();
                terminal.Line($"{title}:");
                terminal.Table(all, leftColumns: all[0].Length);
            }
        }
    }

    private static string[] Definition(Quantity quantity, double value) =>
        [quantity.Name, Numbers.TryParse(quantity.Text, out _) ? $"= {quantity.Text}" : $"= {quantity.Text.ReplaceLineEndings(" ")} = {value.Brief(10)}"];
}
