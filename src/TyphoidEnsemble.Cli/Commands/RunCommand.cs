using System.CommandLine;
using TyphoidEnsemble.Cli.Options;
using TyphoidEnsemble.Cli.Output;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Running;

namespace TyphoidEnsemble.Cli.Commands;

/// <summary>The three commands that simulate.</summary>
internal static class RunCommand
{
    public static Command Create(Study study, Terminal terminal)
    {
        Argument<string> model = Values.ModelArgument();
        Option<string> when = Values.Text("--when", "CONDITION", "The condition, such as \"H > 500\". Counts are as simulated, after --scale.");
        Option<string> target = Values.Text("--target", "P", "With one --sweep: says between which values the probability at the horizon crosses P.");
        when.Required = true;
        var simulation = new SimulationOptions();
        var output = new OutputOptions();
        (string description, string example, Option[] own) = study switch
        {
            Study.Run => ("Simulates an ensemble and aggregates it into quantile bands.", "run svicr --method sde --paths 100000", Array.Empty<Option>()),
            Study.Extinction => ("Estimates the probability of extinction by each output time.", "extinction svicr --until 40 --sweep gamma=0.1:0.2:0.02 --target 0.95", [target]),
            _ => ("Estimates the probability that a condition has held by each output time.", "risk hospital --when \"H > 500\" --paths 2000", [when, target]),
        };
        Command command = Help.Command(study.Word(), description, example, [model, .. own, .. simulation.All, .. output.All]);
        command.SetAction(parsed =>
        {
            var plan = new RunPlan(Model.Load(parsed.GetRequiredValue(model)).Definition, simulation.Read(parsed), new Question(study, study == Study.Risk ? parsed.GetValue(when) : null));
            double? level = parsed.Number(target);
            if (level is not null && (level is not (> 0 and < 1) || plan.Options.Sweep.Count != 1))
            {
                throw new InputException("--target needs a probability between 0 and 1, and exactly one --sweep.");
            }

            using OutputFolder folder = output.Claim(parsed, plan.Model.Origin);
            bool quiet = parsed.GetValue(output.Quiet);
            if (!quiet)
            {
                terminal.Line(Summary.Describe(plan));
            }

            plan.Advice.Warnings.ToList().ForEach(terminal.Warning);
            Outcome outcome = ProgressBar.Around(terminal, quiet, progress => new Runner(plan) { Progress = progress }.Run(terminal.Interruption));
            output.Deliver(parsed, outcome, folder, terminal);
            if (level is not null)
            {
                TargetSummary.Print(terminal, outcome, level.Value);
            }
        });
        return command;
    }
}
