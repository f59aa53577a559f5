using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Models.Strata;

/// <summary>Outcomes with a key such as "burden[age]", in a model's file or in an option.</summary>
internal static class StratifiedOutcomes
{
    /// <summary>An outcome's elements, or the outcome itself if it has no strata.</summary>
    /// <param name="entry">The outcome.</param>
    /// <param name="layout">The model's strata.</param>
    /// <param name="all">The outcomes that it may use.</param>
    /// <exception cref="FormatException">It is not valid.</exception>
    public static Entry[] ElementsOf(Entry entry, Stratification layout, IEnumerable<Entry> all)
    {
        if (!entry.Name.HasIndices)
        {
            return [entry];
        }

        lock (layout.Expansion)
        {
            ElementKey key = ElementKey.Parse(entry.Name);
            Stratum?[] strata = [.. key.Indices(layout).Select(index => index?.Stratum)];
            if (strata.Any(stratum => stratum is not { IsGroup: false }) || strata.Distinct().Count() < strata.Length)
            {
                throw new FormatException(
                    "An outcome runs over whole strata, each once, since results have one column for each stratum."
                );
            }

            KeyDomain domain = key.Over(new Family(key.Name, NameKind.Outcome, strata!), layout);
            Template value = new TemplateReader(entry.Text, layout, domain.Indices)
            {
                OtherNames = [.. all.Select(other => other.Name).Where(name => !name.HasIndices)],
            }.Read();
            return
            [
                .. domain
                    .Bindings()
                    .Select(at =>
                        entry with
                        {
                            Name = domain.Family.NameAt(at),
                            Parsed = value.At(at),
                            Spell = flatName => value.Spell(at, flatName),
                            Labels = domain
                                .Strata.Zip(at)
                                .ToDictionary(pair => pair.First.Name, pair => pair.First.Labels[pair.Second]),
                        }
                    ),
            ];
        }
    }
}
