using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Models.Strata;
using TyphoidEnsemble.Requests.Fitting;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Results;

/// <summary>
/// Reads observed data: a column for each variable, whose elements are in its name or in columns of labels.
/// </summary>
internal sealed class ObservationReader(Layout layout, ModelDefinition model)
{
    private const int MostValues = 100_000;

    private readonly Dictionary<string, string> labels = layout
        .Variables.DistinctBy(variable => Plain(variable.Label))
        .ToDictionary(variable => Plain(variable.Label), variable => variable.Label);
    private readonly ILookup<string, Reported> families = layout.Variables.ToLookup(variable => variable.Name.Family);

    /// <summary>Shorter names often differ only in case, as c and C do.</summary>
    private const int ShortestNameInAnyCase = 3;

    private readonly ConditionalWeakTable<Stratum, LabelMatcher> matchers = [];
    private readonly Stratification? elements = model.Layout;

    /// <summary>What the user should know of how the file was read.</summary>
    public List<Warning> Warnings { get; } = [];

    /// <exception cref="InputException">The file cannot be used.</exception>
    public Observation[] Read(string path)
    {
        if (layout.Question.IsOfProbability)
        {
            throw new InputException("--observed goes only with 'run', since the other commands have no bands.");
        }

        using TableFile file = TableFile.Open(path, cell => IsVariable(cell) || TimeKeys.None.Names(cell));
        var time = new TimeColumn(file, layout.Model.Calendar, TimeKeys.None);
        int[] Columns(Func<string, bool> isWanted) =>
            [
                .. Enumerable
                    .Range(0, file.Header.Length)
                    .Where(column => column != time.Columns[0] && isWanted(file.Header[column])),
            ];
        (int[] values, int[] strata) = (
            Columns(name => IsVariable(name) && (AsRecorded(name) == name || !file.Header.Contains(AsRecorded(name)))),
            Columns(name => StratumOf(name) is not null)
        );
        if (values.Length == 0)
        {
            throw new InputException($"{path}: No column is named after a recorded variable: {Recorded()}.");
        }

        Warnings.AddRange(
            from cell in values.Select(column => file.Header[column])
            where AsRecorded(cell) != cell
            select new Warning(
                WarningCodes.ColumnCase,
                $"{path}: Column '{cell}' is taken to be '{AsRecorded(cell)}', from which it differs only in case."
            )
        );
        int[] columns = [.. time.Columns, .. values, .. strata];
        TableRow[] rows = [.. file.Rows(columns).Take((MostValues / values.Length) + 1)];
        if (rows.Length * values.Length > MostValues)
        {
            throw new InputException(
                $"{path}: There are more than the limit of {MostValues.Grouped()} observed values."
            );
        }

        string VariableAt(TableRow row, int cell)
        {
            string name = AsRecorded(file.Header[columns[cell]]);
            Dictionary<string, string> wanted = strata
                .Zip(row.Cells[^strata.Length..], (column, label) =>
                    (Stratum: StratumOf(file.Header[column])!, Label: label)
                )
                .Select(pair => (pair.Stratum, Label: LabelOf(elements!.Strata[pair.Stratum], pair.Label)!))
                .Where(pair => pair.Label is not null)
                .DistinctBy(pair => pair.Stratum)
                .ToDictionary();
            string place = wanted.Count == 0 ? "" : $" for {string.Join(", ", wanted.Values)}";
            return (wanted.Count == 0 ? Named(name) : Labelled(name, wanted))
                ?? throw new InputException(
                    $"{path}: Row {row.Number} has '{Spelling.Excerpt(name + place)}', which is not recorded. "
                        + $"Add it to --record. There are: {Recorded()}."
                );
        }

        Func<TableRow, int, double> number = file.NumberReader(
            columns,
            time.AreNumbers(rows, 0) ? [.. time.Columns, .. values] : values
        );
        HashSet<(string, double)> seen = [];

        RowTime[] times = time.Of(rows, 0, number);
        RowSpacing? untilNext =
            CoversAfter(path) && times.Length > 0
                ? new RowSpacing(DataSet.Distinct(times.Select(when => when.Start)), coversAfter: true, model)
                : null;
        HashSet<string> counted =
        [
            .. layout.Variables.Where((_, k) => layout.CountsByInterval(k)).Select(count => count.Label),
        ];

        // What is observed over an interval is known at its end.
        Observation AtItsEnd(string variable, RowTime when, double value) =>
            new(
                variable,
                when.End ?? (counted.Contains(variable) ? untilNext?.Of(when.Start).End : null) ?? when.Start,
                value
            );
        Observation Read(TableRow row, RowTime when, int cell) =>
            AtItsEnd(VariableAt(row, cell), when, number(row, cell)) is var read && seen.Add((read.Variable, read.Time))
                ? read
                : throw file.Refusal(
                    row.Line,
                    $"'{read.Variable}' has more than one value at time {row.Cells[0]}. If the rows are of different groups, call their column "
                        + "after the model's stratum, and record by it, as in --record 'cases[age]'. Otherwise keep one row for each time."
                );
        Observation[] all =
        [
            .. from row in rows.Zip(times)
            from cell in Enumerable.Range(1, values.Length)
            where !NumberStyle.IsMissing(row.First.Cells[cell])
            select Read(row.First, row.Second, cell),
        ];
        Warnings.AddRange(file.Warnings);
        if (time.Note is { } note)
        {
            Warnings.Add(new Warning(WarningCodes.MayBeYears, $"{path}: {note}"));
        }

        file.Problems.ThrowIfAny();
        return all.Length > 0 ? all : throw new InputException($"{path}: It has no observed value.");
    }

    private static string Plain(string name) => string.Concat(name.Where(c => c is not ('"' or ' ')));

    /// <summary>Whether the model says that the rows of this file, or else of all its data, cover the time until the next.</summary>
    private bool CoversAfter(string path)
    {
        List<DataSource> all = model.Draft.DataSources;
        DataSource? same = all.Find(source => Path.GetFileName(source.Table.File) == Path.GetFileName(path));
        return same?.CoversAfter ?? (all.Count > 0 && all.TrueForAll(source => source.CoversAfter));
    }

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

    private bool IsVariable(string header) => families.Contains(AsRecorded(header).Family);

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
