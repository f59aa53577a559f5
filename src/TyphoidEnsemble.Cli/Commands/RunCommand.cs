using System.CommandLine;
using TyphoidEnsemble.Cli.Options;
using TyphoidEnsemble.Cli.Output;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Running;

namespace TyphoidEnsemble.Cli.Commands;

internal static class RunCommand
{
    public static Command Create(Terminal terminal)
    {
        Argument<string> model = Values.ModelArgument();
        var simulation = new SimulationOptions();
        var output = new OutputOptions();
        Command command = Help.Command(
            "run", "Simulates an ensemble and aggregates it into quantile bands.", "run svicr --method sde --paths 100000", [model, .. simulation.All, .. output.All]);
        command.SetAction(parsed =>
        {
            var plan = new RunPlan(Model.Load(parsed.GetRequiredValue(model)).Definition, simulation.Read(parsed));
            using OutputFolder folder = output.Claim(parsed, plan.Model.Origin);
            bool quiet = parsed.GetValue(output.Quiet);
            if (!quiet)
            {
                terminal.Line(Summary.Describe(plan));
            }

            plan.Advice.Warnings.ToList().ForEach(terminal.Warning);
            Outcome outcome = ProgressBar.Around(terminal, quiet, progress => new Runner(plan) { Progress = progress }.Run(terminal.Interruption));
            output.Deliver(parsed, outcome, folder, terminal);
        });
        return command;
    }
}
