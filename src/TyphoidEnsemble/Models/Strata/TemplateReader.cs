using System.Text.RegularExpressions;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Models.Strata;

/// <summary>
/// Reads an expression of a stratified model: indices, labels and sums. Its errors are of the text, and not of an
/// element.
/// </summary>
/// <param name="text">The expression.</param>
/// <param name="layout">The model's strata and names.</param>
/// <param name="outer">The indices of the key.</param>
internal sealed partial class TemplateReader(string text, Stratification layout, IEnumerable<StratumIndex> outer)
    : ExpressionParser(text, layout.Dates)
{
    private readonly List<StratumIndex> scope = [.. outer];

    /// <summary>For each use of an index, its place in the scope.</summary>
    private readonly List<int> uses = [];
    private List<Hole> holes = [];

    /// <summary>The stratum whose position is being read, within brackets.</summary>
    private Stratum? indexed;
    private bool bindsStrata;

    /// <summary>The key's indices, and after them those that <see cref="ReadReference"/> has added.</summary>
    public IReadOnlyList<StratumIndex> Scope => scope;

    /// <summary>Names that have no elements, and are left as they are.</summary>
    public HashSet<string> OtherNames { get; init; } = [];

    /// <summary>Whether any unknown name is left as it is, since it may be a column of the data.</summary>
    public bool AllowsAnyName { get; init; }

    public Template Read() => Part(Whole);

    /// <summary>Reads just a name with its indices.</summary>
    /// <param name="families">The names that it may be.</param>
    /// <param name="kind">What they are, for a message.</param>
    /// <param name="orAll">Whether a bare name, or a stratum that is no index yet, means all elements.</param>
    public ElementReference ReadReference(IReadOnlyDictionary<string, Family> families, string kind, bool orAll)
    {
        bindsStrata = orAll;
        string name = NextName();
        ElementReference reference = Reference(name, families)
            ?? throw new FormatException(
                $"Unknown {kind} '{Spelling.Excerpt(name == "" ? Text : name)}'.{Spelling.Hint(name, families.Keys)}"
            );
        return AtEnd() ? reference : throw Error($"Only a {kind} is wanted");
    }

    protected override Expr Primary()
    {
        bool isAtEnd = AtEnd();
        int start = Position;
        if (!isAtEnd && Text[start] is '"' or '\'')
        {
            return Label(start);
        }
        string name = NextName();
        int afterName = Position;
        if (name is "sum" or "prod" or "max" or "min" && Take("(") && (name is "sum" or "prod" || RangesOverStrata()))
        {
            return ReadRange(start, name);
        }

        // A stratified name alone means any of its elements.
        if (name == "time_since" && Take("(") && RangesOverStrata())
        {
            return ReadRange(start, name);
        }

        Position = afterName;
        bool isCall = !AtEnd() && Text[Position] == '(';
        if (
            !isCall
            && IndexNamed(name) is { } depth
            && (!scope[depth].Stratum.IsGroup || indexed is { IsGroup: true } || IsBesideLabel(start, Position))
        )
        {
            return PositionOf(depth, start);
        }
        if (!isCall && Reference(name, layout.Families) is { } reference)
        {
            return Add(
                start,
                at => Expr.Named(reference.Require(at)),
                (at, flatName) => flatName(reference.Require(at))
            );
        }
        if (
            !isCall
            && name != ""
            && !ReservedWords.Contains(name)
            && !OtherNames.Contains(name)
            && !(AllowsAnyName && !layout.Strata.ContainsKey(name))
        )
        {
            throw new FormatException(
                layout.Strata.ContainsKey(name)
                    ? $"'{name}' is not an index here. "
                        + $"Put it in the key, as in \"x[{name}]\", or sum over it, as in sum(x[b] for b in {name})."
                    : $"Unknown name '{Spelling.Excerpt(name)}'.{Spelling.Hint(name, layout.Families.Keys)}"
            );
        }
        Position = start;
        return base.Primary();
    }

    [GeneratedRegex(@"\G\s*(?:[<>]=?|[=!]=)\s*(?<next>[""']|\w+)")]
    private static partial Regex ComparisonAfter();

    [GeneratedRegex(@"(?<last>[""']|\w+)\s*(?:[-+]\s*[0-9]+\s*)?(?:[<>]=?|[=!]=)\s*$", RegexOptions.RightToLeft)]
    private static partial Regex ComparisonBefore();

    [GeneratedRegex(@"""[^""]*""|'[^']*'|[()\[\]]|(?<=[\s)\]])for\s+\w+\s+in\s")]
    private static partial Regex Landmark();

    private string NextName()
    {
        string name = AtEnd() ? "" : Text.Substring(Position, NameLength(Text.AsSpan(Position)));
        Position += name.Length;
        return name;
    }

    private Template Part(Func<Expr> read)
    {
        (List<Hole> around, int start) = (holes, Position);
        holes = [];
        Expr shape = Nested(read);
        var template = new Template(Text, start..Position, shape, holes);
        holes = around;
        return template;
    }

    private Expr Add(int start, Func<int[], Expr> at, Func<int[], Func<string, string>, string> spell)
    {
        holes.Add(new Hole(start..Text.AsSpan(0, Position).TrimEnd().Length, at, spell));
        return Expr.Argument(holes.Count - 1);
    }

    private int? IndexNamed(string name)
    {
        if (bindsStrata && indexed?.Name == name && !scope.Exists(index => index.Name == name))
        {
            scope.Add(new StratumIndex(name, indexed));
        }
        // The indices that a bare name adds have no name.
        int depth = name == "" ? -1 : scope.FindLastIndex(index => index.Name == name);
        return depth < 0 ? null
            : scope.FindIndex(index => index.Name == name) == depth ? depth
            : throw new FormatException(
                $"'{name}' stands for two indices. "
                    + $"Name them, as in \"x[a in {scope[depth].Stratum.Name}, b in {scope[depth].Stratum.Name}]\"."
            );
    }

    private Expr PositionOf(int depth, int start)
    {
        if (indexed is not null && indexed != scope[depth].Stratum)
        {
            throw Error(
                $"'{scope[depth].Name}' is an index of {scope[depth].Stratum.Name}, but one of {indexed.Name} is wanted"
            );
        }
        uses.Add(depth);
        return Add(start, at => at[depth] + 1, (at, _) => $"{at[depth] + 1}");
    }

    private string[] Beside(int start, int end) =>
        [
            ComparisonBefore().Match(Text[..start]).Groups["last"].Value,
            ComparisonAfter().Match(Text, end).Groups["next"].Value,
        ];

    private bool IsBesideLabel(int start, int end) => Beside(start, end).Any(word => word is "\"" or "'");

    private Expr Label(int start)
    {
        int end = Text.IndexOf(Text[start], start + 1) is > 0 and var found
            ? found
            : throw Error("A closing quote is missing");
        string label = Text[(start + 1)..end];
        Stratum stratum = indexed
            ?? Beside(start, end + 1)
                .Select(IndexNamed)
                .OfType<int>()
                .Select(depth => scope[depth].Stratum)
                .FirstOrDefault()
            ?? throw Error("A label must be in brackets, or be compared with an index as in age >= \"5-14\",");
        int position = 1 + (stratum.PositionOf(label) ?? throw new FormatException(stratum.UnknownLabel(label)));
        Position = end + 1;
        return Add(start, _ => position, (_, _) => $"{position}");
    }

    private ElementReference? Reference(string name, IReadOnlyDictionary<string, Family> families)
    {
        Func<int[], Family> familyAt;
        if (IndexNamed(name) is { } depth && scope[depth].Stratum.IsGroup)
        {
            Family[] members = [.. scope[depth].Stratum.Labels.Select(member => layout.Families[member])];
            uses.Add(depth);
            familyAt = at => members[at[depth]];
        }
        else if (families.TryGetValue(name, out Family? only))
        {
            familyAt = _ => only;
        }
        else
        {
            return null;
        }
        return new ElementReference(familyAt, Subscripts(name, familyAt(new int[scope.Count])), layout);
    }

    private Template[] Subscripts(string name, Family family)
    {
        string strata = string.Join(", ", family.Strata.Select(stratum => stratum.Name));
        if (!Take("["))
        {
            return family.Strata.Length == 0 || bindsStrata
                ? [.. family.Strata.Select(EveryPosition)]
                : throw new FormatException(
                    $"'{name}' has strata. Write {name}[{strata}] for one element, or sum({name}) for all."
                );
        }
        string fault =
            family.Strata.Length == 0
                ? $"'{name}' has no strata, and takes no index"
                : $"'{name}' takes the indices [{strata}]";
        Stratum? around = indexed;
        List<Template> subscripts = [];
        do
        {
            indexed = family.Strata.ElementAtOrDefault(subscripts.Count) ?? throw Error(fault);
            subscripts.Add(MemberName(indexed) ?? Part(Disjunction));
        } while (Take(","));
        indexed = around;
        return subscripts.Count < family.Strata.Length ? throw Error(fault)
            : Take("]") ? [.. subscripts]
            : throw Error("A ']' is missing");
    }

    /// <summary>A group's member needs no quotes, as in death[S, age].</summary>
    private Template? MemberName(Stratum stratum)
    {
        int start = Position;
        if (
            stratum.IsGroup
            && NextName() is var name
            && IndexNamed(name) is null
            && stratum.PositionOf(name) is { } position
        )
        {
            return new Template(Text, start..Position, position + 1, []);
        }
        Position = start;
        return null;
    }

    private Template EveryPosition(Stratum stratum)
    {
        int depth = scope.Count;
        scope.Add(new StratumIndex("", stratum));
        return new Template("", .., Expr.Argument(0), [new Hole(.., at => at[depth] + 1, (_, _) => "")]);
    }

    /// <summary>Whether the max or min that has just opened is of a whole family, or has a 'for'.</summary>
    private bool RangesOverStrata()
    {
        int start = Position;
        bool isOfOneName = NextName() != "" && Take(")");
        Position = start;
        return isOfOneName || ClausesAfter(start) is not null;
    }

    /// <summary>Reads a sum, product, maximum or minimum over strata.</summary>
    private Expr ReadRange(int start, string function)
    {
        (int body, int around, int earlierUses, Stratum? wasIndexed) = (Position, scope.Count, uses.Count, indexed);
        indexed = null;
        Func<int[], IEnumerable<Expr>> terms;
        Func<int[], Func<string, string>, IEnumerable<string>> spelt;
        double termsOfOneSum = 0;
        if (ClausesAfter(body) is { } clauses)
        {
            Position = clauses;
            Template? condition = ReadClauses();
            (int end, Stratum[] strata) = (Position, [.. scope.Skip(around).Select(index => index.Stratum)]);
            termsOfOneSum = Family.SizeOf(strata);
            for (int depth = around; depth < scope.Count; depth++)
            {
                scope[depth] = scope[depth] with { IsConditional = condition is not null };
            }

            Position = body;
            Template term = Part(Disjunction);
            Position = Position == clauses ? end : throw Error("An operator such as * is missing");
            terms = at => Chosen(at[..around], strata, condition).Select(term.At);
            spelt = (at, flatName) =>
                Chosen(at[..around], strata, condition).Select(inner => $"({term.Spell(inner, flatName)})");
        }
        else
        {
            Func<int[], IEnumerable<string>> names = WholeFamilies();
            terms = at => names(at).Select(Expr.Named);
            spelt = (at, flatName) => names(at).Select(flatName);
        }
        scope.RemoveRange(around, scope.Count - around);
        indexed = Take(")")
            ? wasIndexed
            : throw Error($"A {function} is {function}(I), or {function}(x[b] for b in age),");

        // Elements that differ only in indices that the sum does not read share it.
        int[] read = [.. uses.Skip(earlierUses).Where(depth => depth < around).Distinct()];
        IEnumerable<StratumIndex> inFull = read.Select(depth => scope[depth]).Where(index => !index.IsConditional);
        layout.Foresee(termsOfOneSum * Family.SizeOf(inFull.Select(index => index.Stratum)));
        Dictionary<string, Expr> made = [];
        Expr SumAt(int[] at)
        {
            string key = string.Join(',', read.Select(depth => at[depth]));
            return made.TryGetValue(key, out Expr? sum)
                ? sum
                : made[key] = StrataFunctions.Of(function, [.. terms(at)]);
        }
        return Add(start, SumAt, (at, flatName) => StrataFunctions.Spell(function, [.. spelt(at, flatName)]));
    }

    /// <summary>Where the first 'for' of the sum that has just opened is, if it has one.</summary>
    private int? ClausesAfter(int start)
    {
        int depth = 0;
        for (Match mark = Landmark().Match(Text, start); mark.Success && depth >= 0; mark = mark.NextMatch())
        {
            depth += mark.Value switch
            {
                "(" or "[" => 1,
                ")" or "]" => -1,
                _ => 0,
            };
            if (depth == 0 && mark.Value[0] == 'f')
            {
                return mark.Index;
            }
        }
        return null;
    }

    private Template? ReadClauses()
    {
        while (TakeWord("for"))
        {
            string index = NextName(),
                range = TakeWord("in") ? NextName() : "";
            scope.Add(
                scope.Exists(other => other.Name == index)
                || layout.Families.ContainsKey(index)
                || ReservedWords.Contains(index)
                    ? throw new FormatException($"The index '{index}' of a sum is already a name. Choose another.")
                    : new StratumIndex(
                        index,
                        layout.Strata.GetValueOrDefault(range)
                            ?? throw new FormatException(
                                $"Unknown stratum or group '{range}'.{Spelling.Hint(range, layout.Strata.Keys)}"
                            )
                    )
            );
        }
        return TakeWord("if") ? Part(Disjunction) : null;
    }

    private IEnumerable<int[]> Chosen(int[] around, Stratum[] strata, Template? condition)
    {
        layout.Spend(Family.SizeOf(strata));
        return Family
            .Combinations(strata)
            .Select(inner => (int[])[.. around, .. inner])
            .Where(at => condition is null || layout.Constant(condition.At(at)) != 0);
    }

    private Func<int[], IEnumerable<string>> WholeFamilies()
    {
        string name = NextName();
        int? depth = IndexNamed(name) is { } found && scope[found].Stratum.IsGroup ? found : null;
        string[] members =
            depth is not null ? scope[depth.Value].Stratum.Labels
            : layout.Families.ContainsKey(name) ? [name]
            : layout.Strata.GetValueOrDefault(name) is { IsGroup: true } group ? group.Labels
            : throw new FormatException($"Unknown name '{name}' in a sum.{Spelling.Hint(name, layout.Families.Keys)}");
        uses.AddRange(depth is null ? [] : [depth.Value]);
        return at =>
            (depth is null ? members : [members[at[depth.Value]]])
                .SelectMany(member => layout.Families[member].Elements)
                .Select(element => element.Name);
    }
}
