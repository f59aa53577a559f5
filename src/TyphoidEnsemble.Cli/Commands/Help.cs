using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace TyphoidEnsemble.Cli.Commands;

/// <summary>A command's help, with its options grouped by purpose, and an example.</summary>
internal sealed class Help(string example) : SynchronousCommandLineAction
{
    private const int Indent = 28,
        Width = 120,
        FewestToGroup = 10;

    private static readonly (string Heading, string Options)[] Groups =
    [
        ("The question", "--study --when --target --along --rare --level --versus --outcome"),
        ("The fit", "--data --best --ess --particles --chains --max-seconds"),
        ("The model's values", "--from --scenario --set --sweep --draws --weights --scale --infected"),
        ("Paths and times", "--paths --margin --relative-margin --until --every --seed"),
        ("The method", "--method --dt --order --tolerance --precision"),
        ("What is kept", "--record --quantiles --keep-paths --per-path --observed"),
        ("Files and messages", "--out --force --csv --no-report --checkpoint-every --quiet"),
        ("The machine", "--backend --device --threads --shard"),
        ("The cluster", "--shards --partition --account --time --memory --cpus --gpus --dry-run --wait"),
    ];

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
        (Command command, TextWriter output) = (
            parseResult.CommandResult.Command,
            parseResult.InvocationConfiguration.Output
        );
        string arguments = string.Concat(
            command.Arguments.Select(argument =>
                $" {argument.Name}{(argument.Arity.MaximumNumberOfValues > 1 ? "..." : "")}"
            )
        );
        output.WriteLine($"{command.Description}\n\nUsage:\n  typhoid {command.Name}{arguments} [options]\n");
        command.Arguments.ToList().ForEach(argument => output.WriteLine(Entry(argument.Name, argument.Description)));
        Option[] options = [.. command.Options.Where(option => option is not HelpOption)];
        int GroupOf(Option option) =>
            options.Length < FewestToGroup
                ? -1
                : Array.FindIndex(Groups, group => group.Options.Split(' ').Contains(option.Name));
        foreach (IGrouping<int, Option> group in options.GroupBy(GroupOf).OrderBy(group => group.Key))
        {
            output.WriteLine($"\n{(group.Key < 0 ? "Options" : Groups[group.Key].Heading)}:");
            group
                .ToList()
                .ForEach(option =>
                    output.WriteLine(
                        Entry(
                            $"{option.Name} {option.HelpName}",
                            $"{(option.Required ? "Required. " : "")}{option.Description}"
                        )
                    )
                );
        }
        output.WriteLine($"\nExample:\n  typhoid {example}");
        return 0;
    }

    private static string Entry(string name, string? description)
    {
        List<string> lines =
            name.Length + 4 > Indent ? [$"  {name}", "".PadRight(Indent - 1)] : [$"  {name}".PadRight(Indent - 1)];
        foreach (string word in (description ?? "").Split(' '))
        {
            lines.AddRange(lines[^1].Length + word.Length >= Width ? ["".PadRight(Indent - 1)] : []);
            lines[^1] += $" {word}";
        }
        return string.Join('\n', lines);
    }
}
