using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Data;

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
}

/// <summary>What a model is fitted to. A fit stores it among the model's tables.</summary>
/// <param name="Rows">In order of time.</param>
/// <param name="End">Where the last interval ends.</param>
/// <param name="Notes">How the rows were read.</param>
/// <param name="Warnings">What was left out.</param>
internal sealed record DataSet(DataRow[] Rows, double End, string[] Notes, string[] Warnings)
{
    private const string Key = "#data";
    private const int Header = 2,
        Width = 6;

    /// <summary>Whether the bands are at the data's times, since nothing gave an interval for them.</summary>
    public bool SetsOutputs { get; init; }

    public static DataSet? StoredIn(ModelData data) =>
        data.Numbers.GetValueOrDefault(Key) is not { } numbers
            ? null
            : new DataSet(
                [
                    .. numbers
                        .Skip(Header)
                        .Chunk(Width)
                        .Select(row => new DataRow((int)row[0], row[1], row[2], row[3], row[4] != 0)
                        {
                            EndsBeforeNext = row[5] != 0,
                        }),
                ],
                numbers[0],
                data.Labels[$"{Key} notes"],
                data.Labels[$"{Key} warnings"]
            )
            {
                SetsOutputs = numbers[1] != 0,
            };

    public ModelDefinition AttachTo(ModelDefinition model)
    {
        ModelData data = model.Draft.Data.With(
            Key,
            [
                End,
                SetsOutputs ? 1 : 0,
                .. Rows.SelectMany(row =>
                    new[]
                    {
                        row.Observable,
                        row.Start,
                        row.Time,
                        row.Value,
                        row.IsCensored ? 1 : 0,
                        row.EndsBeforeNext ? 1 : 0,
                    }
                ),
            ],
            [new("notes", Notes), new("warnings", Warnings)]
        );
        data.Notes.AddRange(Notes);
        return model with { Draft = model.Draft with { Data = data }, Warnings = [.. model.Warnings, .. Warnings] };
    }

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

    public static string When(double time, ModelDefinition model) =>
        model.Calendar?.DateOf(time) is { } date ? $"{Calendar.Iso(date)} (t = {time.Brief()})" : $"t = {time.Brief()}";

    public static string Describe(DataRow row, ModelDefinition model) =>
        $"'{model.Observables[row.Observable].Name}' = {(row.IsCensored ? "<" : "")}{row.Value.Brief(10)} at {When(row.Time, model)}";
}
