using TyphoidEnsemble.Common;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Results;

/// <summary>What drives each outcome of a run, from the uncertain values and outcomes of its first paths.</summary>
internal sealed class SensitivityAnalysis
{
    /// <summary>A rank correlation between parameters from which their shares overlap noticeably.</summary>
    private const double NotableCorrelation = 0.2;

    private static readonly ConditionalWeakTable<RunState, SensitivityAnalysis> Known = [];

    private readonly RunState run;
    private readonly List<Sensitivity> rows = [];
    private readonly Dictionary<string, string> notes = [];

    private SensitivityAnalysis(RunState run)
    {
        this.run = run;
        if (Layout.Finals is not { HasDrivers: true } columns || run.Shard is not null)
        {
            return;
        }

        List<PathFinal> paths = [];
        int point = -1;
        foreach (
            (int next, FinalBlock block) in run
                .Spool.Read(run.Totals, needsAll: false)
                .Where(pair => pair.Block.Paths.Start < Limits.PathsForSensitivity)
        )
        {
            if (next != point)
            {
                Analyse(point, columns, paths);
                (point, paths) = (next, []);
            }

            paths.AddRange(
                columns.Rows(Layout.Points[point], block).TakeWhile(row => row.Path < Limits.PathsForSensitivity)
            );
        }

        Analyse(point, columns, paths);
        if (point < 0 && run.AllPaths > 0)
        {
            notes["missing"] =
                "What drives the outcomes is not known, because each path's outcomes were not stored with this run. Run it again for that.";
        }
    }

    public IReadOnlyList<Sensitivity> Rows => rows;

    /// <summary>What is left out, and why.</summary>
    public IEnumerable<string> Notes => notes.Values;

    public bool HasCorrelatedParameters { get; private set; }

    private Layout Layout => run.Layout;

    public static SensitivityAnalysis Of(RunState run) => Known.GetValue(run, _ => new SensitivityAnalysis(run));

    private static double? Defined(double value) => double.IsFinite(value) ? value : null;

    private void Analyse(int point, FinalsLayout columns, List<PathFinal> paths)
    {
        Reported[] outcomes = Layout.Outcomes;
        foreach (
            bool isOfDifference in paths.Count == 0 ? []
            : run.ContrastedPoints.Contains(point) ? new[] { false, true }
            : [false]
        )
        {
            SensitivityDesign DesignFor(List<PathFinal> some) => new(columns, some, isOfDifference);
            SensitivityDesign? ofAllPaths = null;
            foreach ((int k, Reported outcome) in outcomes.Index())
            {
                int own = columns.Drawn + k;
                double ValueOf(PathFinal path) =>
                    path.Numbers[own] - (isOfDifference ? path.Numbers[own + outcomes.Length] : 0);
                List<PathFinal> defined = paths.FindAll(path => double.IsFinite(ValueOf(path)));
                double[] values = [.. defined.Select(ValueOf)];
                if (values.Length > 1 && values.Min() == values.Max())
                {
                    continue;
                }

                SensitivityDesign design =
                    defined.Count == paths.Count ? ofAllPaths ??= DesignFor(paths) : DesignFor(defined);
                if (design.Correlations is null)
                {
                    if ((ofAllPaths ??= DesignFor(paths)).Names.Length > 0 || paths.Count < 2)
                    {
                        notes.TryAdd(
                            "few",
                            $"What drives '{outcome.Label}' is not estimated ({Layout.Points[point].Label}). That needs "
                                + $"{PartialRankCorrelation.FewestDraws(design.Names.Length).Grouped()} paths with distinct draws, and it has {design.Draws.Grouped()}."
                        );
                    }

                    continue;
                }

                HasCorrelatedParameters |=
                    design.Correlations.LargestOfInputs > Math.Max(NotableCorrelation, 4 / Math.Sqrt(design.Draws));
                rows.AddRange(
                    design
                        .Correlations.Of(values)
                        .Zip(design.Shares.Select(share => share.Of(values)), design.Names)
                        .Select(row => new Sensitivity(
                            Layout.Points[point],
                            Layout.Until,
                            outcome,
                            isOfDifference,
                            row.Third
                        )
                        {
                            Prcc = Defined(row.First.Value),
                            PrccError = double.IsNaN(row.First.Value) ? null : Defined(row.First.Error),
                            Share = Defined(row.Second.Value),
                            ShareError = Defined(row.Second.Error),
                        })
                );
            }
        }
    }
}
