using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Models.Strata;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Requests.Data;

/// <summary>
/// Finds which observation each cell of a data file is of. An element of a stratified one is named in its column's
/// header, or by columns of labels.
/// </summary>
internal sealed class DataColumns : IDataColumns
{
    private readonly ModelDefinition model;
    private readonly TableFile file;
    private readonly Dictionary<string, DataTarget> targets;

    /// <summary>By stratum, its column and the reader of its labels.</summary>
    private readonly OrderedDictionary<Stratum, (int Column, LabelMatcher Matcher)> labels;

    public DataColumns(ModelDefinition model, TableFile file, DataSource source, int[] taken)
    {
        (this.model, this.file) = (model, file);
        targets = model.Observables.Select(TargetFor).ToDictionary(target => target.Name);
        labels = new(
            model
                .Strata.Select(stratum =>
                    (
                        stratum,
                        Column: source.Table.Labels.GetValueOrDefault(stratum.Name) is { } name
                            ? file.Require(name, "labels")
                            : file.Find(stratum.Name)
                    )
                )
                .Where(pair => pair.Column >= 0)
                .ToDictionary(pair => pair.stratum, pair => (pair.Column, new LabelMatcher(pair.stratum)))
        );
        if (source.Columns.Keys.FirstOrDefault(name => NameFor(name, model) is null) is { } unknown)
        {
            throw file.Refusal(
                0,
                $"'columns' names '{unknown}', which is not an observation.{Spelling.Hint(unknown, targets.Keys.Select(name => name.Family))}"
            );
        }

        file.Comments.Labels.AddRange(labels.Values.Select(label => (Func<string, bool>)label.Matcher.Knows));
        if (source.HasOneValue)
        {
            string[] families =
            [
                .. source.Columns.Count > 0
                    ? source.Columns.Keys.Select(name => NameFor(name, model)!)
                    : targets.Keys.Select(name => name.Family).Distinct(),
            ];
            Values = families is [var only]
                ? [(source.Table.IsWide ? file.Find(WideFile.ValueColumn) : taken[0], only)]
                : throw file.Refusal(
                    0,
                    $"The model has several observations. Say which this file holds, as in columns = {{ {families[0]} = \"\" }}."
                );
            return;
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

    public (int Column, string Name)[] Values { get; }

    public int[] LabelColumns => [.. labels.Values.Select(label => label.Column)];

    public IEnumerable<DataTarget> Targets =>
        targets.Values.Where(target =>
            Values.Any(column => column.Name == target.Name || column.Name == target.Name.Family)
        );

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

    public DataTarget? TargetOf(string name, TableRow row, bool isBlank)
    {
        if (targets.TryGetValue(name, out DataTarget? target))
        {
            return target;
        }

        DataTarget? Unknown(string fault) => isBlank ? null : throw file.Refusal(row.Line, fault);
        (Family family, List<int> positions) = (model.Layout!.Families[name], []);
        foreach (Stratum stratum in family.Strata)
        {
            if (labels.IndexOf(stratum) is not (>= 0 and var cell))
            {
                return Unknown(
                    $"'{name}' is by {stratum.Name}, but there is no such column. Name it with labels = {{ {stratum.Name} = \"...\" }} in [data]."
                );
            }

            (LabelMatcher matcher, string label) = (labels[stratum].Matcher, row.Cells[cell]);
            if (matcher.Find(label) is not { } position)
            {
                return matcher.IsExcepted(label) ? null : Unknown(matcher.Unknown(label));
            }

            positions.Add(position);
        }

        return family.At([.. positions]) is { } element
            ? targets[element.Name]
            : Unknown($"The model has no observation {family.NameAt([.. positions])}.");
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

    private DataTarget TargetFor(Observable observable, int index) =>
        new(index, observable.Name, observable.Counts(model), observable.Family.IsOfCounts)
        {
            Reads = [.. observable.Columns.Select(column => column.Name[1..])],
            Trials = observable
                .Columns.FirstOrDefault(column =>
                    observable.Family.HasTrials && column.Value.Variants == observable.Arguments[0].Variants
                )
                ?.Name[1..],
            WhyNever = value =>
                observable.WhyNever(value) is { } possible ? $"{observable.Family.Name} gives only {possible}" : null,
        };

    /// <summary>If the model has one observation, by one stratum, the columns may be named after its labels alone.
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
