using TyphoidEnsemble.Models;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Requests.Fitting;

/// <summary>When a row of data was observed, as its file gives that.</summary>
/// <param name="When">Its time or period.</param>
/// <param name="Group">Its labels, in a file that has a row for each element of a stratum.</param>
/// <param name="Since">The time in its column 'since'.</param>
internal sealed record TimedRow(RowTime When, string Group, double? Since);

/// <summary>The interval that a row's counts cover.</summary>
/// <param name="Start">Its start.</param>
/// <param name="End">Its end.</param>
/// <param name="EndsBeforeNext">Whether its end is the next row's time, and not its own.</param>
internal readonly record struct RowInterval(double Start, double End, bool EndsBeforeNext);

/// <summary>Works out the interval of each row of one file.</summary>
internal sealed class RowIntervals
{
    private readonly bool coversAfter,
        hasSince;

    /// <summary>By group. It is empty if the rows are weeks, months or years.</summary>
    private readonly Dictionary<string, RowSpacing> spacings = [];

    /// <param name="rows">The rows, of which all or none are periods.</param>
    /// <param name="coversAfter">Whether a row covers the time until the next.</param>
    /// <param name="model">The model.</param>
    public RowIntervals(TimedRow[] rows, bool coversAfter, ModelDefinition model)
    {
        (this.coversAfter, hasSince) = (coversAfter, Array.Exists(rows, row => row.Since is not null));
        if (rows[0].When.End is not null)
        {
            return;
        }

        RowSpacing SpacingOf(IEnumerable<TimedRow> some) =>
            new(DataSet.Distinct(some.Select(row => row.When.Start)), coversAfter, model, mayLackRows: !hasSince);
        RowSpacing pooled = SpacingOf(rows);
        Dictionary<string, RowSpacing> own = rows.GroupBy(row => row.Group).ToDictionary(group => group.Key, SpacingOf);

        // A group may report on other days, or less often. But one with few or uneven rows may only lack some.
        spacings = own.ToDictionary(
            group => group.Key,
            group => group.Value is { IsEven: true, Rows: > 2 } ? group.Value : pooled
        );
        AbsentRows = own.Sum(group => spacings[group.Key].AbsentRows + spacings[group.Key].Rows - group.Value.Rows);
        FirstOutOfStep = hasSince
            ? null
            : spacings.Values.Select(spacing => spacing.FirstOutOfStep).FirstOrDefault(time => time is not null);
        HasUnevenGroups = !pooled.IsEven && !hasSince && own.Any(group => spacings[group.Key].Rows > group.Value.Rows);
    }

    /// <summary>How many rows are taken to be blank, although they are not there.</summary>
    public long AbsentRows { get; }

    /// <inheritdoc cref="RowSpacing.FirstOutOfStep"/>
    public double? FirstOutOfStep { get; }

    /// <summary>Whether the groups have different times, and nothing shows what each row covers.</summary>
    public bool HasUnevenGroups { get; }

    public string Description
    {
        get
        {
            string[] ways = [.. spacings.Values.Select(spacing => spacing.Description).Distinct()];
            return hasSince ? "each row covers the time from its 'since', if it has one"
                : ways.Length == 0 ? "each row covers its own week, month or year"
                : string.Join(", or by its labels ", ways);
        }
    }

    public RowInterval Of(TimedRow row)
    {
        if (row.When.End is { } periodEnd)
        {
            return new RowInterval(row.Since ?? row.When.Start, periodEnd, EndsBeforeNext: true);
        }

        if (row.Since is { } since)
        {
            return new RowInterval(since, row.When.Start, EndsBeforeNext: false);
        }

        (double start, double end) = spacings[row.Group].Of(row.When.Start);
        return new RowInterval(start, end, EndsBeforeNext: coversAfter && end > row.When.Start);
    }
}
