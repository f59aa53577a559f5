using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Models.Strata;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Requests.Fitting;

/// <summary>
/// Finds which observation each cell of a data file is of. An element of a stratified one is named in its column's
/// header, or by columns of labels.
/// </summary>
internal sealed class DataColumns
{
    private readonly ModelDefinition model;
    private readonly TableFile file;
    private readonly Dictionary<string, int> indices;

    /// <summary>By stratum, its column and the reader of its labels.</summary>
    private readonly Dictionary<Stratum, (int Column, LabelMatcher Matcher)> labels;

    public DataColumns(ModelDefinition model, TableFile file, DataSource source, int[] taken)
    {
        (this.model, this.file) = (model, file);
        indices = model.Observables.Index().ToDictionary(pair => pair.Item.Name, pair => pair.Index);
        labels = model
            .Strata.Select(stratum =>
                (
                    stratum,
                    Column: source.Table.Labels.GetValueOrDefault(stratum.Name) is { } name
                        ? file.Require(name, "labels")
                        : file.Find(stratum.Name)
                )
            )
            .Where(pair => pair.Column >= 0)
            .ToDictionary(pair => pair.stratum, pair => (pair.Column, new LabelMatcher(pair.stratum)));
        if (source.Columns.Keys.FirstOrDefault(name => NameFor(name, model) is null) is { } unknown)
        {
            throw file.Refusal(
                0,
                $"'columns' names '{unknown}', which is not an observation.{Spelling.Hint(unknown, indices.Keys.Select(name => name.Family))}"
            );
        }

        (int Column, string Name)[] mapped =
        [
            .. source.Columns.Select(pair => (file.Require(pair.Value, "columns"), NameFor(pair.Key, model)!)),
        ];
        int[] free =
        [
            .. Enumerable
                .Range(0, file.Header.Length)
                .Except([.. taken, .. LabelColumns, .. mapped.Select(pair => pair.Column)]),
        ];
        (int Column, string Name)[] named =
        [
            .. mapped,
            .. from column in free
            let name = NameFor(file.Header[column], model)
            where
                name is not null
                && mapped.All(pair => pair.Name != name)
                && (name == file.Header[column] || !file.Header.Contains(name))
            select (column, name),
        ];
        Values = named.Length > 0 ? named : Spread(free);
        if (Values.Length == 0)
        {
            string wanted = model.Observables[0].Name.Family;
            throw file.Refusal(
                0,
                $"No column is named after an observation, such as '{wanted}'. Rename one, or give columns = {{ {wanted} = \"...\" }} in [data]. The columns are: {file.ColumnNames}."
            );
        }
    }

    /// <summary>The columns of values, each with the observation or the family of them that it holds.</summary>
    public (int Column, string Name)[] Values { get; }

    public int[] LabelColumns => [.. labels.Values.Select(label => label.Column)];

    /// <summary>The observation, or the family of them, that a header stands for.</summary>
    public static string? NameFor(string header, ModelDefinition model)
    {
        string? family = model
            .Observables.Select(observable => observable.Name.Family)
            .OrderBy(name => name != header.Family)
            .FirstOrDefault(name => name.Equals(header.Family, StringComparison.OrdinalIgnoreCase));
        if (family is null || !header.HasIndices)
        {
            return family;
        }

        Family? elements = model.Layout?.Families[family];
        string[] parts = header[(header.IndexOf('[') + 1)..]
            .TrimEnd(']', ' ')
            .Split(',', StringSplitOptions.TrimEntries);
        int[] positions =
        [
            .. (elements?.Strata ?? []).Zip(parts, (stratum, part) =>
                new LabelMatcher(stratum).Find(part.Trim('"', '\'')) ?? -1
            ),
        ];
        return elements?.Strata.Length == parts.Length && !positions.Contains(-1)
            ? elements.At(positions)?.Name
            : Positional(family + header[header.IndexOf('[')..], model);
    }

    /// <summary>The index of the observation, or null if the row's label is one to leave out.</summary>
    /// <param name="name">What the column holds.</param>
    /// <param name="line">The row's line.</param>
    /// <param name="cellIn">The row's cell in a column of labels.</param>
    public int? ObservableOf(string name, int line, Func<int, string> cellIn)
    {
        if (indices.TryGetValue(name, out int index))
        {
            return index;
        }

        (Family family, List<int> positions) = (model.Layout!.Families[name], []);
        foreach (Stratum stratum in family.Strata)
        {
            (int column, LabelMatcher matcher) = labels.TryGetValue(stratum, out var found)
                ? found
                : throw file.Refusal(
                    0,
                    $"'{name}' is by {stratum.Name}, but there is no such column. Name it with labels = {{ {stratum.Name} = \"...\" }} in [data]."
                );
            if (matcher.IsExcepted(cellIn(column)))
            {
                return null;
            }

            positions.Add(matcher.Find(cellIn(column)) ?? throw file.Refusal(line, matcher.Unknown(cellIn(column))));
        }

        return family.At([.. positions]) is { } element
            ? indices[element.Name]
            : throw file.Refusal(line, $"The model has no observation {family.NameAt([.. positions])}.");
    }

    private static string Positional(string header, ModelDefinition model)
    {
        try
        {
            return model.Layout?.ElementsOf(header) is [var only] ? only.Name : header.Family;
        }
        catch (FormatException error)
        {
            throw new InputException($"Column '{Spelling.Excerpt(header)}' of the data: {error.Message}", error);
        }
    }

    /// <summary>
    /// If the model has one observation, by one stratum, the columns may be named after its labels alone.
    /// </summary>
    private (int, string)[] Spread(int[] columns) =>
        model.Layout?.Families.Values.Where(family => family.Kind == NameKind.Observation).ToArray()
            is [{ Strata: [var stratum] } only]
            ?
            [
                .. from column in columns
                let position = new LabelMatcher(stratum).Find(file.Header[column])
                where position is not null && only.At([position.Value]) is not null
                select (column, only.NameAt([position.Value])),
            ]
            : [];
}
