using System.CommandLine;
using TyphoidEnsemble.Cli.Commands;
using TyphoidEnsemble.Cli.Options;
using TyphoidEnsemble.Cli.Output;

namespace TyphoidEnsemble.Cli.Serving;

internal static class ServeCommand
{
    public static Command Create(Terminal terminal)
    {
        Option<string> parent = Values.Text(
            "--parent",
            "PID",
            "Ends when this process does, even if standard input stays open."
        );
        Command command = Help.Command(
            "serve",
            "Answers the R and Python packages, over standard input and output.",
            "serve",
            [parent]
        );
        command.SetAction(parsed =>
        {
            var server = new Server(Console.OpenStandardInput(), Console.OpenStandardOutput());
            server.Run(parsed.SmallCount(parent), terminal.Interruption);
        });
        return command;
    }
}
