using System.Globalization;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Models;

/// <summary>Reads "S + 2 X -> I : rate".</summary>
internal sealed class TransitionReader(Scope scope, Problems problems)
{
    private const int LargestCount = 1_000_000;
    private readonly Fold<Expr> asRate = Walk.AsRate();

    public Transition Read(Entry entry)
    {
        if (entry.Sides is [var sources, var products])
        {
            return new Transition(
                entry.Name,
                Terms(sources, entry),
                Terms(products, entry),
                Rate(entry),
                entry.Text,
                entry.Line
            );
        }
        string[] parts = entry.Text.Split(':', 2);
        string[] sides = parts[0].Split(["->", "→"], StringSplitOptions.None);
        if (parts.Length != 2 || sides.Length != 2)
        {
            problems.Add(
                entry.Line,
                $"Transition '{entry.Name}' needs "
                    + $"{(sides.Length != 2 ? "exactly one '->'" : "a ':' before its rate")}, as in \"S -> I : "
                    + "beta * S * I\"."
            );
            return new Transition(entry.Name, [], [], 0, "", entry.Line);
        }

        string rate = parts[1].Trim();
        return new Transition(
            entry.Name,
            Side(sides[0], entry),
            Side(sides[1], entry),
            Rate(entry with { Text = rate }),
            rate,
            entry.Line
        );
    }

    private Expr Rate(Entry entry) => asRate.Of(scope.Read(entry, $"the rate of '{entry.Name}'").AsNumber());

    private Term[] Side(string text, Entry entry) =>
        Terms(
            from term in string.IsNullOrWhiteSpace(text) ? [] : text.Split('+', StringSplitOptions.TrimEntries)
            let digits = string.Concat(term.TakeWhile(char.IsAsciiDigit))
            let name = term[digits.Length..].TrimStart()
            select (digits, digits != "" && name.StartsWith('*') ? name[1..].TrimStart() : name),
            entry
        );

    private Term[] Terms(IEnumerable<(string Digits, string Name)> terms, Entry entry)
    {
        var counts = new Dictionary<int, int>();
        foreach ((string digits, string name) in terms)
        {
            int count = 1;
            if (
                (entry.Sides is null && !ExpressionParser.IsName(name))
                || (digits != "" && !int.TryParse(digits, CultureInfo.InvariantCulture, out count))
                || count == 0
            )
            {
                problems.Add(
                    entry.Line,
                    $"In transition '{entry.Name}', "
                        + $"'{Spelling.Excerpt(digits + name)}' is not a compartment with an optional whole count, "
                        + "such as 'S' or '2 X'. An empty side means nobody."
                );
            }
            else if (scope.Find(name, NameKind.Compartment) is not { } compartment)
            {
                problems.Add(
                    entry.Line,
                    $"Unknown compartment '{name}' in transition "
                        + $"'{entry.Name}'.{Spelling.Hint(name, scope.Names(NameKind.Compartment))}"
                );
            }
            else if (count > LargestCount - counts.GetValueOrDefault(compartment.Index))
            {
                problems.Add(
                    entry.Line,
                    $"Transition '{entry.Name}' moves more than the limit "
                        + $"of {LargestCount.Grouped()} from or to '{name}'."
                );
            }
            else
            {
                counts[compartment.Index] = counts.GetValueOrDefault(compartment.Index) + count;
            }
        }

        return [.. counts.Select(pair => new Term(pair.Key, pair.Value))];
    }
}
