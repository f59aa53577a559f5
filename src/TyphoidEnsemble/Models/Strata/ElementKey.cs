using System.Text.RegularExpressions;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Models.Strata;

/// <summary>The left side of a line, such as "travel[a in place, b in place if flow[a, b] > 0]" or "beta[2]".</summary>
/// <param name="Name">The name before the brackets.</param>
/// <param name="Parts">What is between their commas.</param>
/// <param name="Condition">What follows 'if'.</param>
internal sealed partial record ElementKey(string Name, string[] Parts, string? Condition)
{
    /// <exception cref="FormatException">It is not a key.</exception>
    public static ElementKey Parse(string text)
    {
        Match match = Whole().Match(text);
        return !text.HasIndices ? new ElementKey(text, [], null)
            : match.Success
                ? new ElementKey(
                    match.Groups["name"].Value,
                    [.. match.Groups["part"].Captures.Select(part => part.Value.Trim())],
                    match.Groups["condition"].Success ? match.Groups["condition"].Value : null
                )
            : throw new FormatException(
                "A key is a name with its strata, such as \"S[age, place]\" or \"x[a in age if a > 1]\"."
            );
    }

    /// <summary>The index that each part declares, or null for one that is a label or a number.</summary>
    public StratumIndex?[] Indices(Stratification layout) =>
        [
            .. Parts.Select(part =>
            {
                Match named = NamedIndex().Match(part);
                string stratum = named.Success ? named.Groups["stratum"].Value : part;
                return !ExpressionParser.IsName(stratum)
                    ? null
                    : new StratumIndex(
                        named.Success ? named.Groups["index"].Value : part,
                        layout.Strata.GetValueOrDefault(stratum)
                            ?? throw new FormatException(
                                $"Unknown stratum or group '{stratum}'.{Spelling.Hint(stratum, layout.Strata.Keys)}"
                            )
                    );
            }),
        ];

    /// <summary>The elements of a family that the key covers.</summary>
    public KeyDomain Over(Family family, Stratification layout)
    {
        StratumIndex?[] declared =
            Parts.Length == 0
                ? [.. family.Strata.Select(stratum => new StratumIndex(stratum.Name, stratum))]
                : Indices(layout);
        if (
            declared.Length != family.Strata.Length
            || declared.Zip(family.Strata).Any(pair => pair.First is { } index && index.Stratum != pair.Second)
        )
        {
            string hint = Condition is null ? "" : " A condition with 'if' comes after all of them.";
            throw new FormatException($"Its indices are not those of {family.Signature}.{hint}");
        }
        StratumIndex[] indices =
        [
            .. declared.OfType<StratumIndex>().Select(index => index with { IsConditional = Condition is not null }),
        ];
        if (
            indices.FirstOrDefault(index =>
                index.Name != index.Stratum.Name
                && (layout.Families.ContainsKey(index.Name) || ExpressionParser.ReservedWords.Contains(index.Name))
            ) is
            { } clash
        )
        {
            throw new FormatException($"The index '{clash.Name}' is already a name. Choose another.");
        }
        int?[] pinned =
        [
            .. declared.Select(
                (index, k) =>
                    index is null
                        ? Stratification.GivenPosition(Parts[k], family.Strata[k], $"{Name}[{string.Join(",", Parts)}]")
                        : null
            ),
        ];
        return new KeyDomain(
            family,
            indices,
            pinned,
            Condition is null ? null : new TemplateReader(Condition, layout, indices).Read(),
            layout
        );
    }

    [GeneratedRegex(
        """^\s*(?<name>[^\[\s]+)\s*\[(?<part>\s*"[^"]*"\s*|[^,\[\]]+?)(?:,(?<part>\s*"[^"]*"\s*|[^,\[\]]+?))*?(?:\sif\b(?<condition>.+))?\]\s*$""",
        RegexOptions.Singleline
    )]
    private static partial Regex Whole();

    [GeneratedRegex(@"^(?<index>\w+)\s+in\s+(?<stratum>\S+)$")]
    private static partial Regex NamedIndex();
}

/// <summary>The elements that one key covers.</summary>
/// <param name="Family">Their family.</param>
/// <param name="Indices">The indices that run.</param>
/// <param name="Pinned">By stratum of the family, the position that the key gives, if it gives one.</param>
/// <param name="Condition">What the indices must meet.</param>
/// <param name="Layout">The model's strata.</param>
internal sealed record KeyDomain(
    Family Family,
    StratumIndex[] Indices,
    int?[] Pinned,
    Template? Condition,
    Stratification Layout
)
{
    public Stratum[] Strata { get; } = [.. Indices.Select(index => index.Stratum)];

    /// <summary>The positions of the indices, for each element.</summary>
    public IEnumerable<int[]> Bindings()
    {
        Layout.Spend(Family.SizeOf(Strata));
        return Family
            .Combinations(Strata)
            .Where(at => Condition is null || Layout.Constant(Condition.At(at)) != 0)
            .Select(at => at.ToArray());
    }

    public int[] PositionsAt(int[] binding)
    {
        int next = 0;
        return Array.ConvertAll(Pinned, position => position ?? binding[next++]);
    }
}
