using TyphoidEnsemble.Common;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Studies.Splitting;

namespace TyphoidEnsemble.Reporting;

/// <summary>How likely and how soon: the probability at the horizon, and the times by which half and 95% of paths are decided.</summary>
internal sealed class PassageTable(RunState run)
{
    public const int MostRows = 40;

    public string Title => $"{Layout.Question.Subject} by {Captions.Horizon(Layout)}";

    /// <summary>The header and the rows. There are none if nothing was watched for, or it never happened.</summary>
    public IReadOnlyList<string[]> Rows =>
        field ??=
            !Layout.HasCondition || run.AllPaths == 0 || Captions.NeverHappened(run) is not null ? []
            : Layout.IsDeterministic
                ?
                [
                    ["scenario", "on the deterministic path"],
                    .. Points.Select(point => new[] { Label(point), By(point, 1) }),
                ]
            : Layout.CountsPaths ? Counted()
            : Estimated();

    public IEnumerable<string> Notes =>
        Layout.CountsPaths || Rows.Count == 0
            ? []
            : Points
                .Select(point => new RareEstimate(run, point).MeanTime().Obstacle)
                .OfType<string>()
                .Distinct()
                .Select(obstacle => $"There is no mean time, because {obstacle}.");

    private Layout Layout => run.Layout;

    private int[] Points => [.. run.Points.Take(MostRows)];

    private string Label(int point) => Captions.Of(Layout.Points[point], Layout);

    private string[][] Estimated() =>
        [
            ["scenario", "probability", "95% interval", "replicates", "mean time"],
            .. from point in Points
            let estimate = new RareEstimate(run, point)
            let last = estimate.Passages().Last()
            select new[]
            {
                Label(point),
                estimate.Doubt is null ? last.Probability.Brief(3) : "unknown",
                $"{last.Lower.Brief(3)} to {last.Upper.Brief(3)}",
                last.Paths.Grouped(),
                estimate.MeanTime().Time?.Roughly() ?? "-",
            },
        ];

    private string[][] Counted()
    {
        (int Point, Passage Last)[] rows = [.. Points.Select(point => (point, run.PassagesOf(point).Last()))];
        double? BranchingAt(int point) => run.Source.Value.Branching?.ElementAtOrDefault(point);
        bool mayReturn = rows.Any(row => row.Last.Free < row.Last.Probability);
        (string Name, bool IsShown, Func<int, Passage, string> Cell)[] columns =
        [
            ("scenario", true, (point, _) => Label(point)),
            (mayReturn ? "at least once" : "probability", true, (_, last) =>
                last.Count == 0 ? $"below {last.Upper.Brief(2)} (no path)" : last.Probability.Brief(last.Digits)
            ),
            ("95% interval", true, (_, last) => $"{last.Lower.Brief(last.Digits)} to {last.Upper.Brief(last.Digits)}"),
            ("free of it then", mayReturn, (_, last) => last.Free?.Brief(last.Digits) ?? "-"),
            ("median time", true, (point, _) => By(point, 0.5)),
            ("95% time", true, (point, _) => By(point, 0.95)),
            ("branching (eventual)", rows.Any(row => BranchingAt(row.Point) is not null), (point, _) =>
                BranchingAt(point)?.Brief(4) ?? "-"
            ),
        ];
        columns = Array.FindAll(columns, column => column.IsShown);
        return
        [
            Array.ConvertAll(columns, column => column.Name),
            .. rows.Select(row => Array.ConvertAll(columns, column => column.Cell(row.Point, row.Last))),
        ];
    }

    private string By(int point, double share) =>
        run.PassagesOf(point).FirstOrDefault(row => row.Probability >= share) is { } row
            ? $"by {(row.Date is { } date ? Calendar.Iso(date) : row.Time.Brief())}"
            : "not reached";
}
