using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Models.Strata;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Models.Toml;

/// <summary>Reads [strata] and [groups].</summary>
internal static class TomlStrataReader
{
    public static OrderedDictionary<string, Stratum> Read(TomlFields root, ModelData data, Problems problems)
    {
        OrderedDictionary<string, Stratum> all = [];
        foreach (
            (TomlFields table, bool areGroups) in new[] { (root.Table("strata"), false), (root.Table("groups"), true) }
        )
        {
            foreach (string name in table.Keys)
            {
                TomlNode node = table[name]!;
                problems.Guard(node.Line, $"In {(areGroups ? "group" : "stratum")} '{name}'", () =>
                {
                    TomlFields options = new TomlFields(
                        node.Table ?? [],
                        $"in stratum '{name}'",
                        node.Line,
                        problems
                    ).Only([.. TableSource.OfAnyFile, "count", "labels", "cyclic", "except"]);
                    string[] excepted =
                    [
                        .. (options["except"]?.List ?? (options["except"] is { } one ? [one] : [])).Select(
                            TableSource.TextOf
                        ),
                    ];
                    string[] labels =
                        options["file"] is not null && TableSource.Read(options, []) is { } source
                            ? FromFile(name, source, excepted, data)
                            : Labels(options["count"] ?? options["labels"] ?? node);
                    Check(name, labels, all);
                    all[name] = new Stratum(name, labels)
                    {
                        IsGroup = areGroups,
                        Excepted = excepted,
                        File = options.Text("file"),
                        Line = node.Line,
                        IsCyclic = options.IsTrue("cyclic"),
                    };
                });
            }
        }
        return all;
    }

    private static string[] Labels(TomlNode node) =>
        node.Value switch
        {
            double count when double.IsInteger(count) && count is >= 1 and <= Limits.Transitions =>
            [
                .. Enumerable.Range(1, (int)count).Select(position => $"{position}"),
            ],
            double => throw new FormatException(
                $"A count must be whole, and from 1 to the limit of {Limits.Transitions.Grouped()}."
            ),
            List<TomlNode> items when items.TrueForAll(item => item.Value is string or double) =>
            [
                .. items.Select(item => item.Value as string ?? ((double)item.Value!).Exact()),
            ],
            _ => throw new FormatException(
                "It must be a list of labels, a count, { count = 9, "
                    + "cyclic = true } or { file = \"places.csv\", column = \"name\" }."
            ),
        };

    private static void Check(string name, string[] labels, OrderedDictionary<string, Stratum> earlier)
    {
        string? fault =
            !ExpressionParser.IsName(name) || ExpressionParser.ReservedWords.Contains(name) || earlier.ContainsKey(name)
                ? "That is taken, or is not a name. Choose another."
            : labels.Length == 0 ? "It has no labels."
            : labels.CountBy(label => label).FirstOrDefault(pair => pair.Value > 1).Key is { } twice
                ? $"'{Spelling.Excerpt(twice)}' is listed twice."
            : labels.Any(label => label.Trim() == "" || label.Contains('"'))
                ? "A label cannot be empty, or hold a double quote."
            : null;
        if (fault is not null)
        {
            throw new FormatException(fault);
        }
    }

    /// <summary>The distinct labels of a column, in the order in which they first appear.</summary>
    private static string[] FromFile(string stratum, TableSource source, string[] excepted, ModelData data)
    {
        string[] Read(TableFile file)
        {
            file.Comments.IsExcepted = cell => excepted.Any(label => LabelMatcher.AreAlike(label, cell));
            TableSource named = source with { Column = source.Column ?? (file.Find(stratum) >= 0 ? stratum : null) };
            TableRow[] rows =
            [
                .. file.Rows(new LongTable(file, [], named).ValueColumns([]))
                    .DistinctBy(row => row.Cells[0])
                    .Where(row => !file.Comments.IsExcepted(row.Cells[0])),
            ];
            return rows.FirstOrDefault(row => LabelMatcher.IsSummary(row.Cells[0])) is { Cells: [var summary] } found
                ? throw file.Refusal(
                    found.Line,
                    $"'{summary}' looks like a summary, so everybody would be counted twice. Leave it out with except = [\"{summary}\"]. "
                        + "If it is a real label, list the labels in the model."
                )
                : Array.ConvertAll(rows, row => row.Cells[0] == "#N/A" ? "" : row.Cells[0]);
        }

        return data.Labels.GetValueOrDefault(stratum)
            ?? (
                data.Labels[stratum] = data.WithFile(
                    source,
                    cell => source.Expects(cell, []) || cell.Equals(stratum, StringComparison.OrdinalIgnoreCase),
                    Read
                )
            );
    }
}
