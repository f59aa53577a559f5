using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Requests.Fitting;

/// <summary>Reads the files that a model is fitted to.</summary>
internal sealed class DataReader(ModelDefinition model)
{
    public const int MostValues = 100_000,
        LargestCensored = 50;

    private readonly ModelData files = model.Draft.Data.Empty();
    private readonly bool[] counts = [.. model.Observables.Select(observable => observable.Counts(model))];
    private readonly List<DataRow> rows = [];
    private readonly HashSet<(int Observable, double Time)> seen = [];
    private readonly List<string> notes = [];
    private readonly List<Warning> warnings = [];
    private double end;

    /// <param name="path">The file of --data, if there is one.</param>
    /// <exception cref="InputException">The data cannot be used.</exception>
    public DataSet Read(string? path)
    {
        if (model.Observables.Count == 0)
        {
            throw new InputException(
                $"{model.Origin} does not say how the data arises. Add an [observations] table, such as reported = \"poisson(0.3 * cases)\"."
            );
        }

        foreach (DataSource source in SourcesWith(path))
        {
            bool IsExpected(string cell) =>
                source.Table.Expects(cell, [])
                || source.Table.Time.Names(cell)
                || source.Columns.Values.Contains(cell)
                || model.Observables.Any(known => known.Name.Family == cell.Family);
            files.WithFile(source.Table, IsExpected, file => ReadFile(file, source));
        }

        string[] unobserved =
        [
            .. model
                .Observables.Select(observable => observable.Name.Family)
                .Except(rows.Select(row => model.Observables[row.Observable].Name.Family)),
        ];
        warnings.AddRange(
            unobserved.Select(name => new Warning(
                WarningCodes.Unobserved,
                $"The data has no value of '{name}', so that observation is not fitted."
            ))
        );
        return rows.Count == 0 || end <= 0
            ? throw new InputException(
                string.Join(
                    '\n',
                    [
                        "The data has no value after time 0 that can be used.",
                        .. warnings.Select(warning => warning.Text),
                    ]
                )
            )
            : new DataSet(end, [.. notes], [.. files.Warnings, .. warnings])
            {
                Rows = [.. rows.OrderBy(row => row.Time)],
            };
    }

    private List<DataSource> SourcesWith(string? path) =>
        (path, model.Draft.DataSources) switch
        {
            (null, [_, ..] all) when all.TrueForAll(source => source.Table.File != "") => all,
            (null, _) => throw new InputException(
                $"{model.Origin} names no data. Give --data FILE, or 'file' in a [data] table."
            ),
            (_, []) => [new DataSource(new TableSource(Path.GetFullPath(path)))],
            (_, [var only]) => [only with { Table = only.Table with { File = Path.GetFullPath(path) } }],
            _ => throw new InputException(
                $"--data is one file, but {model.Origin} has several [[data]] tables. Change their files there."
            ),
        };

    private int ReadFile(TableFile file, DataSource source)
    {
        var time = new TimeColumn(file, model.Calendar, source.Table.Time);
        int[] since = file.Find("since") is >= 0 and var found ? [found] : [];
        var layout = new DataColumns(model, file, source, [.. time.Taken, .. since]);
        int[] values = [.. layout.Values.Select(value => value.Column)],
            columns = [.. values, .. layout.LabelColumns, .. since, .. time.Columns];
        TableRow[] all = [.. file.Rows(columns).Take(MostValues + 1)];
        if (all.Length == 0 || rows.Count + ((long)all.Length * values.Length) > MostValues)
        {
            throw file.Refusal(0, $"The data needs from 1 to {MostValues.Grouped()} values.");
        }

        (int timeCell, string name) = (columns.Length - time.Columns.Length, Path.GetFileName(source.Table.File));
        Func<TableRow, int, double> number = file.NumberReader(
            columns,
            time.AreNumbers(all, timeCell) ? [.. time.Columns, .. values] : values
        );
        RowTime[] times = time.Of(all, timeCell, number);
        Dictionary<int, double> starts = since.Length == 0 ? [] : StartsIn(file, all, timeCell - 1, source, number);
        if (times.Any(when => when.End is null) && times.Any(when => when.End is not null))
        {
            throw file.Refusal(
                all[Array.FindIndex(times, when => when.End is null != times[0].End is null)].Line,
                "Some rows have a day, and others a week, month or year, so what each covers is not clear. Write them all alike, or give each a date and a 'since'."
            );
        }

        Range labelCells = values.Length..(values.Length + layout.LabelColumns.Length);
        TimedRow[] timed =
        [
            .. all.Zip(times, (row, when) =>
                new TimedRow(
                    when,
                    string.Join('\n', row.Cells[labelCells]),
                    starts.TryGetValue(row.Number, out double start) ? start : null
                )
            ),
        ];
        var intervals = new RowIntervals(timed, source.CoversAfter, model);
        if (intervals.FirstOutOfStep is { } stray)
        {
            warnings.Add(
                new Warning(
                    WarningCodes.UnevenRows,
                    $"{name}: Most rows are evenly spaced, but not the one at {Calendar.When(stray, model.Calendar)}. Check it, since a row's count covers the gap between it and its neighbour."
                )
            );
        }

        (int before, int early, int fractional) = (rows.Count, 0, 0);
        foreach ((TableRow row, TimedRow timing) in all.Zip(timed))
        {
            (RowTime when, RowInterval interval) = (timing.When, intervals.Of(timing));
            end = Math.Max(end, interval.End);
            for (int cell = 0; cell < values.Length; cell++)
            {
                if (
                    NumberStyle.IsMissing(row.Cells[cell])
                    || layout.ObservableOf(layout.Values[cell].Name, row.Line, column =>
                        row.Cells[Array.IndexOf(columns, column)]
                    )
                        is not { } index
                )
                {
                    continue;
                }

                DataRow read = ValueIn(
                    file,
                    row,
                    cell,
                    number,
                    new DataRow(index, interval.Start, counts[index] ? interval.End : when.End ?? when.Start, 0, false)
                    {
                        EndsBeforeNext = interval.EndsBeforeNext && (counts[index] || when.End is not null),
                    }
                );
                Check(file, row, read, when.End ?? when.Start);
                if (
                    source.Fractions != Fractions.Refuse
                    && model.Observables[index].Family.IsOfCounts
                    && !double.IsInteger(read.Value)
                )
                {
                    fractional++;
                    read = read with
                    {
                        Value =
                            source.Fractions == Fractions.Round
                                ? Math.Round(read.Value, MidpointRounding.ToEven)
                                : double.NaN,
                    };
                }

                if (!double.IsNaN(read.Value) && model.Observables[index].WhyNever(read.Value) is { } possible)
                {
                    string remedy =
                        model.Observables[index].Family.IsOfCounts && read.Value > 0
                            ? " For imputed counts, give fractions = \"round\" or \"skip\" in [data]."
                            : "";
                    throw file.Refusal(
                        row.Line,
                        $"Row {row.Number} has {DataSet.Describe(read, model)}, but {model.Observables[index].Family.Name} gives only {possible}.{remedy}"
                    );
                }

                bool isEarly = counts[index] && (read.Start < 0 || read.Time == 0);
                early += isEarly ? 1 : 0;
                rows.AddRange(isEarly || double.IsNaN(read.Value) ? [] : [read]);
            }
        }

        bool mayBeYears =
            model.Calendar is not null
            && time.Note is null
            && time.AreNumbers(all, timeCell)
            && times.All(when => when.Start is >= Dates.FirstYear and <= Dates.LastYear);
        bool hasCounts = rows.Skip(before).Any(row => counts[row.Observable]);
        (string? Code, bool Applies, string Text)[] remarks =
        [
            (
                null,
                true,
                $"{(rows.Count - before).Grouped()} values are fitted{(hasCounts ? $", and {intervals.Description}" : "")}."
            ),
            (null, time.Note is not null, time.Note ?? ""),
            (
                null,
                hasCounts && starts.Count == 0 && intervals.AbsentRows > 0,
                $"{intervals.AbsentRows} absent rows are taken to be blank. If the next row counts their cases too, add a 'since' column."
            ),
            (
                null,
                fractional > 0,
                $"{fractional} counts with a fraction are {(source.Fractions == Fractions.Round ? "rounded" : "left out")}."
            ),
            (
                WarningCodes.EarlyCounts,
                early > 0,
                $"{early} counts are left out, because their intervals start before time 0. Start the model earlier to use them."
            ),
            (
                WarningCodes.UnevenRows,
                hasCounts && intervals.HasUnevenGroups,
                "The groups have different times, and each row is taken to cover the gap to the nearest row of any group. Add a 'since' column to say what each covers."
            ),
            (
                WarningCodes.MayBeYears,
                mayBeYears,
                $"Its times are read on the model's own clock. If they are calendar years, say so with time = \"{file.Header[time.Columns[0]]}\" in [data]."
            ),
        ];
        foreach ((string? code, _, string text) in remarks.Where(remark => remark.Applies))
        {
            if (code is null)
            {
                notes.Add($"{name}: {text}");
            }
            else
            {
                warnings.Add(new Warning(code, $"{name}: {text}"));
            }
        }

        return rows.Count;
    }

    /// <summary>By the number of its row, each time in the column 'since'.</summary>
    private Dictionary<int, double> StartsIn(
        TableFile file,
        TableRow[] all,
        int cell,
        DataSource source,
        Func<TableRow, int, double> number
    )
    {
        TableRow[] given = [.. all.Where(row => !NumberStyle.IsMissing(row.Cells[cell]))];
        var column = new TimeColumn(
            file,
            model.Calendar,
            new TimeKeys(new Dictionary<string, string> { ["time"] = "since" }, source.Table.Time.Weeks)
        );
        return given
            .Zip(column.Of(given, cell, number))
            .ToDictionary(pair => pair.First.Number, pair => pair.Second.Start);
    }

    private DataRow ValueIn(TableFile file, TableRow row, int cell, Func<TableRow, int, double> number, DataRow blank)
    {
        string text = row.Cells[cell];
        if (text[0] is not ('<' or '≤'))
        {
            double value = number(row, cell);
            file.Problems.ThrowIfAny();
            return blank with { Value = value };
        }

        int below = int.TryParse(text.TrimStart('<', '≤', '='), out int bound)
            ? bound + (text[0] == '≤' || text.Contains('=') ? 1 : 0)
            : 0;
        return below is >= 1 and <= LargestCensored && model.Observables[blank.Observable].Family.IsOfCounts
            ? blank with
            {
                Value = below,
                IsCensored = true,
            }
            : throw file.Refusal(
                row.Line,
                $"Row {row.Number} has '{Spelling.Excerpt(text)}'. Only a count can be censored, from <1 to <{LargestCensored}."
            );
    }

    private void Check(TableFile file, TableRow row, DataRow read, double time)
    {
        string? fault =
            time < 0 ? "is before time 0, where the model starts. Leave it out, or start the model earlier"
            : !seen.Add((read.Observable, read.Time))
                ? "repeats a time. If the rows are of different groups, choose one with 'where' in [data], or give the observation that stratum"
            : counts[read.Observable] && read.Start >= read.Time && read.Time > 0
                ? "covers no time, since its 'since' is not before it"
            : null;
        if (fault is not null)
        {
            throw file.Refusal(row.Line, $"Row {row.Number}, with {DataSet.Describe(read, model)}, {fault}.");
        }
    }
}
