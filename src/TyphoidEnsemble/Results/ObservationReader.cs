using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Strata;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Results;

/// <summary>
/// Reads observed data: a column for each variable, whose elements are in its name or in columns of labels.
/// </summary>
internal sealed class ObservationReader(RunPlan plan)
{
    private const int MostValues = 100_000;

    private readonly Dictionary<string, string> labels = plan
        .Variables.DistinctBy(variable => Plain(variable.Label))
        .ToDictionary(variable => Plain(variable.Label), variable => variable.Label);
    private readonly ILookup<string, Variable> families = plan.Variables.ToLookup(variable => variable.Name.Family);
    private readonly Stratification? layout = plan.SingleModel.Layout;

    /// <exception cref="InputException">The file cannot be used.</exception>
    public Observation[] Read(string path)
    {
        if (plan.Question.Kind != QuestionKind.Run)
        {
            throw new InputException("--observed goes only with 'run', since the other commands have no bands.");
        }

        using TableFile file = TableFile.Open(path, cell => IsVariable(cell) || TimeColumn.IsNamed(cell));
        var time = new TimeColumn(file, plan.Model.Calendar);
        int[] Columns(Func<string, bool> isWanted) =>
            [
                .. Enumerable
                    .Range(0, file.Header.Length)
                    .Where(column => column != time.Column && isWanted(file.Header[column])),
            ];
        (int[] values, int[] strata) = (Columns(IsVariable), Columns(name => StratumOf(name) is not null));
        if (values.Length == 0)
        {
            throw new InputException($"{path}: No column is named after a recorded variable: {Recorded()}.");
        }

        int[] columns = [time.Column, .. values, .. strata];
        TableRow[] rows = [.. file.Rows(columns).Take((MostValues / values.Length) + 1)];
        if (rows.Length * values.Length > MostValues)
        {
            throw new InputException(
                $"{path}: There are more than the limit of {MostValues.Grouped()} observed values."
            );
        }

        string VariableAt(TableRow row, int cell)
        {
            string name = file.Header[columns[cell]];
            Dictionary<string, string> wanted = strata
                .Zip(row.Cells[^strata.Length..], (column, label) =>
                    (Stratum: StratumOf(file.Header[column])!, Label: label)
                )
                .Where(pair => !NumberStyle.IsMissing(pair.Label))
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
            time.HasDates ? values : [time.Column, .. values]
        );
        Observation[] all =
        [
            .. from row in rows.Zip(time.Of(rows, 0, number))
            from cell in Enumerable.Range(1, values.Length)
            where !NumberStyle.IsMissing(row.First.Cells[cell])
            select new Observation(VariableAt(row.First, cell), row.Second, number(row.First, cell)),
        ];
        file.Problems.ThrowIfAny();
        return all.Length > 0 ? all : throw new InputException($"{path}: It has no observed value.");
    }

    private static string Plain(string name) => string.Concat(name.Where(c => c is not ('"' or ' ')));

    private bool IsVariable(string header) => families.Contains(header.Family);

    private string? StratumOf(string header) =>
        IsVariable(header)
            ? null
            : layout
                ?.Strata.Keys.OrderBy(name => name != header)
                .FirstOrDefault(name => name.Equals(header, StringComparison.OrdinalIgnoreCase));

    private string Recorded() => Spelling.Excerpt(string.Join(", ", labels.Values));

    /// <summary>The variable with this label, or the element at these positions.</summary>
    private string? Named(string header)
    {
        if (labels.TryGetValue(Plain(header), out string? label) || layout is null || !header.HasIndices)
        {
            return label;
        }

        try
        {
            return layout.ElementsOf(header) is [var only] ? labels.GetValueOrDefault(Plain(only.Name)) : null;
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
