using System.CommandLine;
using TyphoidEnsemble.Cli.Output;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Cli.Commands;

internal static class ModelsCommand
{
    public static Command Create(Terminal terminal)
    {
        var name = new Argument<string>("NAME")
        {
            Description = "The built-in model whose file to print.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        Command command = Help.Command(
            "models",
            "Lists the built-in models, or prints one's file.",
            "models svicr > mine.toml",
            [name]
        );
        command.SetAction(parsed =>
        {
            if (parsed.GetValue(name) is not { } wanted)
            {
                terminal.Table(
                    [
                        ["name", "title", "scenarios"],
                        .. Model
                            .BuiltInNames.Select(Model.Load)
                            .Select(model =>
                                new[] { model.Definition.Origin, model.Title, string.Join(", ", model.Scenarios) }
                            ),
                    ],
                    leftColumns: 3
                );
                return;
            }

            terminal.Out.Write(
                Model.BuiltInNames.Contains(wanted)
                    ? Model.Load(wanted).Text
                    : throw new InputException(
                        "There is no built-in model "
                            + $"'{Spelling.Excerpt(wanted)}'.{Spelling.Hint(wanted, Model.BuiltInNames)}"
                    )
            );
        });
        return command;
    }
}
