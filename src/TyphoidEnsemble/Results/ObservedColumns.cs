using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Models.Strata;
using TyphoidEnsemble.Requests.Data;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Results;

/// <summary>The columns of observed data: one for each variable, whose elements are in its name or in columns of labels.
/// </summary>
internal sealed class ObservedColumns(Layout layout, ModelDefinition model, DataSource source) : IDataColumns
{
    private readonly Dictionary<string, string> labels = layout
        .Variables.DistinctBy(variable => Plain(variable.Label))
        .ToDictionary(variable => Plain(variable.Label), variable => variable.Label);
    private readonly ILookup<string, Reported> families = layout.Variables.ToLookup(variable => variable.Name.Family);

    /// <summary>Shorter names often differ only in case, as c and C do.</summary>
    private const int ShortestNameInAnyCase = 3;

    private readonly ConditionalWeakTable<Stratum, LabelMatcher> matchers = [];
    private readonly Stratification? elements = model.Layout;

    private readonly Dictionary<string, DataTarget> targets = layout
        .Variables.Select(
            (variable, k) => new DataTarget(k, variable.Label, layout.CountsByInterval(k), variable.IsWhole)
        )
        .DistinctBy(target => target.Name)
        .ToDictionary(target => target.Name);

    private string[] strata = [];
    private Problems? problems;

    public (int Column, string Name)[] Values { get; private set; } = [];

    public int[] LabelColumns { get; private set; } = [];

    public IEnumerable<DataTarget> Targets =>
        targets.Values.Where(target => Values.Any(column => column.Name.Family == target.Name.Family));

    /// <summary>What the user should know of how the columns were matched.</summary>
    public List<Warning> Warnings { get; } = [];

    /// <summary>Finds them in a file.</summary>
    /// <exception cref="InputException">None is of a recorded variable.</exception>
    public ObservedColumns In(TableFile file, int[] taken)
    {
        (int Column, string Name)[] free = [.. file.Header.Index().Where(column => !taken.Contains(column.Index))],
            named = Array.FindAll(free, column =>
                IsVariable(column.Name)
                && (AsRecorded(column.Name) == column.Name || !file.Header.Contains(AsRecorded(column.Name)))
            );
        Values = source.HasOneValue
            ?
            [
                .. source
                    .Columns.Keys.Concat(model.Observables.Select(one => one.Name.Family))
                    .Take(1)
                    .Select(name => (source.Table.IsWide ? file.Find(WideFile.ValueColumn) : taken[0], name)),
            ]
            :
            [
                .. source.Columns.Select(pair => (file.Require(pair.Value, "columns"), pair.Key)),
                .. named.Where(column =>
                    !source.Columns.Values.Contains(column.Name) && !source.Columns.ContainsKey(column.Name)
                ),
            ];
        Warnings.AddRange(
            from column in Values
            where AsRecorded(column.Name) != column.Name
            select new Warning(
                WarningCodes.ColumnCase,
                $"{file.Problems.Origin}: Column '{column.Name}' is taken to be '{AsRecorded(column.Name)}', from which it differs only in case."
            )
        );
        Values =
        [
            .. Values
                .Where(column => IsVariable(column.Name))
                .Select(column => (column.Column, AsRecorded(column.Name))),
        ];
        (int Column, string? Stratum)[] labelled =
        [
            .. free.Select(column =>
                    (
                        column.Column,
                        Stratum: source.Table.Labels.FirstOrDefault(pair => pair.Value == column.Name).Key
                            ?? StratumOf(column.Name)
                    )
                )
                .Where(column => column.Stratum is not null),
        ];
        (LabelColumns, strata, problems) = (
            [.. labelled.Select(column => column.Column)],
            [.. labelled.Select(column => column.Stratum!)],
            file.Problems
        );
        return Values.Length > 0
            ? this
            : throw file.Refusal(
                0,
                $"No column is named after a recorded variable: {Recorded()}."
                    + (
                        model.Observables.Any(one => one.Columns.Count > 0)
                            ? " An observation that reads a column of its data is not recorded."
                            : ""
                    )
            );
    }

    public DataTarget? TargetOf(string name, TableRow row, bool isBlank)
    {
        Dictionary<string, string> wanted = strata
            .Zip(row.Cells, (stratum, cell) => (Stratum: stratum, Label: LabelOf(elements!.Strata[stratum], cell)!))
            .Where(pair => pair.Label is not null)
            .DistinctBy(pair => pair.Stratum)
            .ToDictionary();

        // The rows of a file that adds them up may be of groups that the run has summed.
        string? label = (wanted.Count == 0 ? Named(name) : Labelled(name, wanted))
            ?? (source.Table.Rows is RowsAtOnce.Add or RowsAtOnce.Count ? Named(name) : null);
        if (label is null && !isBlank)
        {
            string place = wanted.Count == 0 ? "" : $" for {string.Join(", ", wanted.Values)}";
            problems!.Add(
                row.Line,
                $"Row {row.Number} has '{Spelling.Excerpt(name + place)}', which is not recorded. Add it to --record. There are: {Recorded()}."
            );
            problems.ThrowIfAny();
        }

        return label is null ? null : targets[label];
    }

    public bool IsVariable(string header) => families.Contains(AsRecorded(header).Family);

    private static string Plain(string name) => string.Concat(name.Where(c => c is not ('"' or ' ')));

    /// <summary>The label that a cell stands for, or null if the row is of the whole stratum.</summary>
    private string? LabelOf(Stratum stratum, string cell) =>
        matchers.GetValue(stratum, _ => new LabelMatcher(stratum)).Find(cell) is { } position ? stratum.Labels[position]
        : NumberStyle.IsMissing(cell) || LabelMatcher.IsSummary(cell) ? null
        : cell;

    /// <summary>A header with its variable's own case, if just one variable differs from it only in that.</summary>
    private string AsRecorded(string header) =>
        !families.Contains(header.Family)
        && header.Family.Length >= ShortestNameInAnyCase
        && families.Where(family => family.Key.Equals(header.Family, StringComparison.OrdinalIgnoreCase)).ToArray()
            is [var only]
            ? only.Key + header.TrimStart()[header.Family.Length..]
            : header;

    private string? StratumOf(string header) =>
        IsVariable(header)
            ? null
            : elements
                ?.Strata.Keys.OrderBy(name => name != header)
                .FirstOrDefault(name => name.Equals(header, StringComparison.OrdinalIgnoreCase));

    private string Recorded() => Spelling.Excerpt(string.Join(", ", labels.Values));

    /// <summary>The variable with this label, or the element at these positions.</summary>
    private string? Named(string header)
    {
        if (labels.TryGetValue(Plain(header), out string? label) || elements is null || !header.HasIndices)
        {
            return label;
        }

        try
        {
            return elements.ElementsOf(header) is [var only] ? labels.GetValueOrDefault(Plain(only.Name)) : null;
        }
        catch (FormatException)
        {
            return null;
        }
    }

    private string? Labelled(string header, Dictionary<string, string> wanted) =>
        header.HasIndices
            ? null
            : families[header.Family]
                .FirstOrDefault(variable =>
                    variable.Strata.Count == wanted.Count
                    && wanted.All(pair => variable.Strata.GetValueOrDefault(pair.Key) == pair.Value)
                )
                ?.Label;
}
