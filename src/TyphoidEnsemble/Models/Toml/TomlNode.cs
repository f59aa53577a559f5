using System.Text.RegularExpressions;
using Tomlyn;
using Tomlyn.Parsing;
using Tomlyn.Syntax;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Models.Toml;

/// <summary>
/// A TOML value with its line: a string, double, bool, date, list of nodes or table. Anything else is null.
/// </summary>
internal sealed partial record TomlNode(object? Value, int Line)
{
    public OrderedDictionary<string, TomlNode>? Table => Value as OrderedDictionary<string, TomlNode>;

    public List<TomlNode>? List => Value as List<TomlNode>;

    /// <summary>A date, with or without quotes.</summary>
    public DateOnly? Date => Value as DateOnly? ?? (Value is string text ? Calendar.ParseIso(text) : null);

    public static TomlNode Parse(string text, Problems problems)
    {
        DocumentSyntax document;
        try
        {
            document = SyntaxParser.Parse(Regularise(text), "", validate: false);
        }
        catch (TomlException error)
        {
            throw Refusal(problems, [(error.Line ?? 0, error.Message)]);
        }

        if (document.HasErrors)
        {
            throw Refusal(
                problems,
                document
                    .Diagnostics.Select(error => (error.Span.Start.Line + 1, error.Message))
                    .DistinctBy(error => error.Item1)
            );
        }

        TomlNode root = NewTable(1);
        root.Fill(document.KeyValues, problems);
        var opened = new HashSet<object>();
        foreach (TableSyntaxBase section in document.Tables)
        {
            root.Open(section, opened, problems).Fill(section.Items, problems);
        }

        return root;
    }

    /// <summary>The value as TOML, with long lists cut short.</summary>
    public override string ToString() =>
        Value switch
        {
            string text => $"\"{text}\"",
            double number => number.Exact(),
            DateOnly date => Calendar.Iso(date),
            List<TomlNode> items => $"[{string.Join(", ", items.Take(6))}{(items.Count > 6 ? ", ..." : "")}]",
            OrderedDictionary<string, TomlNode> table =>
                $"{{ {string.Join(", ", table.Select(pair => $"{pair.Key} = {pair.Value}"))} }}",
            _ => Value is true ? "true" : "false",
        };

    private static InputException Refusal(Problems problems, IEnumerable<(int Line, string Message)> errors)
    {
        foreach ((int line, string message) in errors)
        {
            problems.Add(
                line,
                $"This is not valid TOML: {Spelling.Excerpt(message.TrimEnd('.'))}. "
                    + "Expressions and names go in straight quotes, and decimals take a point."
            );
        }

        return problems.ToException();
    }

    /// <summary>
    /// Quotes keys such as β, which TOML allows only in quotes, and makes no-break spaces between tokens plain.
    /// </summary>
    private static string Regularise(string text) =>
        System.Text.Ascii.IsValid(text)
            ? text
            : Token()
                .Replace(text, token => token.Groups["space"].Success ? " "
                    : token.Groups["word"].Success && !System.Text.Ascii.IsValid(token.Value) ? $"\"{token.Value}\""
                    : token.Value);

    [GeneratedRegex(
        """"(?s:"""(?>\\.|[^\\])*?"""|'''.*?''')|"(?>\\.|[^"\\\n])*"|'[^'\n]*'|#.*|(?<space>[\u00A0\u202F\u2009])|(?<word>[\w\p{No}\uD800-\uDFFF-]+)""""
    )]
    private static partial Regex Token();

    private static TomlNode NewTable(int line) => new(new OrderedDictionary<string, TomlNode>(), line);

    private static int LineOf(SyntaxNode node) => node.Span.Start.Line + 1;

    private static string[] PathOf(KeySyntax key) =>
        [
            .. key
                .DotKeys.Select(item => item.Key)
                .Prepend(key.Key)
                .Select(part =>
                    part is BareKeySyntax bare ? bare.Key?.Text ?? "" : (part as StringValueSyntax)?.Value ?? ""
                ),
        ];

    private static TomlNode From(ValueSyntax? value, int line, Problems problems)
    {
        if (value is InlineTableSyntax inline)
        {
            TomlNode table = NewTable(line);
            table.Fill(inline.Items.Select(item => item.KeyValue!), problems);
            return table;
        }

        return new TomlNode(
            value switch
            {
                StringValueSyntax text => text.Value,

                // An integer that a double cannot hold must not round into the range of valid counts.
                IntegerValueSyntax { Value: (1L << 53) + 1 } => (double)((1L << 53) + 2),
                IntegerValueSyntax whole => (double)whole.Value,
                FloatValueSyntax real => real.Value,
                BooleanValueSyntax truth => truth.Value,
                DateTimeValueSyntax { Value: { Kind: TomlDateTimeKind.LocalDate } day } => DateOnly.FromDateTime(
                    day.DateTime.DateTime
                ),
                ArraySyntax array => array
                    .Items.Select(item => From(item.Value, Math.Max(line, LineOf(item.Value!)), problems))
                    .ToList(),
                _ => null,
            },
            line
        );
    }

    private void Fill(IEnumerable<KeyValueSyntax> pairs, Problems problems)
    {
        foreach (KeyValueSyntax pair in pairs)
        {
            string[] path = PathOf(pair.Key!);
            int line = LineOf(pair.Key!);
            OrderedDictionary<string, TomlNode> table = Descend(path[..^1], line, problems).Table!;
            if (!table.TryAdd(path[^1], From(pair.Value, line, problems)))
            {
                problems.Add(
                    line,
                    $"'{Spelling.Excerpt(path[^1])}' is already defined on line {table[path[^1]].Line}: "
                        + "remove or rename the duplicate."
                );
            }
        }
    }

    private TomlNode Open(TableSyntaxBase section, HashSet<object> opened, Problems problems)
    {
        string[] path = PathOf(section.Name!);
        int line = LineOf(section.Name!);
        if (section is TableArraySyntax)
        {
            OrderedDictionary<string, TomlNode> parent = Descend(path[..^1], line, problems).Table!;
            parent.TryAdd(path[^1], new TomlNode(new List<TomlNode>(), line));
            if (parent[path[^1]].List is { } items)
            {
                items.Add(NewTable(line));
                return items[^1];
            }
        }

        TomlNode table = Descend(path, line, problems);
        if (!opened.Add(table.Value!))
        {
            problems.Add(
                line,
                $"The table [{string.Join('.', path)}] is already defined on line {table.Line}: join the two."
            );
        }

        return table;
    }

    private TomlNode Descend(string[] path, int line, Problems problems)
    {
        TomlNode node = this;
        foreach (string key in path)
        {
            node.Table!.TryAdd(key, NewTable(line));
            node = node.Table[key];
            node = node.List is [.., { Table: not null } last] ? last : node;
            if (node.Table is null)
            {
                problems.Add(
                    line,
                    $"'{Spelling.Excerpt(key)}' is already defined on line {node.Line}, and not as a table."
                );
                return NewTable(line);
            }
        }

        return node;
    }
}
