using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Tables;

/// <summary>A table's column 'time' or 'date'.</summary>
internal sealed class TimeColumn
{
    public const string NeedsStartDate = "A date needs 'start_date' at the top of the model.";
    private readonly TableFile file;
    private readonly Calendar? calendar;

    /// <exception cref="InputException">There is none that can be used.</exception>
    public TimeColumn(TableFile file, Calendar? calendar)
    {
        int Named(string word) =>
            Array.FindIndex(file.Header, cell => cell.Equals(word, StringComparison.OrdinalIgnoreCase));
        (this.file, this.calendar, Both) = (file, calendar, [Named("time"), Named("date")]);
        HasDates = Both[1] >= 0 && (Both[0] < 0 || calendar is not null);
        if (Column < 0 || (HasDates && calendar is null))
        {
            file.Problems.Add(
                0,
                HasDates
                    ? NeedsStartDate
                    : "There is no column 'time' or 'date'. "
                        + $"The columns are: {Spelling.Excerpt(string.Join(", ", file.Header))}."
            );
            file.Problems.ThrowIfAny();
        }
    }

    /// <summary>Where the two are, or −1.</summary>
    public int[] Both { get; }

    public bool HasDates { get; }

    public int Column => Both[HasDates ? 1 : 0];

    public static bool IsNamed(string cell) => cell.ToUpperInvariant() is "TIME" or "DATE";

    /// <summary>The time in one cell of each row.</summary>
    public double[] Of(TableRow[] rows, int cell, Func<TableRow, int, double> number)
    {
        var dates = new DateStyle(HasDates ? [.. rows.Select(row => row.Cells[cell])] : [], calendar?.Start.Year ?? 0);
        double DateIn(TableRow row)
        {
            if (dates.Read(row.Cells[cell], out DateTime moment) is { } fault)
            {
                file.Problems.Add(row.Line, $"The date of row {row.Number} {fault}");
                file.Problems.ThrowIfAny();
            }
            return calendar!.TimeOf(moment);
        }
        return Array.ConvertAll(rows, row => HasDates ? DateIn(row) : number(row, cell));
    }
}
