using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Requests.Data;

/// <summary>What decides the intervals of one file's rows, besides their times.</summary>
internal sealed record RowRules(ModelDefinition Model, Covers? Covers, Absent? Absent)
{
    public bool AreDays { get; init; }

    public bool HasSince { get; init; }

    public bool HasPlainWeeks { get; init; }

    /// <summary>The axis that the times are on, where they do not show it themselves.</summary>
    public TimeAxis? Axis { get; init; }

    /// <summary>The times beyond the first and the last row in use that are known to have no row.</summary>
    public (double From, double Until) Reach { get; init; } = (double.PositiveInfinity, double.NegativeInfinity);

    /// <summary>Whether a period must end within that reach, and not only start there.</summary>
    public bool NeedsWholePeriods { get; init; }

    /// <summary>For a lone row, when a row beside it is or would be.</summary>
    public Func<double, double?>? Neighbour { get; init; }

    public bool Reaches(RowTime when) => (NeedsWholePeriods ? when.End : when.Start) <= Reach.Until;

    public double DayAfter(double time) => Model.Calendar!.TimeOf(Model.Calendar.DateOf(time)!.Value.AddDays(1));
}
