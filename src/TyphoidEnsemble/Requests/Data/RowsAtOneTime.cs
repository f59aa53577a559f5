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
            lacking > 0 && source is { Absent: null, IsCumulative: false },
            $"{lacking.Grouped()} times have fewer than the {most} rows of others, so their sums may be too low. "
                + "Give absent = \"zero\" if the missing rows had no cases, or \"blank\" to leave those times out."
        );
        (List<DataCell> sums, List<DataCell> owed) = ([], []);
        foreach (DataCell[] same in byTime)
        {
            // A total that lacks one of its parts is not known.
            bool isShort = lacking > 0 && same.Length < most;
            owed.InsertRange(0, same);
            if (isShort && source is { Absent: Absent.Added, IsCumulative: false })
            {
                continue;
            }

            sums.Add(
                isShort && (source.Absent == Absent.Blank || source.IsCumulative)
                    ? same[0] with
                    {
                        Value = double.NaN,
                    }
                    : Sum([.. owed])
            );
            owed.Clear();
        }

        return sums;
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

        // A correction in one row is no count, though the sum would hide it.
        if (
            Array.FindIndex(same, cell => cell.Value < 0 && (target.IsWhole || source.Negatives is not null))
            is >= 0
                and var negative
        )
        {
            return same[0] with { Value = same[negative].Value };
        }

        bool isBlank = same.Any(cell => cell.IsBlank);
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

    /// <summary>Numbers of people add up, and a share that every row has stays as it is. Up to 100, it could be either.</summary>
    private double Together(string name, DataCell[] same, double[] values) =>
        name == target.Trials || values.Any(double.IsNaN) || (values.All(double.IsInteger) && values.Max() > 100)
            ? values.Sum()
        : values.Distinct().Count() == 1 && values[0] <= 1 ? values[0]
        : throw Refusal(
            same[1],
            $"has a '{name}' that may be a number to add up, or a share. Give the observation a stratum for the rows"
        );

    private InputException Refusal(DataCell cell, string fault) =>
        file.Refusal(
            cell.Row.Row.Line,
            $"Row {cell.Row.Row.Number}, with '{target.Name}' at {Calendar.When(cell.Row.When.Start, calendar)}, {fault}."
        );
}
