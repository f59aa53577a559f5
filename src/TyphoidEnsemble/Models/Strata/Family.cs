namespace TyphoidEnsemble.Models.Strata;

/// <summary>One element of a family, by its name in the flat model and its position in each stratum.</summary>
internal sealed record Element(string Name, int[] Positions);

/// <summary>All the elements that share a name, such as S for every age. A name without strata has one.</summary>
internal sealed class Family(string name, NameKind kind, Stratum[] strata)
{
    private readonly Dictionary<long, Element> elements = [];

    private Element[]? inOrder;

    public string Name => name;

    public NameKind Kind => kind;

    public Stratum[] Strata => strata;

    /// <summary>Those that exist, with the last stratum changing fastest.</summary>
    public IEnumerable<Element> Elements =>
        inOrder?.Length == elements.Count
            ? inOrder
            : inOrder = [.. elements.Keys.Order().Select(rank => elements[rank])];

    /// <summary>The name with its strata, such as S[age].</summary>
    public string Signature =>
        strata.Length == 0 ? name : $"{name}[{string.Join(",", strata.Select(stratum => stratum.Name))}]";

    /// <summary>Every combination of positions, in one array that changes as they go by.</summary>
    public static IEnumerable<int[]> Combinations(IReadOnlyList<Stratum> strata)
    {
        var positions = new int[strata.Count];
        for (int carried = 0; carried >= 0; )
        {
            yield return positions;
            for (carried = strata.Count - 1; carried >= 0 && ++positions[carried] == strata[carried].Count; carried--)
            {
                positions[carried] = 0;
            }
        }
    }

    public static double SizeOf(IEnumerable<Stratum> strata) =>
        strata.Aggregate(1.0, (size, stratum) => size * stratum.Count);

    /// <summary>The place of some positions among all combinations.</summary>
    public static long Rank(IReadOnlyList<Stratum> strata, int[] positions)
    {
        long rank = 0;
        for (int k = 0; k < strata.Count; k++)
        {
            rank = (rank * strata[k].Count) + positions[k];
        }
        return rank;
    }

    public Element? At(int[] positions) => elements.GetValueOrDefault(Rank(strata, positions));

    public Element Add(int[] positions) =>
        At(positions) ?? (elements[Rank(strata, positions)] = new Element(NameAt(positions), [.. positions]));

    public string NameAt(int[] positions) =>
        strata.Length == 0
            ? name
            : $"{name}[{string.Join(",", strata.Select((stratum, k) => stratum.Spell(positions[k])))}]";
}
