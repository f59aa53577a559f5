using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Requests.Data;

/// <summary>A row of a data file, with when it was observed.</summary>
/// <param name="Row">Its cells: the labels, the values, and the other columns that observations read.</param>
/// <param name="When">Its time or period, for a count.</param>
/// <param name="Moment">Its time for any other value.</param>
/// <param name="Since">The time in its column 'since'.</param>
internal readonly record struct TimedRow(TableRow Row, RowTime When, double Moment, double? Since);

/// <summary>The rows of a data file that are within its window, with their times.</summary>
internal sealed class TimedRows
{
    private const int MostRows = 10_000_000;

    private readonly TableFile file;
    private readonly DataSource source;
    private readonly DataRemarks remarks;

    /// <param name="file">The file.</param>
    /// <param name="source">Its keys.</param>
    /// <param name="model">The model.</param>
    /// <param name="remarks">Is told how it was read.</param>
    /// <param name="nextAfter">For a file of one row, when the next would be.</param>
    public TimedRows(
        TableFile file,
        DataSource source,
        ModelDefinition model,
        DataRemarks remarks,
        Func<double, double?>? nextAfter
    )
    {
        (this.file, this.source, this.remarks) = (file, source, remarks);
        Time = new TimeColumn(file, model.Calendar, source.Table.Time);
        Since = file.Find("since") is >= 0 and var found ? [found] : [];
        Rules = new RowRules(model, source.Covers, source.Absent) { Neighbour = nextAfter };
    }

    /// <summary>The columns that hold times.</summary>
    public int[] Taken => [.. Time.Taken, .. Since];

    /// <summary>These are complete once the rows have been read.</summary>
    public RowRules Rules { get; private set; }

    /// <summary>The earliest time of a row that is within the window.</summary>
    public double First { get; private set; }

    private TimeColumn Time { get; }

    private int[] Since { get; }

    private Calendar? Calendar => Rules.Model.Calendar;

    /// <param name="labels">The columns of labels.</param>
    /// <param name="numeric">Those of numbers.</param>
    /// <param name="isCount">By its place among those, whether one holds counts.</param>
    /// <param name="until">The time of the last row to use, whatever the file's keys say.</param>
    /// <returns>The rows, and what reads their numbers. Running totals keep the rows before the window, for a baseline.</returns>
    public (TimedRow[] Rows, Func<TableRow, int, double> Number) Read(
        int[] labels,
        int[] numeric,
        Func<int, bool> isCount,
        double? until
    )
    {
        int[] columns = [.. labels, .. numeric, .. Since, .. Time.Columns];
        int timeCell = columns.Length - Time.Columns.Length;
        TableRow[] all = [.. file.Rows(columns).Take(MostRows + 1)];
        file.Problems.ThrowIfAny();
        if (source.Table.Rows == RowsAtOnce.Count)
        {
            int cases = all.Length;
            all = Array.FindAll(all, row => !row.Cells[timeCell..].Any(file.IsBlank));
            remarks.Warn(
                WarningCodes.UndatedCases,
                all.Length < cases,
                $"{(cases - all.Length).Grouped()} cases have no date, and are left out."
            );
        }

        if (all.Length is 0 or > MostRows)
        {
            throw file.Refusal(0, $"The data needs from 1 to {MostRows.Grouped()} rows.");
        }

        Func<TableRow, int, double> number = file.NumberReader(
            columns,
            Time.AreNumbers(all, timeCell) ? [.. Time.Columns, .. numeric] : numeric,
            cell => cell - labels.Length < numeric.Length && isCount(cell - labels.Length)
        );
        RowTime[] times = Time.Of(all, timeCell, number);
        Check(all, times);
        (First, double last) = source.Table.Window.In(file, Time, Calendar, source.Table.Time);
        last = Math.Min(last, until is null ? last : RowWindow.Through(until.Value, Time, Calendar));
        double[] own =
            Time.Numerals is var (written, ofYears) && times[0].End is null
                ? RoundedTimes.Of(written, ofYears ? Calendar : null).Times
                : [.. times.Select(time => time.Start)];
        int[] kept =
        [
            .. Enumerable.Range(0, all.Length).Where(k => own[k] <= last && (own[k] >= First || source.IsCumulative)),
        ];
        if (!kept.Any(k => own[k] >= First))
        {
            throw file.Refusal(
                0,
                $"No row is within {(source.Table.Window is (null, null) ? "the horizon" : "'from' and 'until'")}. They go from {Calendar.When(times.Min(time => time.Start), Calendar)} "
                    + $"to {Calendar.When(times.Max(time => time.Start), Calendar)}."
            );
        }

        Dictionary<int, double> starts = StartsIn(kept, all, timeCell - 1, number);
        TimedRow[] rows = Array.ConvertAll(kept, k => new TimedRow(
            all[k],
            times[k],
            times[k].End ?? times[k].Start,
            starts.TryGetValue(k, out double start) ? start : null
        ));
        Rules = Rules with
        {
            AreDays = Time.AreDays,
            HasSince = starts.Count > 0,
            HasPlainWeeks = source.Table.Time.Weeks == Weeks.Plain,
        };
        NoteRowsOutside(own, last);
        if (source.Table.Rows == RowsAtOnce.Count)
        {
            return (InPeriods(rows, last), number);
        }

        if (Time.Numerals is var (numbers, areYears) && times[0].End is null && starts.Count == 0)
        {
            (double[] even, TimeAxis? axis) = RoundedTimes.Of(
                Array.ConvertAll(kept, k => numbers[k]),
                areYears ? Calendar : null
            );
            (rows, Rules) = (
                [.. rows.Zip(even, (row, time) => row with { When = new RowTime(time, null) })],
                Rules with
                {
                    Axis = axis,
                }
            );
        }

        return (rows, number);
    }

    /// <summary>The rows outside the window show that those between them and it are absent.</summary>
    private void NoteRowsOutside(double[] times, double last)
    {
        double? before = times.Where(time => time < First).Max(time => (double?)time),
            after = times.Where(time => time > last).Min(time => (double?)time);
        bool areZero = source.Absent == Absent.Zero || source is { Absent: null, Table.Rows: RowsAtOnce.Count };
        Func<double, double?>? next = Rules.Neighbour;
        Rules = Rules with
        {
            Neighbour = lone => before ?? after ?? next?.Invoke(lone),
            Reach = (
                before is null || source.IsCumulative ? double.PositiveInfinity
                : areZero ? First
                : source.Absent == Absent.Added ? before.Value + 1e-6
                : double.PositiveInfinity,
                after is not null && areZero ? last : double.NegativeInfinity
            ),
        };
    }

    private void Check(TableRow[] rows, RowTime[] times)
    {
        if (Array.FindIndex(times, when => when.End is null != times[0].End is null) is >= 0 and var other)
        {
            throw file.Refusal(
                rows[other].Line,
                "Some rows have a day, and others a week, month or year, so what each covers is not clear. "
                    + "Write them all alike, or give each a date and a 'since'."
            );
        }

        if (source.Covers == Covers.Through && !Time.AreDays && times[0].End is null)
        {
            throw file.Refusal(
                0,
                "covers = \"through\" is for dates with no time of day. For other times, give \"before\" or \"after\"."
            );
        }

        remarks.Note(Time.Note is not null, Time.Note ?? "");
        remarks.Warn(
            WarningCodes.MayBeYears,
            Calendar is not null
                && Time.Numerals is (var numbers, false)
                && numbers.All(time => time is >= Dates.FirstYear and <= Dates.LastYear),
            $"Its times are read on the model's own clock. If they are calendar years, say so with time = \"{file.Header[Time.Columns[0]]}\" in [data]."
        );
    }

    /// <summary>By the place of its row, each time in the column 'since'.</summary>
    private Dictionary<int, double> StartsIn(int[] kept, TableRow[] all, int cell, Func<TableRow, int, double> number)
    {
        int[] given = Array.FindAll(kept, k => Since.Length > 0 && !file.IsBlank(all[k].Cells[cell]));
        return given.Length == 0
            ? []
            : given
                .Zip(
                    new TimeColumn(file, Calendar, source.Table.Time.In("since")).Of(
                        Array.ConvertAll(given, k => all[k]),
                        cell,
                        number
                    )
                )
                .ToDictionary(pair => pair.First, pair => pair.Second.Start);
    }

    /// <summary>Gives each case of a list the period that it is counted in.</summary>
    private TimedRow[] InPeriods(TimedRow[] cases, double last)
    {
        Rules = Rules with { Absent = source.Absent ?? Absent.Zero, AreDays = false, HasSince = false };
        bool havePeriods = cases[0].When.End is not null;
        if (havePeriods && source is { Every: null, EveryPeriod: null })
        {
            return cases;
        }

        TimeAxis axis = AxisOfPeriods();
        Rules = Rules with { Axis = axis };
        RowTime PeriodOf(TimedRow row)
        {
            double place = axis.PositionOf(row.When.Start),
                end = axis.TimeAt(place + 1);
            return row.When.End > end + 1e-9
                ? throw file.Refusal(
                    row.Row.Line,
                    $"The time of row {row.Row.Number} is not within one period of 'every'."
                )
                : new RowTime(axis.TimeAt(place), end);
        }

        // A period that the window cuts would have too few cases.
        double end = Time.Numerals is null && double.IsFinite(last) ? Rules.DayAfter(last) + 1e-9 : last;
        Rules = Rules with
        {
            NeedsWholePeriods = true,
            Reach = (Rules.Reach.From, double.IsFinite(Rules.Reach.Until) ? end : Rules.Reach.Until),
        };
        TimedRow[] whole =
        [
            .. cases
                .Select(row => row with { When = PeriodOf(row), Since = null })
                .Where(row => row.When.Start >= First && (row.When.End <= end || havePeriods)),
        ];
        remarks.Note(
            whole.Length < cases.Length,
            $"{(cases.Length - whole.Length).Grouped()} cases are left out, because 'from' or 'until' cuts their period."
        );
        return whole;
    }

    private TimeAxis AxisOfPeriods()
    {
        TimeAxis Counting(string name, double length, Func<int, double> startOf) =>
            new(
                name,
                time => Enumerable.Range((int)Math.Floor(time / length) - 2, 5).Last(k => startOf(k) <= time + 1e-9),
                place => startOf((int)place)
            );
        double? length = source switch
        {
            { Every: { } given } => given,
            { EveryPeriod: { } period } when Calendar is null => Calendar.FixedLength(period, Rules.Model.TimeUnit)
                ?? throw file.Refusal(0, Calendar.NeedsStart(period)),
            { EveryPeriod: null } when Calendar is null => 1 / (Calendar.DaysIn(Rules.Model.TimeUnit) ?? 1),
            _ => null,
        };
        return length is { } fixedLength
            ? Counting("period", fixedLength, k => Numbers.Tidy(k * fixedLength))
            : (source.EveryPeriod, source.Table.Time.Weeks) switch
            {
                (null, _) => TimeAxis.Through([0], AxisUnit.Day, Calendar)!,
                (CalendarPeriod.Week, Weeks.Plain) => TimeAxis.Through(
                    [Calendar!.TimeOf(new DateOnly(Calendar.Start.Year, 1, 1))],
                    AxisUnit.PlainWeek,
                    Calendar
                )!,
                (CalendarPeriod.Week, { } weeks) => Counting("week", 7 / Calendar!.DaysPerUnit, k =>
                    Calendar.TimeOf(
                        Calendar.Start.AddDays(
                            (7 * k) - (((int)Calendar.Start.DayOfWeek + (weeks == Weeks.Iso ? 6 : 0)) % 7)
                        )
                    )
                ),
                ({ } period, _) => Counting(period.Word(), Calendar.LengthOf(period, Calendar!.DaysPerUnit), k =>
                    Calendar.TimeAfter(k, period)
                ),
            };
    }
}
