using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Requests.Data;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Results;

/// <summary>Reads the file of --observed, by the keys of the model's own data where those suit it.</summary>
internal static class ObservationReader
{
    /// <exception cref="InputException">The file cannot be used.</exception>
    public static (Observation[] Values, Warning[] Warnings) Read(string path, Layout layout, ModelDefinition model)
    {
        if (layout.Question.IsOfProbability)
        {
            throw new InputException("--observed goes only with 'run', since the other commands have no bands.");
        }

        (DataSource source, var folder) = (KeysFor(path, model), new ModelData(""));
        ReportInterval interval = layout.Options.Start?.Intervals.FirstOrDefault()
            ?? new("", AxisUnit.Time, layout.Every, false);
        var columns = new ObservedColumns(layout, model, source);
        DataFile read = folder.WithFile(
            source.Table,
            cell => columns.IsVariable(cell) || source.Expects(cell),
            file => new DataFile(
                file,
                source,
                model,
                taken => columns.In(file, taken),
                layout.Options.Start is null ? null : layout.Until,
                time => interval.Times(time, time + (0.5 * interval.Duration(model.Calendar)), model.Calendar)[^1]
            )
        );
        Observation[] values =
        [
            .. from row in read.Values
            where !row.IsCensored
            select new Observation(layout.Variables[row.Observable].Label, row.Time, row.Value)
            {
                Start = layout.CountsByInterval(row.Observable) ? row.Start : null,
                EndsBeforeNext = row.EndsBeforeNext,
            },
        ];
        read.Remarks.Warn(
            WarningCodes.Unscored,
            values.Length < read.Values.Count,
            $"{read.Values.Count - values.Length} censored values are left out."
        );
        return values.Length > 0
            ? (values, [.. columns.Warnings, .. folder.Warnings, .. read.Remarks.Warnings])
            : throw new InputException($"{path}: It has no observed value.");
    }

    /// <summary>
    /// A file of the same name as one of the model's, or with the columns that its keys name, is of the same kind. Any
    /// other shares only what the keys say of intervals and values.
    /// </summary>
    private static DataSource KeysFor(string path, ModelDefinition model)
    {
        List<DataSource> all = model.Draft.DataSources;
        DataSource? same = all.Find(source => Path.GetFileName(source.Table.File) == Path.GetFileName(path));
        DataSource keys = same ?? all.FirstOrDefault() ?? new DataSource(new TableSource(path));
        if (same is null && all.Any(other => other.Covers != keys.Covers || other.Absent != keys.Absent))
        {
            return new DataSource(new TableSource(path));
        }

        bool HasItsColumns()
        {
            using TableFile file = TableFile.Open(
                path,
                keys.Expects,
                Path.GetExtension(path) == Path.GetExtension(keys.Table.File) ? keys.Table.Sheet : null
            );
            bool hasValues = model.Observables.Any(one => file.Header.Any(cell => cell.Family == one.Name.Family));
            IEnumerable<string> named = keys
                .Table.Where.Keys.Concat(keys.Table.Labels.Values)
                .Concat(keys.Table.IsWide ? [] : keys.Table.Time.Columns.Values);
            return named.Concat(keys.HasOneValue ? [] : keys.Columns.Values).All(name => file.Find(name) >= 0)
                && !(keys.HasOneValue && hasValues);
        }

        return same is not null || (all.Count == 1 && HasItsColumns())
            ? keys with
            {
                Table = keys.Table with { File = path, Window = keys.Table.Window with { Until = null } },
            }
            : new DataSource(
                new TableSource(path)
                {
                    Missing = keys.Table.Missing,
                    Time = TimeKeys.None with { Weeks = keys.Table.Time.Weeks },
                }
            )
            {
                Covers = keys.Covers,
                Absent = keys.Absent,
                Negatives = keys.Negatives,
                Fractions = keys.Fractions,
            };
    }
}
