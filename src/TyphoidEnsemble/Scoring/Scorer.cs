using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Requests.Fitting;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;
using TyphoidEnsemble.Results.Scores;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Statistics;
using TyphoidEnsemble.Storage;

namespace TyphoidEnsemble.Scoring;

/// <summary>
/// Scores a forecast. Its outputs need not be at the data's times, so the same forecast is run again with outputs that
/// are.
/// </summary>
internal sealed class Scorer(RunState forecast, CancellationToken cancellation)
{
    /// <summary>These give a score to within about 0.3% of the forecast's spread.</summary>
    private const long MostPaths = 200_000;

    /// <summary>The paths, and their values in all, that are kept whole for the interval of a total.</summary>
    private const int MostKeptPaths = 10_000,
        MostKeptValues = 1 << 23;

    private readonly Layout layout = forecast.Layout;

    /// <summary>The scores against some data, or else against the rows that the fit left out. Null if there are none.</summary>
    /// <exception cref="InputException">The forecast cannot be made at the data's times.</exception>
    /// <exception cref="SimulationException">A path could not go on.</exception>
    public ScoreSheet? Against(IEnumerable<Observation>? observed)
    {
        if (layout.Options.Start is not { } start || layout.Question.IsOfProbability)
        {
            return null;
        }

        ModelDefinition known = forecast.ReadModel();
        Dictionary<string, int> places = known
            .Observables.Index()
            .Where(pair => pair.Item.Columns.Count == 0)
            .DistinctBy(pair => Recording.ForObservable(known, pair.Item).Label)
            .ToDictionary(pair => Recording.ForObservable(known, pair.Item).Label, pair => pair.Index);

        Observation[] values =
        [
            .. from value in observed
                ?? start.Past.Select(row => new Observation(row.Observable, row.Time, row.Value)
                {
                    Start = row.IsCount ? row.Start : null,
                    EndsBeforeNext = row.EndsBeforeNext,
                })
            where
                places.ContainsKey(value.Variable)
                && value.Time.IsAfter(start.Time)
                && !value.Time.IsAfter(layout.Until)
            where
                !start.Time.IsAfter(value.Start ?? value.Time)
                && value.Start.HasValue == known.Observables[places[value.Variable]].Counts(known)
            orderby value.Time
            select value,
        ];
        if (values.Length == 0)
        {
            return null;
        }

        (List<Reported> observations, List<ScoredValue> scores, List<ScoredTotal> totals) = ([], [], []);
        List<Observation[]> layers = Layers(values);
        foreach (Observation[] layer in layers)
        {
            RunState run = Run(layer, places);
            Dictionary<string, int> outputs = run
                .Layout.Variables.Index()
                .DistinctBy(pair => pair.Item.Label)
                .ToDictionary(pair => pair.Item.Label, pair => pair.Index);
            int CellOf(Observation value) =>
                (run.Layout.Times.FirstFrom(value.Time) * run.Layout.Outputs.Length) + outputs[value.Variable];
            observations.AddRange(
                run.Layout.Variables.Where(one => !observations.Exists(other => other.Label == one.Label)).ToArray()
            );
            Dictionary<string, int> listed = observations
                .Index()
                .ToDictionary(pair => pair.Item.Label, pair => pair.Index);
            foreach ((int point, Totals paths) in run.Totals.Index())
            {
                scores.AddRange(
                    from value in layer
                    let cell = paths.Cells[CellOf(value)]
                    where cell.Moments.Count > 0
                    let score = cell.Score(value.Value)
                    select new ScoredValue(
                        point,
                        listed[value.Variable],
                        value,
                        score.Crps,
                        score.Rank,
                        cell.Moments.Mean,
                        Array.ConvertAll(ScoreSheet.Shares, cell.Quantile)
                    )
                );

                // Counts whose intervals overlap have no total.
                totals.AddRange(
                    from counts in layer.Where(value => value.Start is not null).GroupBy(value => value.Variable.Family)
                    where
                        counts.Count() == values.Count(value => value.Variable.Family == counts.Key)
                        && counts.DistinctBy(CellOf).Count() == counts.Count()
                    select Total(point, counts, paths, [.. counts.Select(CellOf)])
                );
            }
        }

        return new ScoreSheet(
            [.. observations],
            [.. scores.OrderBy(score => (score.Point, score.Observation, score.Data.Time))],
            [.. totals]
        );
    }

    /// <summary>Parts the values so that, in each part, no time or start of one is inside the interval of another.</summary>
    private static List<Observation[]> Layers(Observation[] values)
    {
        List<Observation[]> layers = [];
        while (values.Length > 0)
        {
            (double start, double end) = (-1, -1);
            bool Joins(Observation value)
            {
                bool isAlike =
                    Numbers.NearlyEqual(value.Time, end)
                    && (value.Start is null || Numbers.NearlyEqual(value.Start.Value, start));
                double own = value.Start ?? value.Time;
                if (isAlike || end.IsAfter(own))
                {
                    return isAlike;
                }

                (start, end) = (own, value.Time);
                return true;
            }

            // One observation at a time leads, so that its rows stay together.
            string leader = values[0].Variable.Family;
            double[] ends = DataSet.Distinct(
                values
                    .Where(value => value.Variable.Family == leader)
                    .SelectMany(value => new[] { value.Start ?? value.Time, value.Time })
            );
            bool Fits(Observation value) =>
                value.Variable.Family == leader
                || (
                    ends.Includes(value.Time)
                    && (
                        value.Start is not { } first
                        || (ends.Includes(first) && ends.FirstFrom(first) + 1 == ends.FirstFrom(value.Time))
                    )
                );
            ILookup<bool, Observation> byJoining = values.ToLookup(value => Fits(value) && Joins(value));
            layers.Add([.. byJoining[true]]);
            values = [.. byJoining[false]];
        }

        return layers;
    }

    private static ScoredTotal Total(int point, IGrouping<string, Observation> counts, Totals paths, int[] cells)
    {
        double[] sums =
        [
            .. paths.Kept.Values.Select(path => cells.Sum(cell => path[cell])).Where(double.IsFinite).Order(),
        ];
        double At(double share) =>
            sums.Length == 0 ? double.NaN : sums[Math.Max((int)Math.Ceiling(share * sums.Length) - 1, 0)];
        return new ScoredTotal(
            point,
            counts.Key,
            counts.Sum(value => value.Value),
            cells.Sum(cell => paths.Cells[cell].Moments.Mean),
            At(0.025),
            At(0.975)
        );
    }

    private RunState Run(Observation[] layer, Dictionary<string, int> places)
    {
        RunSource source = forecast.Source.Value;
        ILookup<int, DataRow> rows = layer
            .DistinctBy(value => (value.Variable, value.Time))
            .ToLookup(
                value => places[value.Variable],
                value => new DataRow(0, 0, value.Time, 0, false) { EndsBeforeNext = value.EndsBeforeNext }
            );
        double[] times = DataSet.Distinct([
            layout.Times[0],
            .. layer.SelectMany(value => new[] { value.Start ?? value.Time, value.Time }),
        ]);
        ModelDefinition model = ForecastReports.SeenAt(source.ReadModel(), k => [.. rows[k]]);
        RunOptions options = layout.Options with
        {
            Start = layout.Options.Start! with { Intervals = [] },
            Until = times[^1],
            OutputTimes = times,
            Record = [.. layer.Select(value => value.Variable.Family).Distinct()],
            Paths = Math.Min(layout.Paths, MostPaths),
            KeepPaths = Math.Clamp(
                MostKeptValues
                    / (
                        times.Length
                        * (model.Observables.Count + model.Draft.Outcomes.Count)
                        * (long)layout.Points.Length
                    ),
                1,
                MostKeptPaths
            ),
            Outcomes = new Dictionary<string, string>(),
            Versus = null,
            PerPath = false,
            Margin = null,
        };
        RunState run = new Runner(
            RunSetup.Plan(model, options, draws: source.AllDraws, cancellation: cancellation)
        ).Run(cancellation);
        run.Spool.Close();
        return run;
    }
}
