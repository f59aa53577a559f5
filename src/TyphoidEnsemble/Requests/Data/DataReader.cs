using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Requests.Fitting;

namespace TyphoidEnsemble.Requests.Data;

/// <summary>Reads the files that hold a model's observations.</summary>
internal static class DataReader
{
    /// <param name="model">The model.</param>
    /// <param name="path">The file of --data, if there is one.</param>
    /// <param name="until">The time of the last row to use.</param>
    /// <exception cref="InputException">The data cannot be used.</exception>
    public static DataSet Read(ModelDefinition model, string? path, double? until)
    {
        if (model.Observables.Count == 0)
        {
            throw new InputException(
                $"{model.Origin} does not say how the data arises. Add an [observations] table, such as reported = \"poisson(0.3 * cases)\"."
            );
        }

        ModelData folder = model.Draft.Data.Empty();
        List<DataSource> sources = SourcesWith(model, path);
        DataFile[] files = [.. sources.Select(source => Read(model, source, folder, until))];
        DataRow[] rows = [.. files.SelectMany(file => file.Values).OrderBy(row => row.Time)];
        Warning[] warnings =
        [
            .. folder.Warnings,
            .. files.SelectMany(file => file.Remarks.Warnings),
            .. Doubts(model, rows),
        ];
        string[] notes = [.. files.SelectMany(file => file.Remarks.Notes)];
        double end = files.Max(file => file.End);
        DataRow? repeated = files
            .SelectMany(file => file.Values.DistinctBy(row => (row.Observable, row.Time)))
            .GroupBy(row => (row.Observable, row.Time))
            .FirstOrDefault(same => same.Count() > 1)
            ?.Last();
        string? fault =
            rows.Length == 0 || end <= 0
                ? string.Join(
                    '\n',
                    [
                        "The data has no value after time 0 that can be used.",
                        .. notes,
                        .. warnings.Select(warning => warning.Text),
                    ]
                )
            : rows.Length > DataFile.MostValues
                ? $"The data has more than the limit of {DataFile.MostValues.Grouped()} values."
            : repeated is not null
                ? $"{DataSet.Describe(repeated, model)} repeats a time that another file has. Part them with 'from' and 'until'."
            : null;
        return fault is null
            ? WithLater(
                new DataSet(end, notes, warnings)
                {
                    Rows = rows,
                    Until = until,
                    HasPlainWeeks = files.Any(file => file.HasPlainWeeks),
                },
                model,
                sources.Where(source => until is not null || source.Table.Window.Until is not null)
            )
            : throw new InputException(fault);
    }

    private static DataFile Read(ModelDefinition model, DataSource source, ModelData folder, double? until = null)
    {
        DataFile read = folder.WithFile(
            source.Table,
            cell => source.Expects(cell) || model.Observables.Any(known => known.Name.Family == cell.Family),
            file => new DataFile(file, source, model, taken => new DataColumns(model, file, source, taken), until)
        );
        read.Remarks.Summary =
            $"{read.Values.Count.Grouped()} {(read.Values.Count == 1 ? "value is" : "values are")} fitted{read.Coverage}.";
        return read;
    }

    /// <exception cref="InputException">The model names no file, or several.</exception>
    private static List<DataSource> SourcesWith(ModelDefinition model, string? path) =>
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

    /// <summary>What is wrong with rows that are not fitted must not stop the fit.</summary>
    private static DataSet WithLater(DataSet data, ModelDefinition model, IEnumerable<DataSource> cut)
    {
        try
        {
            IEnumerable<DataRow> later =
                from source in cut
                let whole = source with
                {
                    Table = source.Table with { Window = source.Table.Window with { Until = null } },
                }
                from row in Read(model, whole, model.Draft.Data.Empty()).Values
                where row.Time.IsAfter(data.End) && !row.IsCensored && row.Others.Length == 0
                orderby row.Time
                select row;
            return data with { Later = [.. later] };
        }
        catch (InputException error)
        {
            return data with
            {
                Notes = [.. data.Notes, $"A forecast cannot be scored against the rows after 'until'. {error.Message}"],
            };
        }
    }

    private static IEnumerable<Warning> Doubts(ModelDefinition model, DataRow[] rows)
    {
        ILookup<string, DataRow> byName = rows.ToLookup(row => model.Observables[row.Observable].Name.Family);
        foreach (Observable observable in model.Observables.DistinctBy(one => one.Name.Family))
        {
            string name = observable.Name.Family;
            if (!byName.Contains(name))
            {
                yield return new Warning(
                    WarningCodes.Unobserved,
                    $"The data has no value of '{name}', so that observation is not fitted."
                );
            }
            else if (
                observable.ReadsTotal(model)
                && !observable.Counts(model)
                && byName[name].DistinctBy(row => row.Time).Count() > 1
            )
            {
                yield return new Warning(
                    WarningCodes.RunningTotals,
                    $"'{name}' reads a running total on several rows. They share their cases, so they are not independent, and the fit will be too sure. "
                        + "Read the incidence without '_total', and give cumulative = true in [data]."
                );
            }
        }
    }
}
