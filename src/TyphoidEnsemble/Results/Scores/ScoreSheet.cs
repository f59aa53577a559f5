using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Results.Scores;

/// <summary>One value of the data beside a forecast of it.</summary>
/// <param name="Point">The scenario and the place in the sweep.</param>
/// <param name="Observation">Its place among those of the sheet.</param>
/// <param name="Data">The value.</param>
/// <param name="Crps">Its continuous ranked probability score.</param>
/// <param name="Rank">The share of paths below it, with ties counted half.</param>
/// <param name="Mean">The forecast's mean.</param>
/// <param name="Quantiles">Its quantiles, at the sheet's shares.</param>
internal sealed record ScoredValue(
    int Point,
    int Observation,
    Observation Data,
    double Crps,
    double Rank,
    double Mean,
    double[] Quantiles
);

/// <summary>The sum of the scored counts of one observation, and the mean and the central 95% of what was forecast for it.</summary>
internal sealed record ScoredTotal(int Point, string Name, double Observed, double Mean, double Low, double High);

/// <summary>How a forecast did against data that its fit had not seen.</summary>
internal sealed record ScoreSheet(Reported[] Observations, ScoredValue[] Values, ScoredTotal[] Totals)
{
    private const int MostPoints = 40;

    public static double[] Shares { get; } = [0.025, 0.25, 0.5, 0.75, 0.975];

    public IEnumerable<Score> Rows(Layout layout) =>
        Values.Select(value => new Score(layout.Points[value.Point], Observations[value.Observation], value));

    public IEnumerable<string> Sentences(Layout layout)
    {
        foreach (
            var own in Values
                .Where(value => value.Point < MostPoints)
                .GroupBy(value => (Name: Observations[value.Observation].Name.Family, value.Point))
        )
        {
            string Inside(Index low, Index high) =>
                $"{(100 * own.Average(value => value.Data.Value >= value.Quantiles[low] && value.Data.Value <= value.Quantiles[high] ? 1 : 0)).Brief(3)}%";
            string subject =
                layout.Model.Labelled(own.Key.Name)
                + (layout.Points.Length > 1 ? $" ({layout.Points[own.Key.Point].Label})" : "");
            yield return $"Scores of {subject}, on {own.Count().Grouped()} {(own.Count() == 1 ? "value" : "values")}: the mean CRPS is {own.Average(value => value.Crps).Brief(4)}. "
                + $"{Inside(1, ^2)} are inside the central 50% of the forecast, and {Inside(0, ^1)} inside its 95%.";
            if (Array.Find(Totals, total => (total.Name, total.Point) == own.Key) is { } sum)
            {
                string verdict =
                    sum.Observed < sum.Low ? " The forecast was too high."
                    : sum.Observed > sum.High ? " The forecast was too low."
                    : "";
                yield return $"In all, {sum.Observed.Brief(8)} were observed and {sum.Mean.Brief(4)} predicted, "
                    + $"with 95% of paths from {sum.Low.Brief(4)} to {sum.High.Brief(4)}.{verdict}";
            }
        }
    }
}
