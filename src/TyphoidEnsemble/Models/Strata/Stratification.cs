using System.Collections.Concurrent;
using System.Globalization;
using System.Text.RegularExpressions;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Models.Strata;

/// <summary>
/// A model's strata and groups, and which elements of the flat model each of the file's names stands for.
/// </summary>
internal sealed partial class Stratification(OrderedDictionary<string, Stratum> strata, Dates dates)
{
    private readonly ConcurrentDictionary<string, Element[]> selections = [];
    private long terms;

    /// <summary>The strata and the groups.</summary>
    public OrderedDictionary<string, Stratum> Strata => strata;

    public Dates Dates => dates;

    /// <summary>The names that expressions use.</summary>
    public OrderedDictionary<string, Family> Families { get; } = [];

    public Dictionary<string, Family> Transitions { get; } = [];

    /// <summary>The parameters that decide which elements and terms exist, and so cannot change.</summary>
    public HashSet<string> Structural { get; } = [];

    /// <summary>The value of a parameter's element in the file.</summary>
    public Func<string, double> ValueOf { get; set; } = _ => double.NaN;

    /// <summary>Held while an expression is expanded, since threads may share a model.</summary>
    public Lock Expansion { get; } = new();

    public static string CannotChange(string name) =>
        $"'{name}' decides which elements or terms the model has, so it cannot be set, swept or drawn. "
        + "Multiply it by another parameter, and change that.";

    /// <summary>Reads an expression of an option.</summary>
    /// <exception cref="FormatException">It is not valid.</exception>
    public Expr Parse(string text, IEnumerable<string>? otherNames = null)
    {
        lock (Expansion)
        {
            terms = 0;
            return new TemplateReader(text, this, []) { OtherNames = [.. otherNames ?? []] }
                .Read()
                .At([]);
        }
    }

    /// <summary>The value of an expression of positions and parameters.</summary>
    public double Constant(Expr expression)
    {
        Expr value =
            expression.Op == Op.Number
                ? expression
                : Walk.Substitution(leaf => leaf.Op == Op.Name ? ValueOf(leaf.Name) : null).Of(expression);
        return value.Op == Op.Number ? value.Value
            : value.UsesTime ? throw new FormatException("An index or a condition on elements cannot depend on t.")
            : double.NaN;
    }

    /// <summary>Counts elements that are about to be gone through.</summary>
    public void Spend(double count)
    {
        Foresee(count);
        terms += (long)count;
    }

    /// <summary>Refuses at once what would pass the limit only after seconds of work.</summary>
    public void Foresee(double count)
    {
        if (terms + count > Limits.Terms)
        {
            throw new FormatException(
                $"Keys and sums go through more than the limit of {Limits.Terms.Grouped()} elements. "
                    + "Name a repeated sum in [derived]."
            );
        }
    }

    /// <summary>
    /// Finds what an option, a scenario or a column names: beta, beta[2], beta["5-14"], beta[age, 2] or beta.2.
    /// </summary>
    /// <returns>
    /// The family and the position in each stratum, or null for all. There is no family if the name is unknown.
    /// </returns>
    /// <exception cref="FormatException">The name is known, but its indices are not valid.</exception>
    public (Family? Family, int?[] Positions) Select(string reference)
    {
        Match match = Reference().Match(reference);
        if (!match.Success || !Families.TryGetValue(match.Groups["name"].Value, out Family? family))
        {
            return (null, []);
        }
        string[] indices = [.. match.Groups["index"].Captures.Select(capture => capture.Value.Trim())];
        if (indices.Length == 0)
        {
            return (family, new int?[family.Strata.Length]);
        }
        return indices.Length == family.Strata.Length
            ? (family, [.. indices.Zip(family.Strata, (index, stratum) => GivenPosition(index, stratum, reference))])
            : throw new FormatException(
                $"'{Spelling.Excerpt(reference)}' does not have the indices of {family.Signature}."
            );
    }

    /// <summary>The elements that such a reference names.</summary>
    public Element[] ElementsOf(string reference) => selections.GetOrAdd(reference, FindElements);

    private Element[] FindElements(string reference)
    {
        (Family? family, int?[] wanted) = Select(reference);
        return family is null ? []
            : wanted.Contains(null)
                ?
                [
                    .. family.Elements.Where(element =>
                        wanted
                            .Index()
                            .All(pair => (pair.Item ?? element.Positions[pair.Index]) == element.Positions[pair.Index])
                    ),
                ]
            : family.At([.. wanted.Select(position => position!.Value)]) is { } only ? [only]
            : [];
    }

    /// <summary>The position that a label or a number gives, or null for the stratum's own name.</summary>
    public static int? GivenPosition(string index, Stratum stratum, string reference)
    {
        if (index == stratum.Name)
        {
            return null;
        }
        if (!int.TryParse(index, NumberStyles.None, CultureInfo.InvariantCulture, out int number))
        {
            string label = index is ['"' or '\'', .. var quoted, _] ? quoted : index;
            return stratum.PositionOf(label)
                ?? throw new FormatException($"In {Spelling.Excerpt(reference)}, {stratum.UnknownLabel(label)}");
        }
        if (stratum.PositionOf(index) is { } labelled && labelled != number - 1)
        {
            throw new FormatException(
                $"{Spelling.Excerpt(reference)} is ambiguous: {number} is a position, "
                    + $"and also the label of element {labelled + 1} of {stratum.Name}. Write a label in quotes, as in [\"{index}\"]."
            );
        }
        return number >= 1 && number <= stratum.Count
            ? number - 1
            : throw new FormatException(
                $"In {Spelling.Excerpt(reference)}, the positions of {stratum.Name} run from 1 to {stratum.Count}."
            );
    }

    [GeneratedRegex(
        """^\s*(?<name>[^\[.\s]+)\s*(?:\[(?<index>\s*"[^"]*"\s*|[^,\]]+)(?:,(?<index>\s*"[^"]*"\s*|[^,\]]+))*\]|(?:\.(?<index>[0-9]+))+\.?)?\s*$"""
    )]
    private static partial Regex Reference();
}
