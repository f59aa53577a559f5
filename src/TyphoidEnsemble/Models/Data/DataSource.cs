using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Strata;
using TyphoidEnsemble.Models.Toml;

namespace TyphoidEnsemble.Models.Data;

/// <summary>What becomes of a count with a fraction.</summary>
internal enum Fractions
{
    Skip,
    Round,
}

/// <summary>What becomes of a negative count.</summary>
internal enum Negatives
{
    Skip,
}

/// <summary>Where a row's interval lies from its time.</summary>
internal enum Covers
{
    Before,

    /// <summary>Its date is the interval's last day.</summary>
    Through,
    After,
}

/// <summary>What a missing row of evenly spaced counts means.</summary>
internal enum Absent
{
    Blank,
    Zero,

    /// <summary>Its count is in the next row's.</summary>
    Added,
}

/// <summary>What a [data] table says of a file to fit.</summary>
internal sealed record DataSource(TableSource Table)
{
    /// <summary>By observation, its column, where that has another name.</summary>
    public IReadOnlyDictionary<string, string> Columns { get; init; } = new Dictionary<string, string>();

    public Covers? Covers { get; init; }

    public Absent? Absent { get; init; }

    public Fractions? Fractions { get; init; }

    public Negatives? Negatives { get; init; }

    /// <summary>Whether its counts are running totals.</summary>
    public bool IsCumulative { get; init; }

    /// <summary>For a list of cases, the length that they are counted by, unless a period of the calendar is.</summary>
    public double? Every { get; init; }

    public CalendarPeriod? EveryPeriod { get; init; }

    /// <summary>Whether it has no column that could be named after an observation.</summary>
    public bool HasOneValue => Table.IsWide || Table.Rows == RowsAtOnce.Count;

    public static List<DataSource> AllIn(TomlFields root, IEnumerable<Stratum> strata, Problems problems)
    {
        TomlNode? node = root.Expect(
            "data",
            data => (data.List ?? [data]).TrueForAll(item => item.Table is not null),
            "a table, or a list of them"
        );
        List<DataSource> sources = [];
        foreach (TomlNode item in node is null ? [] : node.List ?? [node])
        {
            var fields = new TomlFields(item.Table!, "in [data]", item.Line, problems);
            problems.Guard(item.Line, "In [data]", () => sources.Add(Read(fields, strata)));
        }

        return sources;
    }

    /// <summary>Whether a header might have this cell, by which the header is found.</summary>
    public bool Expects(string cell) =>
        Table.Expects(cell, []) || Table.Time.Names(cell) || Columns.Values.Contains(cell);

    private static DataSource Read(TomlFields fields, IEnumerable<Stratum> strata)
    {
        fields.Only([
            "file",
            "sheet",
            "where",
            "labels",
            .. TableSource.OfTimes,
            "columns",
            "covers",
            "absent",
            "cumulative",
            "fractions",
            "negatives",
            "every",
        ]);
        TomlFields columns = fields.Table("columns", "'columns'");
        bool isPeriod = fields["every"]?.Value is string;
        var source = new DataSource(
            TableSource.Read(
                fields,
                [.. strata.Select(stratum => new StratumIndex(stratum.Name, stratum))],
                fileIfNone: ""
            )!
        )
        {
            Columns = columns.Keys.ToDictionary(name => name, name => TableSource.TextOf(columns[name]!)),
            Covers = fields.Word<Covers>("covers"),
            Absent = fields.Word<Absent>("absent"),
            Fractions = fields.Word<Fractions>("fractions"),
            Negatives = fields.Word<Negatives>("negatives"),
            IsCumulative = fields.IsTrue("cumulative"),
            Every = isPeriod ? null : fields.Positive("every"),
            EveryPeriod = isPeriod && fields["every"]!.Value is not "day" ? fields.Word<CalendarPeriod>("every") : null,
        };
        string? fault = (source.Table.Rows, source) switch
        {
            (not RowsAtOnce.Count, _) when fields["every"] is not null => "'every' goes only with rows = \"count\".",
            (RowsAtOnce.Count, { Table.IsWide: true }) => "A list of cases has a row for each, so it cannot be wide.",
            (RowsAtOnce.Count or RowsAtOnce.Each, { IsCumulative: true }) =>
                "Running totals go only with rows = \"add\".",
            (_, { HasOneValue: true, Columns.Count: > 1 }) =>
                "The file has one kind of value, so 'columns' can name only one observation.",
            _ => null,
        };
        return fault is null ? source : throw new FormatException(fault);
    }
}
