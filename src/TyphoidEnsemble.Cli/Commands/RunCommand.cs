using System.CommandLine;
using TyphoidEnsemble.Cli.Options;
using TyphoidEnsemble.Cli.Output;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results.Records;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Storage;

namespace TyphoidEnsemble.Cli.Commands;

/// <summary>The commands that simulate.</summary>
internal static class RunCommand
{
    public static Command Create(QuestionKind kind, Terminal terminal)
    {
        Argument<string> model = Values.ModelArgument();
        Option<string> when = Values.WhenOption();
        Option<string> shard = Values.Text(
            "--shard",
            "I/N",
            "Runs the I-th of N parts of the ensemble, counted from 1, for 'typhoid merge'. It needs --seed."
        );
        when.Required = true;
        var simulation = new SimulationOptions();
        var output = new OutputOptions(terminal);
        (string description, string example, Option[] own) = kind switch
        {
            QuestionKind.Run => (
                "Simulates an ensemble and aggregates it into quantile bands.",
                "run svicr --method sde --paths 100000",
                Array.Empty<Option>()
            ),
            QuestionKind.Fit => (
                "Finds the posterior of the uncertain parameters and the state, given data.",
                "fit examples/epidemic/epidemic.toml --method tau --out fitted",
                []
            ),
            QuestionKind.Extinction => (
                "Estimates the probability of extinction by each output time.",
                "extinction svicr --until 40 --sweep gamma=0.1:0.2:0.02 --target 0.95",
                [output.Target, output.Along]
            ),
            _ => (
                "Estimates the probability that a condition has held by each output time.",
                "risk hospital --when \"H > 500\" --paths 2000",
                [when, output.Target, output.Along]
            ),
        };

        Command command = Help.Command(
            kind.Word(),
            description,
            example,
            [
                model,
                .. own,
                .. kind == QuestionKind.Fit ? simulation.ForFit : simulation.All,
                shard,
                .. output.All.Except(kind == QuestionKind.Fit ? [output.Observed] : []),
            ]
        );
        command.SetAction(parsed =>
        {
            var question = new Question(kind, kind == QuestionKind.Risk ? parsed.GetValue(when) : null);
            BackendChoice.OpenAhead(simulation.Machine.Apply(parsed, new RunOptions()));
            Model loaded = Model.Load(parsed.GetRequiredValue(model));
            var plan = RunSetup.Plan(
                loaded.Definition,
                simulation.Read(parsed, loaded),
                question,
                shard: ReadShard(parsed.GetValue(shard)),
                cancellation: terminal.Interruption
            );
            var runner = new Runner(plan);
            Delivery delivery = output.Read(parsed, runner.State);
            using OutputFolder folder = output.Claim(parsed, plan.Model.Origin);
            new RunDriver(terminal, new RunStore(folder, delivery), parsed.GetValue(output.Quiet)).Complete(runner);
        });
        return command;
    }

    private static Shard? ReadShard(string? text) =>
        text is null ? null
        : text.Split('/') is [var part, var whole]
        && int.TryParse(part, out int index)
        && int.TryParse(whole, out int count)
        && index >= 1
        && index <= count
        && count <= Limits.Shards
            ? new Shard(index, count)
        : throw new InputException(
            $"--shard: '{Spelling.Excerpt(text)}' must be I/N, such as 3/8, "
                + $"with I from 1 to N and N at most {Limits.Shards.Grouped()}."
        );
}
