using System.Text.Json.Serialization;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Requests.Fitting;

/// <summary>One value of the data.</summary>
/// <param name="Observable">Its index among the model's.</param>
/// <param name="Start">Where the interval of any incidence in it starts.</param>
/// <param name="Time">When it is read.</param>
/// <param name="Value">The value, or if it is censored, what the count is below.</param>
/// <param name="IsCensored">Whether it is.</param>
internal sealed record DataRow(int Observable, double Start, double Time, double Value, bool IsCensored)
{
    /// <summary>Whether it is read where the next row starts, and so must see series as they were just before.</summary>
    public bool EndsBeforeNext { get; init; }

    /// <summary>The values of the other columns that its observation reads.</summary>
    public double[] Others { get; init; } = [];
}

/// <summary>What a model is fitted to. A fit's record has the rows as a table of their own.</summary>
/// <param name="End">Where the last interval ends.</param>
/// <param name="Notes">How the rows were read.</param>
/// <param name="Warnings">What was left out.</param>
internal sealed record DataSet(double End, string[] Notes, Warning[] Warnings)
{
    /// <summary>In order of time.</summary>
    [JsonIgnore]
    public DataRow[] Rows { get; init; } = [];

    /// <summary>The rows after 'until', against which a forecast is scored.</summary>
    [JsonIgnore]
    public DataRow[] Later { get; init; } = [];

    /// <summary>Whether the bands are at the data's times, since nothing gave an interval for them.</summary>
    public bool SetsOutputs { get; init; }

    /// <summary>The time of the last row that --until allowed, if it was given.</summary>
    public double? Until { get; init; }

    /// <summary>Whether a year of its weeks is always 52.</summary>
    public bool HasPlainWeeks { get; init; }

    /// <summary>Times that differ only by rounding, once each and in order.</summary>
    public static double[] Distinct(IEnumerable<double> times)
    {
        List<double> kept = [];
        foreach (double time in times.Order().Where(time => kept.Count == 0 || !Numbers.NearlyEqual(time, kept[^1])))
        {
            kept.Add(time);
        }

        return [.. kept];
    }

    public static string Describe(DataRow row, ModelDefinition model) =>
        Describe(row, model.Observables[row.Observable].Name, model.Calendar);

    public static string Describe(DataRow row, string name, Calendar? calendar) =>
        $"'{name}' = {(row.IsCensored ? "<" : "")}{row.Value.Brief(10)} at {Calendar.When(row.Time, calendar)}";
}
