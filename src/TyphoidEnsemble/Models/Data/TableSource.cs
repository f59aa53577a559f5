using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Strata;
using TyphoidEnsemble.Models.Toml;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Models.Data;

/// <summary>What several rows at one time mean.</summary>
internal enum RowsAtOnce
{
    /// <summary>They are parts of one value, as districts are.</summary>
    Add,

    /// <summary>They are replicates.</summary>
    Each,

    /// <summary>Each is one case.</summary>
    Count,
}

/// <summary>What a model file says of a data file: where it is, which of its rows and columns to read, and how.
/// </summary>
internal sealed record TableSource(string File)
{
    public static readonly string[] OfAnyFile = ["file", "sheet", "column", "where"],
        OfValues = [.. OfAnyFile, "labels", "default", "times"],
        OfTimes = ["time", "weeks", "format", "wide", "from", "until", "missing", "rows"];

    public string? Sheet { get; init; }

    public string? Column { get; init; }

    /// <summary>By column, the values of which a row must have one.</summary>
    public IReadOnlyDictionary<string, string[]> Where { get; init; } = new Dictionary<string, string[]>();

    /// <summary>By index, the column that holds its labels.</summary>
    public IReadOnlyDictionary<string, string> Labels { get; init; } = new Dictionary<string, string>();

    /// <summary>The value of an element that has no row.</summary>
    public double? Default { get; init; }

    public double Factor { get; init; } = 1;

    public TimeKeys Time { get; init; } = TimeKeys.None;

    /// <summary>Whether the times are the headers of columns.</summary>
    public bool IsWide { get; init; }

    public RowWindow Window { get; init; } = new();

    /// <summary>Further marks for a blank.</summary>
    public string[] Missing { get; init; } = [];

    /// <summary>What several rows at one time mean.</summary>
    public RowsAtOnce? Rows { get; init; }

    /// <summary>Returns null if the table names no file.</summary>
    /// <exception cref="FormatException">A key is not valid.</exception>
    public static TableSource? Read(TomlFields fields, IReadOnlyList<StratumIndex> indices, string? fileIfNone = null)
    {
        if ((fields.Text("file") ?? fileIfNone) is not { } file)
        {
            return
                fields.Keys.FirstOrDefault(key =>
                    key is "sheet" or "where" or "default" or "times" || (key != "time" && OfTimes.Contains(key))
                )
                    is { } idle
                ? throw new FormatException($"'{idle}' goes only with 'file'.")
                : null;
        }

        bool isWide = fields.IsTrue("wide");
        if (isWide && fields["time"] is not null)
        {
            throw new FormatException("With wide = true the times are the headers, so there is no 'time'.");
        }

        TomlFields where = fields.Table("where", "'where'");
        Dictionary<string, string> labels = Names(fields.Table("labels", "'labels'"));
        double? Number(string key) =>
            fields.Expect(key, node => node.Value is double number && double.IsFinite(number), "a finite number")?.Value
            as double?;
        return labels.Keys.FirstOrDefault(name => !indices.Any(index => index.IsCalled(name, indices))) is { } unknown
            ? throw new FormatException(
                $"'labels' names '{unknown}', which is not one of the key's indices: {string.Join(", ", indices.Select(index => index.Name))}."
            )
            : new TableSource(file)
            {
                Sheet = fields["sheet"] is { } sheet ? TextOf(sheet) : null,
                Column = fields["column"] is { } column ? TextOf(column) : null,
                Where = where.Keys.ToDictionary(
                    name => name,
                    name => (where[name]!.List ?? [where[name]!]).Select(TextOf).ToArray()
                ),
                Labels = labels,
                Default = Number("default"),
                Factor = Number("times") ?? 1,
                Time = isWide ? ReadTime(fields).In(WideFile.TimeColumn) : ReadTime(fields),
                IsWide = isWide,
                Window = new RowWindow(
                    fields["from"] is { } from ? TextOf(from) : null,
                    fields["until"] is { } until ? TextOf(until) : null
                ),
                Missing = fields["missing"] is { } marks ? [.. (marks.List ?? [marks]).Select(TextOf)] : [],
                Rows = fields.Word<RowsAtOnce>("rows"),
            };
    }

    /// <summary>A value as a cell of a file would have it.</summary>
    public static string TextOf(TomlNode node) =>
        node.Value is null || node.List is not null || node.Table is not null
            ? throw new FormatException($"{node} is neither text in quotes, a number nor a date.")
            : node.Value as string ?? node.ToString();

    /// <summary>Whether a header might have this cell, by which the header is found.</summary>
    public bool Expects(string cell, IReadOnlyList<StratumIndex> indices) =>
        indices
            .SelectMany(index => new[] { index.Name, index.Stratum.Name })
            .Concat([.. Where.Keys, .. Labels.Values, .. Time.Columns.Values, Column])
            .Contains(cell, StringComparer.OrdinalIgnoreCase);

    private static Dictionary<string, string> Names(TomlFields table) =>
        table.Keys.ToDictionary(key => key, key => TextOf(table[key]!));

    private static TimeKeys ReadTime(TomlFields fields)
    {
        Dictionary<string, string> columns = fields["time"] switch
        {
            null => [],
            { Value: string name } => new() { ["time"] = name },
            { Table: not null } => Names(fields.Table("time", "'time'")),
            _ => throw new FormatException("With 'file', 'time' names a column, as in time = \"Year\"."),
        };
        Weeks? weeks = fields.Text("weeks") is not { } word
            ? null
            : Words.Parse<Weeks>(word)
                ?? throw new FormatException(
                    $"'weeks' cannot be '{Spelling.Excerpt(word)}'. It is \"iso\", \"mmwr\" or \"plain\"."
                );
        return columns.Keys.Order(StringComparer.Ordinal).ToArray() switch
        {
            ["week", "year"] when weeks is null => throw new FormatException(
                "Weeks are numbered in several ways. Give weeks = \"iso\" (from Monday), \"mmwr\" (from Sunday) or \"plain\" (52 from 1 January)."
            ),
            []
            or ["time"]
            or ["from", "through"]
            or ["year"]
            or ["month", "year"]
            or ["day", "month", "year"]
            or ["week", "year"] => new TimeKeys(columns, weeks)
            {
                Format = fields.Text("format") is { } format ? new TimeFormat(format, weeks) : null,
            },
            _ => throw new FormatException(
                "The columns of 'time' are those of 'year' with 'month' and 'day', of 'year' with 'week', or of 'from' and 'through'."
            ),
        };
    }
}
