using System.CommandLine;
using TyphoidEnsemble.Cli.Options;
using TyphoidEnsemble.Cli.Output;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Cli.Commands;

internal static class AnalyzeCommand
{
    public static Command Create(Terminal terminal)
    {
        Argument<string> name = Values.ModelArgument();
        var values = new ModelOptions(allowsDraws: false);
        Option<string> threshold = Values.Text(
            "--threshold",
            "NAME",
            "Finds the value of a parameter at which R0 = 1."
        );
        Option<string> at = Values.Text("--at", "T", "Holds rates that depend on time as they are at time T.");
        Option<bool> json = Values.Flag("--json", "Prints one JSON object.");
        Command command = Help.Command(
            "analyze",
            "Computes R0, equilibria, stability, sensitivity and branching-process extinction.",
            "analyze core-group --threshold v1",
            [name, .. values.All, threshold, at, json]
        );
        command.SetAction(parsed =>
        {
            Model model = Model.Load(parsed.GetRequiredValue(name));
            RunOptions given = OptionRules.Resolve(
                model.Definition,
                values.Read(parsed, model) with
                {
                    Until = 1,
                    Every = 1,
                }
            );
            if (given.Uncertainty.Count > 0)
            {
                throw new InputException("analyze takes values, not distributions: use --set NAME=VALUE.");
            }

            if (given.Scenarios.Count > 1 && parsed.GetValue(json))
            {
                throw new InputException("--json prints one object, so it takes one --scenario.");
            }

            model.Definition.Warnings.ToList().ForEach(terminal.Warning);
            foreach (string scenario in given.Scenarios)
            {
                var options = new AnalysisOptions
                {
                    Scenario = scenario,
                    Set = given.Set,
                    Scale = given.Scale,
                    Infected = given.Infected,
                    At = parsed.Time(at, model),
                    Threshold = parsed.GetValue(threshold),
                };
                var summary = new AnalysisSummary(
                    Ensemble.Analyze(model, options, terminal.Interruption),
                    options.Threshold
                );
                if (parsed.GetValue(json))
                {
                    terminal.Out.WriteLine(summary.ToJson());
                }
                else
                {
                    summary.Print(terminal, $"{model.Title}, {scenario}");
                }
            }
        });
        return command;
    }
}
