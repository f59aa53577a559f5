using System.CommandLine;
using TyphoidEnsemble.Cli.Options;
using TyphoidEnsemble.Cli.Output;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Toml;
using TyphoidEnsemble.Planning.Checks;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Cli.Commands;

internal static class CheckCommand
{
    public static Command Create(Terminal terminal)
    {
        Argument<string> model = Values.ModelArgument();
        Option<bool> expand = Values.Flag(
            "--expand",
            "Prints the flat model that a stratified one means, as a file that runs."
        );
        Command command = Help.Command(
            "check",
            "Validates a model and prints its equations.",
            "check mine.toml",
            [model, expand]
        );
        command.SetAction(parsed =>
        {
            ModelDefinition definition = Model.Load(parsed.GetRequiredValue(model)).Definition;
            if (parsed.GetValue(expand))
            {
                terminal.Out.Write(
                    definition.IsSbml
                        ? throw new InputException("--expand is for TOML models. An SBML one is flat already.")
                        : new FlatWriter(definition).Write()
                );
            }
            else
            {
                Print(definition.AsWritten(), terminal);
            }
        });
        return command;
    }

    private static void Print(ModelDefinition model, Terminal terminal)
    {
        string[] values = new Point(
            Inputs.Of(model with { Priors = [] }, new RunOptions(), Scenario.Baseline, null),
            []
        ).DescribeValues();
        model.Warnings.Concat(LikelyMistakes.InModel(model)).ToList().ForEach(terminal.Warning);
        terminal.Line(
            $"{model.Title ?? model.Origin}: "
                + $"valid, with {model.Compartments.Count} compartment(s) and {model.Transitions.Count} transition(s)"
        );
        model.Notes.ToList().ForEach(terminal.Line);
        foreach ((string heading, string[][] rows) in ModelText.Tables(model, values))
        {
            terminal.Line();
            terminal.Line($"{heading}:");
            terminal.Table(rows, leftColumns: rows[0].Length);
        }
    }
}
