using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace TyphoidEnsemble.Cli.Commands;

/// <summary>The usual help of a command, followed by an example.</summary>
internal sealed class Help(string example) : SynchronousCommandLineAction
{
    public override bool ClearsParseErrors => true;

    public static Command Command(string name, string description, string example, IEnumerable<Symbol> symbols)
    {
        var command = new Command(name, description);
        foreach (Symbol symbol in symbols.Append(new HelpOption { Action = new Help(example) }))
        {
            if (symbol is Option option)
            {
                command.Add(option);
            }
            else
            {
                command.Add((Argument)symbol);
            }
        }

        return command;
    }

    public override int Invoke(ParseResult parseResult)
    {
        int status = new HelpAction().Invoke(parseResult);
        parseResult.InvocationConfiguration.Output.WriteLine($"Example:\n  typhoid {example}");
        return status;
    }
}
