using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Models.Strata;

/// <summary>A way of dividing a population, such as by age. A group of compartments serves as one too.</summary>
internal sealed class Stratum(string name, string[] labels)
{
    private readonly Dictionary<string, int> positions = labels
        .Index()
        .DistinctBy(pair => pair.Item)
        .ToDictionary(pair => pair.Item, pair => pair.Index);

    public string Name => name;

    public string[] Labels => labels;

    public int Count => labels.Length;

    public bool IsCyclic { get; init; }

    /// <summary>The file that gives its labels, if one does.</summary>
    public string? File { get; init; }

    public int Line { get; init; }

    /// <summary>The labels that its files may have, and that are left out.</summary>
    public string[] Excepted { get; init; } = [];

    /// <summary>Whether its labels are just 1, 2, 3 and so on.</summary>
    public bool IsNumbered { get; } = labels.Index().All(pair => pair.Item == $"{pair.Index + 1}");

    /// <summary>Whether its labels are the names of compartments.</summary>
    public bool IsGroup { get; init; }

    /// <summary>Positions count from 0 here, and from 1 in a file.</summary>
    public int? PositionOf(string label) => positions.TryGetValue(label, out int position) ? position : null;

    public string Spell(int position) => IsNumbered ? labels[position] : $"\"{labels[position]}\"";

    public string UnknownLabel(string label) =>
        $"'{Spelling.Excerpt(label)}' is not a label of {name}.{Spelling.Hint(label, labels)}";
}

/// <summary>A name that runs over a stratum, within a key or a sum.</summary>
internal sealed record StratumIndex(string Name, Stratum Stratum)
{
    /// <summary>Whether a condition may leave out some of its positions.</summary>
    public bool IsConditional { get; init; }

    /// <summary>The only index of a stratum also goes by that stratum's name.</summary>
    public bool IsCalled(string name, IEnumerable<StratumIndex> all) =>
        name == Name || (name == Stratum.Name && all.Count(other => other.Stratum == Stratum) == 1);
}
