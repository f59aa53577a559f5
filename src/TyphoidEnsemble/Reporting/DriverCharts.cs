using TyphoidEnsemble.Common;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Reporting;

/// <summary>
/// What drives each outcome and contrast: the share of its variance that each uncertain parameter explains.
/// </summary>
internal static class DriverCharts
{
    private const int MostCharts = 48,
        MostBars = 12;

    public static Section Of(RunState run, Palette palette)
    {
        SensitivityAnalysis analysis = SensitivityAnalysis.Of(run);
        Sensitivity[][] all =
        [
            .. analysis.Rows.GroupBy(row => (row.Point, row.Source!.Label, row.Versus)).Select(rows => rows.ToArray()),
        ];
        HashSet<ResultPoint> drawn =
        [
            .. (all.Length <= MostCharts ? run.Points : palette.Points).Select(point => run.Layout.Points[point]),
        ];

        // What a scenario changes matters most, and an outcome's total more than its strata.
        Sensitivity[][] shown =
        [
            .. all.Where(rows => drawn.Contains(rows[0].Point))
                .OrderBy(rows => (rows[0].Strata.Count > 0, rows[0].Versus is null))
                .Take(MostCharts),
        ];
        string note =
            "A bar is the share of the variance that a parameter explains alone, and its line is the 95% interval. "
            + "The arrow shows whether the quantity rises or falls with the parameter."
            + (
                analysis.HasCorrelatedParameters
                    ? " The parameters are correlated, so their shares overlap, and what is left to chance cannot be told from them."
                    : ""
            )
            + (
                shown.Length < all.Length
                    ? $" These are {shown.Length} of {all.Length.Grouped()} charts, and sensitivity.parquet has the numbers of all."
                    : ""
            );
        return new Section(
            "What drives the answer",
            note,
            [.. shown.Select(rows => Draw(rows, run.Layout, analysis.HasCorrelatedParameters))]
        );
    }

    private static Chart Draw(Sensitivity[] rows, Layout layout, bool doSharesOverlap)
    {
        static double Percent(double? share) => 100 * Math.Clamp(share ?? 0, 0, 1);
        static string Arrow(Sensitivity row) =>
            Math.Abs(row.Prcc ?? 0) > 2 * row.PrccError ? (row.Prcc > 0 ? " ↑" : " ↓") : "";
        Sensitivity[] ranked = [.. rows.OrderByDescending(row => row.Share)];
        List<Bar> bars =
        [
            .. ranked
                .Take(MostBars)
                .Select(row => new Bar(
                    Chart.Label(layout.Model.Labelled(row.Parameter), 27) + Arrow(row),
                    Percent(row.Share),
                    Wilson.Z * Percent(row.ShareError)
                )),
        ];
        double left = Percent(1 - rows.Sum(row => row.Share));
        if (!doSharesOverlap)
        {
            bars.AddRange(
                ranked.Length > MostBars
                    ?
                    [
                        new Bar(
                            $"{ranked.Length - MostBars} other parameters",
                            Percent(ranked.Skip(MostBars).Sum(row => row.Share))
                        ),
                    ]
                    : []
            );
            bars.Add(new Bar($"chance and interactions, {Math.Round(left).Brief()}%", left, IsMuted: true));
        }

        string outcome = layout.Model.Labelled(rows[0].Source!.Label),
            point = Captions.Of(rows[0].Point, layout);
        string title =
            rows[0].Versus is not null ? $"Difference in {outcome}: {point}"
            : layout.Points.Length > 1 ? $"{outcome}: {point}"
            : outcome;
        return BarChart.Draw(title, "% of the variance", bars);
    }
}
