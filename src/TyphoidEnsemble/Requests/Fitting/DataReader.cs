using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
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
    private readonly List<string> notes = [],
        warnings = [];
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
            unobserved.Select(name => $"The data has no value of '{name}', so that observation is not fitted.")
        );
        return rows.Count == 0 || end <= 0
            ? throw new InputException(
                string.Join('\n', ["The data has no value after time 0 that can be used.", .. warnings])
            )
            : new DataSet([.. rows.OrderBy(row => row.Time)], end, [.. notes], [.. files.Warnings, .. warnings]);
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
        RowSpacing? spacing = times.All(when => when.End is not null)
            ? null
            : new RowSpacing(DataSet.Distinct(times.Select(when => when.Start)), source.CoversAfter, model);
        if (since.Length == 0 && spacing?.FirstOutOfStep is { } stray)
        {
            warnings.Add(
                $"{name}: Most rows are evenly spaced, but not the one at {DataSet.When(stray, model)}. Check it, since a row's count covers the gap between it and its neighbour."
            );
        }

        (int before, int early, int fractional) = (rows.Count, 0, 0);
        foreach ((TableRow row, RowTime when) in all.Zip(times))
        {
            (double start, double last) = when.End is { } periodEnd ? (when.Start, periodEnd) : spacing!.Of(when.Start);
            (start, last) = starts.TryGetValue(row.Number, out double given)
                ? (given, when.End ?? when.Start)
                : (start, last);
            end = Math.Max(end, last);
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
                    new DataRow(index, start, counts[index] ? last : when.End ?? when.Start, 0, false)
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

        string reading =
            starts.Count > 0
                ? "each row covers the time from its 'since'"
                : spacing?.Description ?? "each row covers its own week, month or year";
        bool hasCounts = rows.Skip(before).Any(row => counts[row.Observable]);
        (List<string> List, bool Applies, string Text)[] remarks =
        [
            (
                notes,
                true,
                $"{(rows.Count - before).Grouped()} values are fitted{(hasCounts ? $", and {reading}" : "")}."
            ),
            (notes, time.Note is not null, time.Note ?? ""),
            (
                notes,
                hasCounts && starts.Count == 0 && spacing?.AbsentRows > 0,
                $"{spacing?.AbsentRows} absent rows are taken to be blank. If the next row counts their cases too, add a 'since' column."
            ),
            (
                notes,
                fractional > 0,
                $"{fractional} counts with a fraction are {(source.Fractions == Fractions.Round ? "rounded" : "left out")}."
            ),
            (
                warnings,
                early > 0,
                $"{early} counts are left out, because their intervals start before time 0. Start the model earlier to use them."
            ),
            (
                warnings,
                spacing is null && rows.Skip(before).Any(ReadsSeries),
                "A row for a week, month or year is read at its end, where a series already has the next one's value. Date the series by those ends."
            ),
        ];
        Array.ForEach(Array.FindAll(remarks, remark => remark.Applies), remark =>
            remark.List.Add($"{name}: {remark.Text}")
        );
        return rows.Count;
    }

    private bool ReadsSeries(DataRow row) =>
        Walk.Nodes(model.Observables[row.Observable].Arguments)
            .Any(node => node.Variants is [{ LastEnd: not null, IsLinear: false }, ..]);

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
