using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Results;

/// <summary>How a run was carried out.</summary>
/// <param name="Backend">The back end that ran it.</param>
/// <param name="Device">The device, in words.</param>
/// <param name="Precision">Single or double.</param>
/// <param name="Seconds">Simulation and aggregation, without start-up, compilation and output.</param>
/// <param name="Notes">What was chosen automatically, and why.</param>
internal sealed record Execution(
    Backend Backend,
    string Device,
    Precision Precision,
    double Seconds,
    IReadOnlyList<string> Notes
)
{
    /// <summary>Which version of the method's use of random numbers made the paths.</summary>
    public required int RandomSequence { get; init; }

    /// <summary>
    /// By topic, the warnings that planning the run again would not give: those of its input files and of its paths.
    /// </summary>
    public IReadOnlyDictionary<string, string> Warnings { get; init; } = new Dictionary<string, string>();

    public static Execution Starting(RunPlan plan, Precision precision) =>
        new(plan.Options.Backend, "", precision, 0, [])
        {
            RandomSequence = plan.RandomSequence,
            Warnings = plan.RequestWarnings.ToDictionary(warning => warning.Topic, warning => warning.Text),
        };

    public Execution WithNote(string? note) => note is null ? this : this with { Notes = [.. Notes.Union([note])] };

    public Execution WarnedOf(string topic, string? warning) =>
        warning is null || Warnings.ContainsKey(topic)
            ? this
            : this with
            {
                Warnings = new Dictionary<string, string>(Warnings) { [topic] = warning },
            };
}

/// <summary>A run as far as it has got, read as rows.</summary>
/// <param name="Plan">The run.</param>
/// <param name="Totals">By point.</param>
/// <param name="Quota">The paths that each point is to have. It rises under a margin.</param>
/// <param name="Execution">How it was carried out.</param>
/// <param name="Estimator">Reads probabilities from the totals.</param>
internal sealed record RunState(RunPlan Plan, Totals[] Totals, long[] Quota, Execution Execution, IEstimator Estimator)
{
    /// <summary>The paths of each point; the most, if they differ.</summary>
    public long Paths => Totals.Max(totals => totals.Paths.Count);

    public long AllPaths => Totals.Sum(totals => totals.Paths.Count);

    public bool IsComplete => Totals.Index().All(pair => pair.Item.Paths.Count == Wanted(pair.Index).Count);

    public IReadOnlyList<string> Warnings =>
        [.. Plan.Warnings.Union(Execution.Warnings.Values), .. ResultWarnings.Of(this)];

    /// <summary>What the results themselves have to say of how to read them.</summary>
    public IReadOnlyList<string> Findings =>
        [.. StartNotes.Of(this), .. Estimator.Notes(this), .. SensitivityAnalysis.Of(this).Notes];

    public IEnumerable<int> Points => Enumerable.Range(0, Totals.Length).Where(point => Totals[point].Paths.Count > 0);

    public IEnumerable<Band> Bands =>
        Points.SelectMany(point =>
            Enumerable.Range(0, Plan.Variables.Length).SelectMany(variable => BandsOf(point, variable))
        );

    public IEnumerable<Passage> Passages => Points.SelectMany(PassagesOf);

    public IEnumerable<PathValue> KeptPaths =>
        from point in Points
        from path in Totals[point].Kept
        from variable in Plan.Variables.Index()
        from time in Plan.Timeline.OutputTimes.Index()
        select new PathValue(
            Plan.Points[point],
            time.Item,
            path.Key,
            variable.Item,
            path.Value[(time.Index * Plan.Outputs.All.Length) + variable.Index]
        );

    /// <summary>Under --per-path, where each path's values at the horizon are.</summary>
    public FinalsSpool Spool { get; init; } = new(Guid.NewGuid());

    public IEnumerable<Band> Outcomes =>
        Points.SelectMany(point =>
            Plan.Outputs.Outcomes.Select((_, k) => BandAt(point, Plan.Variables.Length + k, ^1))
        );

    /// <summary>The points that are compared with something other than themselves.</summary>
    public IEnumerable<int> ContrastedPoints =>
        Points.Where(point => Plan.Model.IsPair && Plan.Points[point].Scenario != Plan.Options.Versus);

    public IEnumerable<Contrast> Contrasts =>
        ContrastedPoints.SelectMany(point => Plan.Outputs.Contrasted.SelectMany((_, k) => ContrastsOf(point, k)));

    public IEnumerable<PathFinal> Finals =>
        new FinalColumns(Plan) is var columns && Plan.Options.PerPath
            ? Spool.Read(Totals, needsAll: true).SelectMany(pair => columns.Rows(pair.Point, pair.Block))
            : [];

    public static RunState Empty(RunPlan plan, Execution execution, IEstimator estimator) =>
        new(
            plan,
            [.. plan.Points.Select(_ => plan.NewTotals())],
            [.. plan.Points.Select(_ => estimator.FirstQuota(plan))],
            execution,
            estimator
        );

    /// <inheritdoc cref="IEstimator.RaiseQuotas"/>
    public bool RaiseQuotas() => Estimator.RaiseQuotas(this);

    public PathRange Wanted(int point) => (Plan.Shard ?? new Shard(1, 1)).Of(Quota[point]);

    public IEnumerable<Band> BandsOf(int point, int variable) =>
        Plan.Timeline.OutputTimes.Select((_, k) => BandAt(point, variable, k));

    public Band BandAt(int point, int output, Index time) =>
        new(
            Plan.Points[point],
            Plan.Timeline.OutputTimes[time],
            Plan.Outputs.All[output],
            Totals[point].Cells[(time.GetOffset(Plan.Timeline.OutputTimes.Length) * Plan.Outputs.All.Length) + output]
        );

    /// <summary>An outcome has a contrast only at the horizon.</summary>
    public IEnumerable<Contrast> ContrastsOf(int point, int contrast)
    {
        bool isOutcome = Plan.Outputs.Outcomes.Length > 0 && contrast >= Plan.Variables.Length;
        return Enumerable
            .Range(0, Plan.Timeline.OutputTimes.Length)
            .TakeLast(isOutcome ? 1 : int.MaxValue)
            .Select(time => ContrastAt(point, contrast, time));
    }

    public Contrast ContrastAt(int point, int contrast, Index time) =>
        new(
            BandAt(point, Plan.Outputs.Of(contrast, ContrastPart.Difference), time),
            BandAt(point, Plan.Outputs.Of(contrast, ContrastPart.Below), time),
            BandAt(point, Plan.Outputs.Of(contrast, ContrastPart.Reference), time),
            Totals[point].EffectiveStarts
        );

    public IEnumerable<Passage> PassagesOf(int point) => Estimator.Passages(this, point);

    /// <inheritdoc cref="IEstimator.MeanTimes"/>
    public double?[] MeanTimes() => Estimator.MeanTimes(this);
}
