using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Requests.Draws;

namespace TyphoidEnsemble.Results.Records;

/// <summary>What a forecast goes on from, as its record holds it.</summary>
/// <param name="Fit">The facts of the fit.</param>
/// <param name="States">A row for each draw, and a column for each part of the state.</param>
/// <param name="Past">The fit's data, with its predictions.</param>
/// <param name="Observations">The names that the rows of the past refer to by position.</param>
internal sealed record StoredStart(ForecastStart Fit, InputsFile States, InputsFile Past, string[] Observations)
{
    public static StoredStart Of(ForecastStart start)
    {
        string[] names = [.. start.Past.Select(row => row.Observable).Distinct()];
        (string, double[]) Column(string name, Converter<PastValue, double> read) =>
            (name, Array.ConvertAll(start.Past, read));
        DrawTable states = DrawTable.Of([
                .. start.States.Columns.Select(column => (column.Key.ToString(), column.Value)),
            ]),
            past = DrawTable.Of([
                Column("observation", row => Array.IndexOf(names, row.Observable)),
                Column("start", row => row.Start),
                Column("time", row => row.Time),
                Column("value", row => row.Value),
                Column("q2_5", row => row.Low),
                Column("q50", row => row.Median),
                Column("q97_5", row => row.High),
                Column("is_count", row => row.IsCount ? 1 : 0),
                Column("ends_before_next", row => row.EndsBeforeNext ? 1 : 0),
            ]);
        return new StoredStart(start, InputsFile.Of(states), InputsFile.Of(past), names);
    }

    public ForecastStart Restore()
    {
        Dictionary<string, double[]> past = Past.Content!.Names.ToDictionary(name => name, Past.Content.Column);
        PastValue RowAt(int k) =>
            new(
                Observations[(int)past["observation"][k]],
                past["start"][k],
                past["time"][k],
                past["value"][k],
                past["q2_5"][k],
                past["q50"][k],
                past["q97_5"][k]
            )
            {
                IsCount = past["is_count"][k] != 0,
                EndsBeforeNext = past["ends_before_next"][k] != 0,
            };
        return Fit with
        {
            States = new StoredStates(
                new(
                    States.Content!.Names.Select(
                        (name, k) => KeyValuePair.Create(StateName.Parse(name), States.Content.Column(k))
                    )
                )
            ),
            Past = [.. Enumerable.Range(0, Past.Content.Rows).Select(RowAt)],
        };
    }
}
