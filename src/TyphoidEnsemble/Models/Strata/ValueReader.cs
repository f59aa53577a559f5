using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Models.Toml;

namespace TyphoidEnsemble.Models.Strata;

/// <summary>Reads the right side of a key: one expression for all its elements, a list, or a file.</summary>
internal sealed class ValueReader(Stratification layout, ModelData data, Problems problems)
{
    /// <summary>
    /// A function from the positions of the key's indices to that element's entry, which is still to be named.
    /// </summary>
    public Func<int[], Entry> Read(Entry entry, string dataKey, IReadOnlyList<StratumIndex> indices)
    {
        Stratum[] strata = [.. indices.Select(index => index.Stratum)];
        if (entry.Node is null)
        {
            Template template = new TemplateReader(entry.Text, layout, indices).Read();
            return at => entry with { Parsed = template.At(at), Spell = flatName => template.Spell(at, flatName) };
        }
        if (entry.Node.Table is not { } table)
        {
            TomlNode[] items = [.. Flatten(entry.Node, strata)];
            return at =>
                items[Family.Rank(strata, at)].Value is string text
                    ? Read(new Entry(entry.Name, text, entry.Line), dataKey, indices)(at)
                    : Number(
                        entry,
                        items[Family.Rank(strata, at)].Value is double value && double.IsFinite(value)
                            ? value
                            : throw new FormatException("Its list must hold finite numbers, or expressions in quotes.")
                    );
        }
        TomlFields fields = new TomlFields(table, $"in '{entry.Name}'", entry.Line, problems).Only("file", "column");
        string file =
            fields.Text("file") is { } name && strata.Length > 0
                ? name
                : throw new FormatException(
                    "A table needs strata in its key, and a file, as in \"x[age]\" = { file = \"ages.csv\" }."
                );
        double[] values = data.Read(dataKey, () => FromFile(file, fields.Text("column"), indices));
        return at =>
            Number(
                entry,
                values[Family.Rank(strata, at)] is var value and not double.NaN
                    ? value
                    : throw new FormatException(NoRow(file, strata, at))
            );
    }

    public static string NoRow(string file, Stratum[] strata, int[] at) =>
        $"{file} has no row for {string.Join(" and ", strata.Select((stratum, k) => $"{stratum.Name} '{stratum.Labels[at[k]]}'"))}.";

    private static Entry Number(Entry entry, double value) =>
        new(entry.Name, value.Exact(), entry.Line) { Parsed = value };

    private static IEnumerable<TomlNode> Flatten(TomlNode node, Stratum[] strata) =>
        strata.Length == 0
            ? (
                node.List is null
                    ? [node]
                    : throw new FormatException("It has more levels of lists than its key has strata.")
            )
        : node.List is { } items && items.Count == strata[0].Count
            ? items.SelectMany(item => Flatten(item, strata[1..]))
        : throw new FormatException(
            $"It needs a list of {strata[0].Count} values for {strata[0].Name}, and has {node.List?.Count ?? 1}."
        );

    private double[] FromFile(string name, string? column, IReadOnlyList<StratumIndex> indices)
    {
        double[]? byRows = data.WithFile(name, LongTable.Expecting(indices, column), file =>
            new LongTable(file, indices) is var table
            && indices.Count == 2
            && column is null
            && table.IndexColumns.Contains(-1)
                ? null
                : table.Values(column)
        );
        return byRows
            ?? data.WithFile(name, null, file => MatrixTable.Values(file, indices[0].Stratum, indices[1].Stratum));
    }
}
