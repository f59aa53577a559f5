using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Strata;
using TyphoidEnsemble.Models.Toml;

namespace TyphoidEnsemble.Models.Data;

/// <summary>What becomes of a count with a fraction.</summary>
internal enum Fractions
{
    Refuse,
    Skip,
    Round,
}

/// <summary>What a [data] table says of a file to fit.</summary>
internal sealed record DataSource(TableSource Table)
{
    /// <summary>By observation, its column, where that has another name.</summary>
    public IReadOnlyDictionary<string, string> Columns { get; init; } = new Dictionary<string, string>();

    /// <summary>Whether a row covers the time until the next, and not that since the one before.</summary>
    public bool CoversAfter { get; init; }

    public Fractions Fractions { get; init; }

    public static List<DataSource> AllIn(TomlFields root, IEnumerable<Stratum> strata, Problems problems)
    {
        TomlNode? node = root.Expect(
            "data",
            data => (data.List ?? [data]).TrueForAll(item => item.Table is not null),
            "a table, or a list of them"
        );
        List<DataSource> sources = [];
        foreach (TomlNode item in node is null ? [] : node.List ?? [node])
        {
            var fields = new TomlFields(item.Table!, "in [data]", item.Line, problems);
            problems.Guard(item.Line, "In [data]", () => sources.Add(Read(fields, strata)));
        }

        return sources;
    }

    private static DataSource Read(TomlFields fields, IEnumerable<Stratum> strata)
    {
        fields.Only("file", "sheet", "where", "labels", "time", "weeks", "columns", "covers", "fractions");
        TomlFields columns = fields.Table("columns", "'columns'");
        return new DataSource(
            TableSource.Read(
                fields,
                [.. strata.Select(stratum => new StratumIndex(stratum.Name, stratum))],
                fileIfNone: ""
            )!
        )
        {
            Columns = columns.Keys.ToDictionary(name => name, name => TableSource.TextOf(columns[name]!)),
            CoversAfter =
                fields.Expect("covers", node => node.Value is "before" or "after", "\"before\" or \"after\"")?.Value
                    is "after",
            Fractions = fields
                .Expect("fractions", node => node.Value is "skip" or "round", "\"skip\" or \"round\"")
                ?.Value
                is string word
                ? Words.Parse<Fractions>(word)!.Value
                : Fractions.Refuse,
        };
    }
}
