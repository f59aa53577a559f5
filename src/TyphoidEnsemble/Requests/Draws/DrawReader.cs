using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Strata;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Requests.Draws;

/// <summary>Reads the columns of a draws file that are named after parameters or compartments.</summary>
internal static class DrawReader
{
    public const int MostIgnoredShown = 20;

    public const string LogWeights = ".log_weight";

    private const int MostValues = 1 << 27;

    /// <summary>Shorter names often differ only in case, as b and B do.</summary>
    private const int ShortestNameInAnyCase = 3;

    /// <exception cref="InputException">The file cannot be used.</exception>
    public static DrawTable Read(
        string path,
        IReadOnlySet<string> known,
        List<Warning> warnings,
        ModelDefinition? model = null,
        string? weightName = null
    )
    {
        Stratification? layout = model?.Layout;
        bool IsOfFamily(string cell) =>
            layout?.Families.GetValueOrDefault(cell.Split('[', '.')[0])?.Kind
                is NameKind.Parameter
                    or NameKind.Compartment;
        ILookup<string, string> inAnyCase = known
            .Where(name => name.Length >= ShortestNameInAnyCase)
            .ToLookup(name => name, StringComparer.OrdinalIgnoreCase);
        using TableFile file = TableFile.Open(path, cell =>
            known.Contains(cell) || inAnyCase.Contains(cell) || IsOfFamily(cell)
        );
        (file.Calendar, file.HoldsDraws) = (model?.Calendar, true);
        int weightColumn = weightName is null ? file.Find(LogWeights) : file.Require(weightName, "--weights");
        string? ElementOf(string cell)
        {
            string? name = null;
            file.Problems.Guard(0, $"Column '{cell}'", () => name =
                    layout!.ElementsOf(cell) is [var only] ? only.Name
                    : layout.Select(cell).Family is null ? null
                    : cell);
            return name;
        }
        ILookup<string, string> alike = file.Header.ToLookup(cell => cell, StringComparer.OrdinalIgnoreCase);
        string? NameOf(string cell) =>
            known.Contains(cell) ? cell
            : IsOfFamily(cell) ? ElementOf(cell)
            : inAnyCase[cell].ToArray() is [var only] && alike[cell].Count() == 1 ? only
            : null;

        int[] columns =
        [
            .. Enumerable
                .Range(0, file.Header.Length)
                .Where(column => column != weightColumn && NameOf(file.Header[column]) is not null),
        ];
        string[] names = [.. columns.Select(column => NameOf(file.Header[column])!)];
        foreach (string name in names.CountBy(name => name).Where(pair => pair.Value > 1).Select(pair => pair.Key))
        {
            file.Problems.Add(0, $"Column '{name}' appears more than once. Keep one.");
        }

        double[] values = columns.Length == 0 ? [] : Values(file, columns);
        if (values.Length == 0 && file.Problems.Count == 0)
        {
            file.Problems.Add(
                0,
                names.Length > 0
                    ? "There are no rows of values."
                    : "No column is named after a parameter. The file must be CSV, Parquet or a workbook, "
                        + $"with names from: {Spelling.Excerpt(string.Join(", ", known))}."
            );
        }

        double[]? weights = weightColumn < 0 ? null : DrawWeights.Read(file, weightColumn, columns);
        file.Problems.ThrowIfAny();
        warnings.AddRange(file.Warnings);
        warnings.AddRange(
            from cell in columns.Select(column => file.Header[column]).Except(known)
            where !IsOfFamily(cell)
            select new Warning(
                WarningCodes.ColumnCase,
                $"{path}: Column '{cell}' is taken to be '{NameOf(cell)}', from which it differs only in case."
            )
        );
        return new DrawTable(
            names,
            values,
            [
                .. file
                    .Header.Where((cell, column) => cell != "" && column != weightColumn && NameOf(cell) is null)
                    .Take(MostIgnoredShown + 1),
            ]
        )
        {
            Weights = weights,
        };
    }

    private static double[] Values(TableFile file, int[] columns)
    {
        Func<TableRow, int, double> number = file.NumberReader(columns, columns);
        List<double> values = [];
        foreach (TableRow row in file.Rows(columns))
        {
            for (int cell = 0; cell < columns.Length; cell++)
            {
                values.Add(number(row, cell));
            }

            if (values.Count > MostValues)
            {
                file.Problems.Add(row.Line, $"The draws pass the limit of {MostValues.Grouped()} values. Thin them.");
                file.Problems.ThrowIfAny();
            }
        }

        return [.. values];
    }
}
