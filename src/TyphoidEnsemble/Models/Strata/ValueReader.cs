using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Models.Toml;

namespace TyphoidEnsemble.Models.Strata;

/// <summary>Reads the right side of a key: one expression for all its elements, a list, or a file.</summary>
internal sealed class ValueReader(Stratification layout, ModelData data, Calendar? calendar, Problems problems)
{
    /// <summary>
    /// A function from the positions of the key's indices to that element's entry, which is still to be named.
    /// </summary>
    public Func<int[], Entry> Read(
        Entry entry,
        string dataKey,
        IReadOnlyList<StratumIndex> indices,
        bool allowsAnyName = false
    )
    {
        Stratum[] strata = [.. indices.Select(index => index.Stratum)];
        if (entry.Node is null)
        {
            Template template = new TemplateReader(entry.Text, layout, indices)
            {
                AllowsAnyName = allowsAnyName,
            }.Read();
            return at => entry with { Parsed = template.At(at), Spell = flatName => template.Spell(at, flatName) };
        }
        if (entry.Node.Table is not { } table)
        {
            TomlNode[] items = [.. Flatten(entry.Node, strata)];
            return at =>
                items[Family.Rank(strata, at)]
                    is { Value: string or DateOnly { Year: >= Dates.FirstYear and <= Dates.LastYear } } text
                    ? Read(new Entry(entry.Name, TableSource.TextOf(text), entry.Line), dataKey, indices)(at)
                    : Number(
                        entry,
                        items[Family.Rank(strata, at)].Value is double value && double.IsFinite(value)
                            ? value
                            : throw new FormatException("Its list must hold finite numbers, or expressions in quotes.")
                    );
        }
        TomlFields fields = new TomlFields(table, $"in '{entry.Name}'", entry.Line, problems).Only(
            TableSource.OfValues
        );
        TableSource source =
            TableSource.Read(fields, indices) is { } named && strata.Length > 0
                ? named
                : throw new FormatException(
                    "A table needs strata in its key, and a file, as in \"x[age]\" = { file = \"ages.csv\" }."
                );
        double[] values = data.Read(dataKey, () =>
        {
            double[] read = FromFile(source, indices);
            data.Sums.Note(source.File, strata, read.Select((value, rank) => (rank, 0.0, value)));
            return Array.ConvertAll(read, value =>
                double.IsNaN(value) ? source.Default ?? value : value * source.Factor
            );
        });
        return at =>
            Number(
                entry,
                values[Family.Rank(strata, at)] is var value and not double.NaN
                    ? value
                    : throw new FormatException(NoRow(source.File, strata, at))
            );
    }

    public static string NoRow(string file, Stratum[] strata, int[] at) =>
        $"{file} has no row for {string.Join(" and ", strata.Select((stratum, k) => $"{stratum.Name} '{stratum.Labels[at[k]]}'"))}. Add it, or give a value with 'default'.";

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

    private double[] FromFile(TableSource source, IReadOnlyList<StratumIndex> indices)
    {
        bool mayBeMatrix = indices.Count == 2 && source is { Column: null, Where.Count: 0, Labels.Count: 0 };
        double[]? byRows = data.WithFile(
            source,
            cell => source.Expects(cell, indices),
            file =>
            {
                file.Calendar = calendar;
                var table = new LongTable(file, indices, source);
                return mayBeMatrix && !table.HasAllIndices ? null : table.Values();
            }
        );
        return byRows
            ?? data.WithFile(source, null, file => MatrixTable.Values(file, indices[0].Stratum, indices[1].Stratum));
    }
}
