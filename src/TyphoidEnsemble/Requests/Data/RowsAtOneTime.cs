using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Requests.Data;

/// <summary>Applies the key 'rows' to the cells that one observation has at one time.</summary>
internal sealed class RowsAtOneTime(
    TableFile file,
    DataSource source,
    DataTarget target,
    Calendar? calendar,
    DataRemarks remarks
)
{
    /// <summary>The cells that are left, in order of time.</summary>
    public IEnumerable<DataCell> Combined(IEnumerable<DataCell> cells)
    {
        DataCell[][] byTime =
        [
            .. cells
                .GroupBy(cell =>
                    (cell.Row.When, cell.Row.Since is { } since && source.Table.Rows is not null ? since : 0)
                )
                .Select(same => same.ToArray())
                .OrderBy(same => same[0].Row.When.Start),
        ];
        if (source.Table.Rows is null or RowsAtOnce.Each)
        {
            return byTime.SelectMany(Apart);
        }

        int most = byTime.Max(same => (int?)same.Length) ?? 0,
            lacking = source.Table.Rows == RowsAtOnce.Add ? byTime.Count(same => same.Length < most) : 0;
        remarks.Warn(
            WarningCodes.FewerRows,
            lacking > 0 && source.Absent is null,
            $"{lacking.Grouped()} times have fewer than the {most} rows of others, so their sums may be too low. "
                + "Give absent = \"zero\" if the missing rows had no cases, or \"blank\" to leave those times out."
        );
        return byTime.Select(same =>
            lacking > 0 && same.Length < most && source.Absent == Absent.Blank
                ? same[0] with
                {
                    Value = double.NaN,
                }
                : Sum(same)
        );
    }

    private IEnumerable<DataCell> Apart(DataCell[] same) =>
        Array.FindAll(same, cell => !cell.IsBlank) switch
        {
            [] => same[..1],
            [_, var second, ..] when source.Table.Rows is null => throw Refusal(
                second,
                "repeats a time. If the rows are of different groups, choose one with 'where' in [data], or give the observation, or --record, that stratum. "
                    + "Otherwise give rows = \"add\" to sum them, \"each\" for replicates, or \"count\" for a list of cases"
            ),
            var filled => filled,
        };

    private DataCell Sum(DataCell[] same)
    {
        if (same is [var only])
        {
            return only;
        }

        if (Array.FindIndex(same, cell => cell.IsCensored) is >= 0 and var censored)
        {
            throw Refusal(
                same[censored],
                "is censored, so it cannot be added to others. Give the observation a stratum for the rows"
            );
        }

        // A correction in one row is no count, though the sum hides it.
        bool isBlank = same.Any(cell => cell.IsBlank || (cell.Value < 0 && source.Negatives is not null));
        remarks.Tally(
            isBlank && !same.All(cell => cell.IsBlank) ? 1 : 0,
            "sums are left out, because one of their rows is blank."
        );
        return isBlank
            ? same[0] with
            {
                Value = double.NaN,
            }
            : same[0] with
            {
                Value = same.Sum(cell => cell.Value),
                Others =
                [
                    .. target.Reads.Select(
                        (name, k) => Together(name, same, Array.ConvertAll(same, cell => cell.Others[k]))
                    ),
                ],
            };
    }

    /// <summary>Numbers of people add up. A share or a flag does not, and must be the same in every row.</summary>
    private double Together(string name, DataCell[] same, double[] values) =>
        name == target.Trials || values.Any(double.IsNaN) || (values.All(double.IsInteger) && values.Max() > 1)
            ? values.Sum()
        : values.Distinct().Count() == 1 ? values[0]
        : throw Refusal(
            same[1],
            $"has another '{name}' than the rows that it is added to. Give the observation a stratum for the rows"
        );

    private InputException Refusal(DataCell cell, string fault) =>
        file.Refusal(
            cell.Row.Row.Line,
            $"Row {cell.Row.Row.Number}, with '{target.Name}' at {Calendar.When(cell.Row.When.Start, calendar)}, {fault}."
        );
}
