using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Requests.Fitting;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Requests.Data;

/// <summary>Turns the cells of one observation into values with their intervals.</summary>
internal sealed class ValueSeries(
    TableFile file,
    DataSource source,
    DataTarget target,
    RowRules rules,
    DataRemarks remarks
)
{
    /// <summary>Fewer counts than this often rise throughout by chance.</summary>
    private const int FewestLikeTotals = 8;

    /// <summary>Where its last row ends, blank or not.</summary>
    public double End { get; private set; }

    private Calendar? Calendar => rules.Model.Calendar;

    /// <param name="cells">Its cells.</param>
    /// <param name="spacing">That of the rows which it should have.</param>
    /// <param name="mayBeShorter">Whether it is evenly spaced by itself, and so may just begin later or end sooner.</param>
    /// <param name="first">The time before which a row is only a baseline.</param>
    public List<DataRow> Of(List<DataCell> cells, RowSpacing spacing, bool mayBeShorter, double first)
    {
        List<Placed> all =
        [
            .. new RowsAtOneTime(file, source, target, Calendar, remarks)
                .Combined(cells)
                .Select(cell => Place(cell, spacing)),
        ];
        if (target.IsCount)
        {
            WarnOfSpacing(spacing, all.Count);
            all = source.IsCumulative ? Differences(all, first) : all;
            all = spacing.IsEven ? WithAbsent(all, spacing, mayBeShorter, first) : all;
        }

        List<DataRow> kept = [];
        foreach (Placed placed in all)
        {
            DataRow row = placed.Value;
            End = Math.Max(
                End,
                source.Covers == Covers.After
                    ? spacing.Of(placed.Cell.Row.When, placed.Cell.Row.Since, placed.Place).End
                    : row.Time
            );
            if (double.IsNaN(row.Value))
            {
                continue;
            }

            bool isBefore = row.Time < 0,
                startsBefore = target.IsCount && !isBefore && (row.Start < 0 || row.Time == 0);
            remarks.Tally(isBefore ? 1 : 0, "values are left out, because they are before time 0.");
            remarks.Warn(
                WarningCodes.EarlyCounts,
                startsBefore,
                "A count is left out, because its interval starts before time 0. Start the model earlier to use it."
            );
            kept.AddRange(isBefore || startsBefore || Checked(placed) is not { } sound ? [] : [sound]);
        }

        WarnIfLikeTotals(kept);
        return kept;
    }

    private Placed Place(DataCell cell, RowSpacing spacing, long? place = null)
    {
        RowInterval interval = spacing.Of(cell.Row.When, cell.Row.Since, place);
        bool isAtEnd = target.IsCount || cell.Row.When.End is not null || source.Covers == Covers.Through;
        return new Placed(
            cell,
            new DataRow(
                target.Index,
                interval.Start,
                isAtEnd ? interval.End : cell.Row.Moment,
                cell.Value,
                cell.IsCensored
            )
            {
                EndsBeforeNext = isAtEnd && interval.EndsBeforeNext,
                Others = cell.Others,
            },
            place
        );
    }

    private void WarnOfSpacing(RowSpacing spacing, int rows)
    {
        if (
            spacing.SpansGaps
            && source is { Absent: Absent.Blank or Absent.Zero, IsCumulative: false, Table.Rows: not RowsAtOnce.Add }
        )
        {
            throw file.Refusal(
                0,
                $"The rows are not evenly spaced{(spacing.FirstOutOfStep is { } at ? $" at {Calendar.When(at, Calendar)}" : "")}, so 'absent' cannot tell which are missing. "
                    + "Mend the time, or add a 'since' column to say what each row covers."
            );
        }

        remarks.Warn(
            WarningCodes.UnstatedCovers,
            spacing.IsAmbiguous,
            "Each count is taken to end as its date begins. Say what the dates are in [data]: covers = \"through\" for the last day, as in \"week ending\", "
                + "\"after\" for the first day, or \"before\" for the first day of the next interval."
        );
        remarks.Warn(
            WarningCodes.UnevenRows,
            spacing.FirstOutOfStep is not null && source is { Absent: null, IsCumulative: false },
            $"Most rows are evenly spaced, but not the one at {Calendar.When(spacing.FirstOutOfStep ?? 0, Calendar)}. "
                + "Check it, since a row's count covers the gap between it and its neighbour."
        );
        remarks.Warn(
            WarningCodes.UnevenRows,
            spacing.SpansGaps && rows < spacing.Rows && !source.IsCumulative,
            "The groups have different times, and each row is taken to cover the gap to the nearest row of any group. Add a 'since' column to say what each covers."
        );
    }

    /// <summary>Each total less the last one that is known, over the time between them.</summary>
    private List<Placed> Differences(List<Placed> totals, double first)
    {
        (List<Placed> differences, double since, double total, bool followsTotal) = ([], 0, 0, false);
        foreach (Placed placed in totals)
        {
            DataRow row = placed.Value;
            if (row.Time > 0 && placed.Cell.Row.When.Start >= first)
            {
                differences.Add(
                    placed with
                    {
                        Value = row with
                        {
                            Start =
                                placed.Cell.IsBlank || (source.Absent == Absent.Zero && followsTotal)
                                    ? row.Start
                                    : since,
                            Value = row.Value - total,
                        },
                    }
                );
            }

            (since, total) = placed.Cell.IsBlank ? (since, total) : (row.Time, row.Value);
            followsTotal = !placed.Cell.IsBlank;
        }

        return differences;
    }

    private List<Placed> WithAbsent(List<Placed> present, RowSpacing spacing, bool mayBeShorter, double first)
    {
        ILookup<long, Placed> byPlace = present.ToLookup(placed => spacing.PlaceOf(placed.Cell.Row.When.Start));
        (long low, long high) = (byPlace.Min(same => (long?)same.Key) ?? 0, byPlace.Max(same => (long?)same.Key) ?? 0);
        (List<Placed> all, List<Placed> absent, double? owedSince) = ([], [], null);
        Placed[] spanning =
        [
            .. present.Where(placed =>
                source.IsCumulative
                && !placed.Cell.IsBlank
                && placed.Value.Start < spacing.Of(placed.Cell.Row.When, null).Start
            ),
        ];
        foreach ((long place, RowTime when) in spacing.Grid.Take(10 * DataFile.MostValues))
        {
            Placed zero = Place(
                new DataCell(
                    new TimedRow(default, when, when.Start, null),
                    0,
                    false,
                    [.. target.Reads.Select(_ => double.NaN)]
                ),
                spacing,
                place
            );
            if (byPlace.Contains(place))
            {
                all.AddRange(
                    byPlace[place]
                        .Select(placed =>
                            placed with
                            {
                                Value = placed.Value with
                                {
                                    Start = Math.Min(owedSince ?? placed.Value.Start, placed.Value.Start),
                                },
                            }
                        )
                );
                owedSince = null;
            }
            else if (
                (when.Start >= first || !source.IsCumulative)
                && (rules.Absent == Absent.Zero || place < 0 || !mayBeShorter || (place > low && place < high))
            )
            {
                absent.AddRange(zero.Value.Time > 0 ? [zero] : []);
                all.AddRange(
                    rules.Absent == Absent.Zero
                    && zero.Value.Start >= 0
                    && !spanning.Any(total => total.Value.Start < zero.Value.Time && zero.Value.Time < total.Value.Time)
                        ? [zero]
                        : []
                );
                owedSince ??= rules.Absent == Absent.Added ? zero.Value.Start : null;
            }
        }

        // A running total has the cases of a missing row in it, whatever they were.
        if (absent.Count > 0 && rules.Absent is null && !source.IsCumulative)
        {
            throw file.Refusal(
                0,
                $"The rows of '{target.Name}' are evenly spaced, but {absent.Count.Grouped()} {(absent.Count == 1 ? "is" : "are")} missing, "
                    + $"from {Calendar.When(absent[0].Cell.Row.When.Start, Calendar)}. Say what that means in [data]: absent = \"zero\" if there were no cases, "
                    + "\"blank\" if the count is unknown, or \"added\" if the next row includes it."
            );
        }

        remarks.Tally(
            absent.Count,
            rules.Absent == Absent.Zero ? "counts have no row, and are zero."
                : rules.Absent == Absent.Blank && !source.IsCumulative ? "absent rows are taken to be blank."
                : "absent rows are taken to be in the next."
        );
        return all;
    }

    /// <summary>The value as it is fitted, or null if a key leaves it out.</summary>
    private DataRow? Checked(Placed placed)
    {
        (DataRow row, TableRow place) = (placed.Value, placed.Cell.Row.Row);
        if (row.Value < 0 && source.Negatives is not null && (target.IsCount || target.IsWhole))
        {
            remarks.Tally(1, "negative counts are left out.");
            return null;
        }

        if (source.Fractions is { } rule && target.IsWhole && !double.IsInteger(row.Value))
        {
            remarks.Tally(1, $"counts with a fraction are {(rule == Fractions.Round ? "rounded" : "left out")}.");
            if (rule == Fractions.Skip)
            {
                return null;
            }

            row = row with { Value = Math.Round(row.Value, MidpointRounding.ToEven) };
        }

        string remedy =
            row.Value < 0 && (target.IsCount || target.IsWhole)
                ? ". For corrections, give negatives = \"skip\" in [data]"
            : target.IsWhole ? ". For imputed counts, give fractions = \"round\" or \"skip\" in [data]"
            : "";
        string? fault =
            target.WhyNever(row.Value) is { } possible ? $"but {possible}{remedy}"
            : target.IsCount && row.Start >= row.Time ? "which covers no time, since its 'since' is not before it"
            : Array.FindIndex(row.Others, double.IsNaN) is >= 0 and var blank
                ? $"but no '{target.Reads[blank]}'. Fill that in, or leave the value blank"
            : null;
        string subject =
            place.Number == 0 ? "An absent row has"
            : source.IsCumulative ? $"Row {place.Number}, less the total before it, has"
            : $"Row {place.Number} has";
        return fault is null
            ? row
            : throw file.Refusal(place.Line, $"{subject} {DataSet.Describe(row, target.Name, Calendar)}, {fault}.");
    }

    private void WarnIfLikeTotals(List<DataRow> rows)
    {
        double[] rises = [.. rows.Skip(1).Zip(rows, (later, earlier) => later.Value - earlier.Value)];
        remarks.Warn(
            WarningCodes.RunningTotals,
            target.IsCount
                && !source.IsCumulative
                && source.Table.Rows != RowsAtOnce.Count
                && rows.Count >= FewestLikeTotals
                && rises.All(rise => rise >= 0)
                && 3 * rises.Count(rise => rise > 0) > rises.Length,
            $"The counts of '{target.Name}' never fall, so they look like running totals. If they are, give cumulative = true in [data]."
        );
    }

    /// <summary>A cell with its interval and, if its row is absent, its place among the evenly spaced ones.</summary>
    private readonly record struct Placed(DataCell Cell, DataRow Value, long? Place);
}
