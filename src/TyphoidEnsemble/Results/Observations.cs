using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Results;

/// <summary>A value that was observed of a recorded variable, which is known by its label.</summary>
internal sealed record Observation(string Variable, double Time, double Value);

/// <summary>Reads observed data, and holds them against a run's bands.</summary>
internal static class Observations
{
    private const int MostValues = 100_000;

    /// <exception cref="InputException">The file cannot be used.</exception>
    public static Observation[] Read(string path, RunPlan plan)
    {
        static string Plain(string name) => string.Concat(name.Where(c => c is not ('"' or ' ')));
        Dictionary<string, string> labels = plan
            .Variables.DistinctBy(variable => Plain(variable.Label))
            .ToDictionary(variable => Plain(variable.Label), variable => variable.Label);
        using TableFile file = TableFile.Open(path, cell =>
            labels.ContainsKey(Plain(cell)) || TimeColumn.IsNamed(cell)
        );
        var time = new TimeColumn(file, plan.Model.Calendar);
        int[] values =
        [
            .. Enumerable
                .Range(0, file.Header.Length)
                .Where(column => column != time.Column && labels.ContainsKey(Plain(file.Header[column]))),
        ];
        if (values.Length == 0)
        {
            throw new InputException(
                $"{path}: No column is named after a recorded variable: {Spelling.Excerpt(string.Join(", ", labels.Values))}."
            );
        }
        int[] columns = [time.Column, .. values];
        TableRow[] rows = [.. file.Rows(columns).Take((MostValues / values.Length) + 1)];
        Func<TableRow, int, double> number = file.NumberReader(columns, time.HasDates ? values : columns);
        Observation[] all =
        [
            .. from row in rows.Zip(time.Of(rows, 0, number))
            from k in Enumerable.Range(1, values.Length)
            where !NumberStyle.IsMissing(row.First.Cells[k])
            select new Observation(labels[Plain(file.Header[columns[k]])], row.Second, number(row.First, k)),
        ];
        file.Problems.ThrowIfAny();
        return rows.Length * values.Length <= MostValues
            ? all
            : throw new InputException(
                $"{path}: There are more than the limit of {MostValues.Grouped()} observed values."
            );
    }

    /// <summary>For each variable with data, how many points are within each of the first few points' 95% bands.</summary>
    public static IEnumerable<string> Coverage(Outcome outcome, IReadOnlyList<Observation>? observed)
    {
        foreach (IGrouping<string, Observation> data in (observed ?? []).GroupBy(observation => observation.Variable))
        {
            int variable = Array.FindIndex(outcome.Plan.Variables, recorded => recorded.Label == data.Key);
            foreach (int point in outcome.Points.Take(4))
            {
                Band[] bands =
                [
                    .. outcome.BandsOf(point, variable).Skip(outcome.Plan.CountsByInterval(variable) ? 1 : 0),
                ];
                bool[] inside = [.. data.Select(observation => IsInside(bands, observation)).OfType<bool>()];
                string where = outcome.Totals.Length > 1 ? $" ({outcome.Plan.Points[point].Label})" : "",
                    beyond = inside.Length < data.Count()
                        ? $" {data.Count() - inside.Length} more are outside its times."
                        : "";
                yield return $"Observed {data.Key}: {inside.Count(isIn => isIn)} of {inside.Length} points{(inside.Length > 0 ? $" ({(100.0 * inside.Count(isIn => isIn) / inside.Length).Brief(3)}%)" : "")} are inside the 95% band{where}.{beyond}";
            }
        }
    }

    /// <summary>Between output times, the band is as it is drawn.</summary>
    private static bool? IsInside(Band[] bands, Observation observation)
    {
        int next = Array.FindIndex(bands, band =>
            band.Time >= observation.Time || Numbers.NearlyEqual(band.Time, observation.Time)
        );
        if (next < 0 || (next == 0 && !Numbers.NearlyEqual(bands[0].Time, observation.Time)))
        {
            return null;
        }
        (Band before, Band after) = (bands[Math.Max(next - 1, 0)], bands[next]);
        double? Edge(double share) =>
            next == 0
                ? after.Quantile(share)
                : after.Quantile(share)
                    + (
                        (before.Quantile(share) - after.Quantile(share))
                        * (after.Time - observation.Time)
                        / (after.Time - before.Time)
                    );
        return observation.Value >= Edge(0.025) && observation.Value <= Edge(0.975);
    }
}
