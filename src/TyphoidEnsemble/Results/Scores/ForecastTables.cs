using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Transforms;
using static TyphoidEnsemble.Results.Table;

namespace TyphoidEnsemble.Results.Scores;

/// <summary>The tables that only a forecast has.</summary>
internal static class ForecastTables
{
    /// <param name="layout">The forecast's.</param>
    /// <param name="scores">Its scores.</param>
    /// <param name="key">The columns of the scenario and the swept values.</param>
    /// <param name="last">Those of strata and dates.</param>
    public static IEnumerable<Table> Of(Layout layout, ScoreSheet? scores, Column[] key, Column[] last)
    {
        if (scores is not null)
        {
            yield return new Table(
                "scores",
                [
                    .. key,
                    Text<Score>("observation", row => row.Observation),
                    Real<Score>("time", row => row.Time),
                    Real<Score>("value", row => row.Value),
                    Real<Score>("crps", row => row.Crps),
                    Real<Score>("rank", row => row.Rank),
                    Real<Score>("mean", row => row.Mean),
                    .. ScoreSheet.Shares.Select(
                        (share, k) => Real<Score>(QuantileName(share), row => row.Scored.Quantiles[k])
                    ),
                    .. last,
                    Real<Score>("start", row => row.Scored.Data.Start),
                ],
                scores.Rows(layout)
            );
        }

        ILookup<string, Reported> recorded = layout.Variables.ToLookup(variable => variable.Label);
        Earlier[] history =
        [
            .. from row in layout.Options.Start?.Past ?? []
            where !row.Time.IsAfter(layout.Times[0])
            from observation in recorded[row.Observable].Take(1)
            select new Earlier(layout.Points[0], observation, row),
        ];
        static Column Number(string name, Func<PastValue, double> read) =>
            Real<Earlier>(name, row => read(row.Past) is var value and not double.NaN ? value : null);
        if (history.Length > 0)
        {
            yield return new Table(
                "history",
                [
                    Text<Earlier>("scenario", _ => layout.Options.Start!.Fitted.Scenario),
                    Text<Earlier>("observation", row => row.Source!.Name),
                    Number("time", row => row.Time),
                    Number("value", row => row.Value),
                    Number("q2_5", row => row.Low),
                    Number("q50", row => row.Median),
                    Number("q97_5", row => row.High),
                    .. last,
                    Number("start", row => row.IsCount ? row.Start : double.NaN),
                ],
                history
            );
        }
    }

    /// <summary>A value that the fit had.</summary>
    private sealed class Earlier : ResultRow
    {
        public Earlier(ResultPoint point, Reported observation, PastValue past)
            : base(point, past.Time) => (Source, Past) = (observation, past);

        public PastValue Past { get; }

        private protected override double? IntervalStart => Past.Start;
    }
}
