namespace TyphoidEnsemble.Tables;

/// <summary>What a model file says of a table's times.</summary>
/// <param name="Columns">
/// By part, the name of its column. The one part is "time", or the parts are "from" and "through", or "year" with "month"
/// and "day" or with "week".
/// </param>
/// <param name="Weeks">How weeks are numbered.</param>
internal sealed record TimeKeys(IReadOnlyDictionary<string, string> Columns, Weeks? Weeks)
{
    public static TimeKeys None { get; } = new(new Dictionary<string, string>(), null);

    public TimeFormat? Format { get; init; }

    public TimeKeys In(string column) => this with { Columns = new Dictionary<string, string> { ["time"] = column } };

    public bool Names(string cell) =>
        (Columns.Count > 0 ? Columns.Values : ["time", "date", "year"]).Contains(
            cell,
            StringComparer.OrdinalIgnoreCase
        );

    /// <summary>Whether a header is meant as a time, though it may not be a valid one.</summary>
    public bool MayBeTime(string cell) =>
        cell is [>= '0' and <= '9', ..] or ['-', >= '0' and <= '9', ..]
        || (
            Format?.Fits(cell)
            ?? ((Period.HasForm(cell) || DateStyle.NamesItsMonth(cell)) && Period.MonthNamed(cell[..3]) is not null)
        );
}
