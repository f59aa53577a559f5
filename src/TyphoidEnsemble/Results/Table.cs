using System.Globalization;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results.Records;
using TyphoidEnsemble.Results.Scores;

namespace TyphoidEnsemble.Results;

/// <summary>
/// A column's name, and how to read it from a row: as a long, or as a string, a double or a date that may be null.
/// </summary>
internal sealed record Column(string Name, Delegate Read);

/// <summary>One of the result tables, whatever format it is written in.</summary>
internal sealed record Table(string Name, IReadOnlyList<Column> Columns, IEnumerable<ResultRow> Rows)
{
    private static readonly string[] StandardNames =
    [
        "scenario",
        "variable",
        "time",
        "paths",
        "path",
        "value",
        "mean",
        "sd",
        "min",
        "max",
        "count",
        "probability",
        "lower",
        "upper",
    ];

    public static IEnumerable<Table> AllOf(RunState run, Delivery delivery)
    {
        Column[] key =
        [
            Text<ResultRow>("scenario", row => row.Scenario),
            .. run.Layout.Options.Sweep.Keys.Select(
                (name, i) =>
                    Real<ResultRow>(
                        name == "date" && run.Layout.Model.Calendar is not null
                            ? $"swept_{name}"
                            : SweptName(name, run.Layout.Options),
                        row => row.Point.Swept[i]
                    )
            ),
        ];
        Column time = Real<ResultRow>("time", row => row.Time);

        // A sweep or a stratum had this name before the column did, and keeps it.
        bool isSinceTaken = run
            .Layout.Options.Sweep.Keys.Concat(run.Layout.Model.Strata)
            .Contains("since", StringComparer.OrdinalIgnoreCase);
        Column[] date = run.Layout.Model.Calendar is null
            ? []
            :
            [
                new Column("date", (ResultRow row) => row.Date),
                new Column(isSinceTaken ? "since_date" : "since", (ResultRow row) => row.Since),
            ];
        string[] taken =
        [
            .. StandardNames,
            .. key.Select(column => column.Name),
            .. run.Layout.Options.Quantiles.Select(QuantileName),
            "date",
            .. date.Select(column => column.Name),
        ];
        Column[] strata =
        [
            .. run.Layout.Model.Strata.Select(stratum =>
                Text<ResultRow>(
                    taken.Contains(stratum, StringComparer.OrdinalIgnoreCase) ? $"stratum_{stratum}" : stratum,
                    row => row.Source!.Strata.GetValueOrDefault(stratum)
                )
            ),
        ];
        Column[] Spread<TRow>(Func<TRow, Band> band)
            where TRow : ResultRow =>
            [
                Real<TRow>("sd", row => band(row).Sd),
                Real<TRow>("min", row => band(row).Min),
                Real<TRow>("max", row => band(row).Max),
                .. run
                    .Layout.Options.Quantiles.DistinctBy(QuantileName)
                    .Select(share => Real<TRow>(QuantileName(share), row => band(row).Quantile(share))),
            ];
        Column[] distribution =
        [
            Whole<Band>("paths", row => row.Paths),
            Real<Band>("mean", row => row.Mean),
            .. Spread<Band>(row => row),
        ];
        foreach (Table table in run.Estimator.Tables(run, key, [.. strata, .. date]))
        {
            yield return table.Distinctly(key);
        }

        foreach (Table table in ForecastTables.Of(run.Layout, delivery.Scores, key, [.. strata, .. date]))
        {
            yield return table.Distinctly(table.Columns[0] == key[0] ? key : []);
        }

        if (delivery is { Target: { } target, Along: { } along })
        {
            Column[] rest = [.. key.Where((_, k) => k != 1 + run.Layout.Options.Sweep.Keys.ToList().IndexOf(along))];
            yield return new Table(
                "crossings",
                [
                    .. rest,
                    Real<Crossing>("target", row => row.Target),
                    Real<Crossing>("crossing", row => row.Value),
                    Real<Crossing>("lower", row => row.Lower),
                    Real<Crossing>("upper", row => row.Upper),
                ],
                Crossing.AllOf(run, target, along)
            ).Distinctly(rest);
        }

        if (run.Layout.Outcomes.Length > 0)
        {
            yield return new Table(
                "outcomes",
                [
                    .. key,
                    Text<Band>("outcome", row => row.Variable),
                    .. distribution,
                    .. run.Layout.Outcomes.Any(outcome => outcome.Strata.Count > 0) ? strata : [],
                    .. run.Layout.Outcomes.Any(outcome => outcome.Measure == Measure.Probability)
                        ?
                        [
                            Real<Band>("lower", row => row.Interval?.Lower),
                            Real<Band>("upper", row => row.Interval?.Upper),
                        ]
                        : Array.Empty<Column>(),
                ],
                run.Outcomes
            ).Distinctly(key);
        }
        if (run.Layout.IsPair)
        {
            yield return new Table(
                "contrasts",
                [
                    .. key,
                    Text<Contrast>("versus", row => row.Versus),
                    Text<Contrast>("variable", row => row.Difference.Variable),
                    time,
                    Whole<Contrast>("paths", row => row.Difference.Paths),
                    Real<Contrast>("mean", row => row.Difference.Mean),
                    Real<Contrast>("lower", row => row.Lower),
                    Real<Contrast>("upper", row => row.Upper),
                    .. Spread<Contrast>(row => row.Difference),
                    Real<Contrast>("averted", row => row.Averted),
                    Real<Contrast>("below", row => row.Below),
                    .. strata,
                    .. date,
                    Real<Contrast>("averted_lower", row => row.AvertedLower),
                    Real<Contrast>("averted_upper", row => row.AvertedUpper),
                ],
                run.Contrasts
            ).Distinctly(key);
        }
        if (SensitivityAnalysis.Of(run).Rows is [_, ..] sensitivities)
        {
            yield return new Table(
                "sensitivity",
                [
                    .. key,
                    Text<Sensitivity>("outcome", row => row.Outcome),
                    Text<Sensitivity>("versus", row => row.Versus),
                    Text<Sensitivity>("parameter", row => row.Parameter),
                    Real<Sensitivity>("prcc", row => row.Prcc),
                    Real<Sensitivity>("share", row => row.Share),
                    Real<Sensitivity>("prcc_error", row => row.PrccError),
                    Real<Sensitivity>("share_error", row => row.ShareError),
                    .. run.Layout.Outcomes.Any(outcome => outcome.Strata.Count > 0) ? strata : [],
                ],
                sensitivities
            ).Distinctly(key);
        }

        if (run.Layout.Options.PerPath)
        {
            IEnumerable<Column> values = run.Layout.Finals!.Names.Select(
                (name, k) => Real<PathFinal>(name, row => row.Number(k))
            );
            yield return new Table(
                "finals",
                [
                    .. key,
                    Whole<PathFinal>("path", row => row.Path),
                    .. values,
                    .. run.Source.Value.AllDraws is null
                        ? []
                        : new[] { Whole<PathFinal>("row", row => row.Row!.Value) },
                ],
                run.Finals
            ).Distinctly(key);
        }
        if (run.Layout.Variables.Length > 0)
        {
            yield return new Table(
                "bands",
                [.. key, Text<Band>("variable", row => row.Variable), time, .. distribution, .. strata, .. date],
                run.Bands
            );
            yield return new Table(
                "paths",
                [
                    .. key,
                    Whole<PathValue>("path", row => row.Path),
                    Text<PathValue>("variable", row => row.Variable),
                    time,
                    Real<PathValue>("value", row => row.Value),
                    .. strata,
                    .. date,
                ],
                run.KeptPaths
            );
        }

        if (run.Layout.HasCondition)
        {
            yield return new Table(
                run.Layout.Question.Kind == QuestionKind.Risk ? "risk" : "extinction",
                [
                    .. key,
                    time,
                    Whole<Passage>("paths", row => row.Paths),
                    run.Layout.CountsPaths
                        ? Whole<Passage>("count", row => row.Count)
                        : new Column("count", long? (ResultRow _) => null),
                    Real<Passage>("probability", row => row.Probability),
                    Real<Passage>("lower", row => row.Lower),
                    Real<Passage>("upper", row => row.Upper),
                    .. date,
                    .. run.Layout.Question.Kind == QuestionKind.Run
                        ? [Real<Passage>("free", row => row.Free)]
                        : Array.Empty<Column>(),
                ],
                run.Passages
            ).Distinctly(key);
        }
    }

    /// <summary>0.025 is q2_5.</summary>
    public static string QuantileName(double share) =>
        $"q{((decimal)share * 100).ToString("0.##########################", CultureInfo.InvariantCulture).Replace('.', '_')}";

    /// <summary>
    /// A swept parameter's column has its name, unless a standard column does. SQL ignores case, so this does too.
    /// </summary>
    private static string SweptName(string name, RunOptions options) =>
        StandardNames.Concat(options.Quantiles.Select(QuantileName)).Contains(name, StringComparer.OrdinalIgnoreCase)
            ? $"swept_{name}"
            : name;

    /// <summary>
    /// Sets apart a swept column that has the name of another, and then any other name that is there twice.
    /// </summary>
    private Table Distinctly(Column[] key)
    {
        HashSet<string> others =
                new(Columns.Skip(key.Length).Select(column => column.Name), StringComparer.OrdinalIgnoreCase),
            seen = new(StringComparer.OrdinalIgnoreCase);
        string Free(string name) => seen.Add(name) ? name : Free($"{name}_");
        return this with
        {
            Columns =
            [
                .. Columns.Select(
                    (column, k) =>
                        column with
                        {
                            Name = Free(
                                k > 0 && k < key.Length && others.Contains(column.Name)
                                    ? $"swept_{column.Name}"
                                    : column.Name
                            ),
                        }
                ),
            ],
        };
    }

    public static Column Text<TRow>(string name, Func<TRow, string?> read)
        where TRow : ResultRow => new(name, (ResultRow row) => read((TRow)row));

    public static Column Whole<TRow>(string name, Func<TRow, long> read)
        where TRow : ResultRow => new(name, (ResultRow row) => read((TRow)row));

    public static Column Real<TRow>(string name, Func<TRow, double?> read)
        where TRow : ResultRow => new(name, (ResultRow row) => read((TRow)row));
}
