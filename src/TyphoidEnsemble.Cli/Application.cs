using System.CommandLine;
using TyphoidEnsemble.Cli.Commands;
using TyphoidEnsemble.Cli.Output;
using TyphoidEnsemble.Cli.Serving;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Cli;

/// <summary>Parses a command line, runs it, and turns what goes wrong into a message and an exit status.</summary>
internal static class Application
{
    public const int Failure = 1,
        BadInput = 2,
        Interrupted = 130;

    public static RootCommand Commands(Terminal terminal) =>
        new("Stochastic ensembles of epidemic models: quantile bands and extinction probabilities, in Parquet.")
        {
            RunCommand.Create(QuestionKind.Run, terminal),
            RunCommand.Create(QuestionKind.Extinction, terminal),
            RunCommand.Create(QuestionKind.Risk, terminal),
            RunCommand.Create(QuestionKind.Fit, terminal),
            AnalyzeCommand.Create(terminal),
            ReportCommand.Create(terminal),
            ResumeCommand.Create(terminal),
            MergeCommand.Create(terminal),
            SubmitCommand.Create(terminal),
            ModelsCommand.Create(terminal),
            CheckCommand.Create(terminal),
            DevicesCommand.Create(terminal),
            BenchCommand.Create(terminal),
            ServeCommand.Create(terminal),
        };

    public static int Run(string[] arguments, Terminal terminal) => Run(Commands(terminal), () => arguments, terminal);

    public static int Run(RootCommand root, Func<string[]> readArguments, Terminal terminal)
    {
        try
        {
            string[] arguments = readArguments();

            // With no replacer, a name that starts with @ is not read as a file of arguments.
            ParseResult parsed = root.Parse(
                arguments.Length == 0 ? ["--help"] : arguments,
                new ParserConfiguration { ResponseFileTokenReplacer = null }
            );
            return parsed.Errors.Count > 0
                ? throw new InputException(UsageError(parsed))
                : parsed.Invoke(
                    new InvocationConfiguration
                    {
                        Output = terminal.Out,
                        Error = terminal.Errors,
                        EnableDefaultExceptionHandler = false,
                    }
                );
        }
        catch (OperationCanceledException)
        {
            terminal.Error("Interrupted.");
            return Interrupted;
        }
        catch (Exception error)
        {
            terminal.Error(
                error switch
                {
                    InputException or SimulationException or IOException or UnauthorizedAccessException =>
                        error.Message,
                    OutOfMemoryException =>
                        "The machine ran out of memory. Raise --every, or name fewer variables with --record.",
                    _ => "An internal error, which is worth reporting with the command and the model: "
                        + $"{error.GetType().Name}: {error.Message}",
                }
            );
            return error is InputException ? BadInput : Failure;
        }
    }

    private static string UsageError(ParseResult parsed)
    {
        Command command = parsed.CommandResult.Command;
        bool isRoot = command is RootCommand;
        string help = $"See 'typhoid {(isRoot ? "" : $"{command.Name} ")}--help'.";

        // A misspelt option that comes first is taken for an argument, and its value left over.
        string? unknown = parsed
            .Tokens.Where(token => token.Type == System.CommandLine.Parsing.TokenType.Argument)
            .Select(token => token.Value)
            .FirstOrDefault(word => word.StartsWith("--", StringComparison.Ordinal))
            ?? (parsed.UnmatchedTokens is [var first, ..] ? first : null);
        if (unknown is null)
        {
            return $"{string.Join('\n', parsed.Errors.Select(error => error.Message))} {help}";
        }

        bool isOption = unknown.StartsWith('-');
        IEnumerable<string> known =
            isRoot && !isOption
                ? command.Subcommands.Select(known => known.Name)
                : command.Options.Select(known => known.Name);
        string hint = isRoot || isOption ? Spelling.Hint(unknown.Split('=')[0], known) : "";
        return $"Unknown {(isOption ? "option" : isRoot ? "command" : "argument")} '{Spelling.Excerpt(unknown)}'.{hint} {help}";
    }
}
