using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results.Records;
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

    /// <summary>The warnings that planning the run again would not give: those of its input files and of its paths.</summary>
    public IReadOnlyList<Warning> Warnings { get; init; } = [];

    public Execution WithNote(string? note) => note is null ? this : this with { Notes = [.. Notes.Union([note])] };

    public Execution WarnedOf(params IEnumerable<Warning?> warnings) =>
        this with
        {
            Warnings = Warning.Distinct(Warnings.Concat(warnings.OfType<Warning>())),
        };
}

/// <summary>A run as far as it has got, read as rows.</summary>
/// <param name="Layout">What its numbers are.</param>
/// <param name="Totals">By point.</param>
/// <param name="Quota">The paths that each point is to have. It rises under a margin.</param>
/// <param name="Execution">How it was carried out.</param>
/// <param name="Estimator">Reads probabilities from the totals.</param>
internal sealed record RunState(Layout Layout, Totals[] Totals, long[] Quota, Execution Execution, IEstimator Estimator)
{
    /// <summary>By point, the method's step or tolerance.</summary>
    public required IReadOnlyList<double> Settings { get; init; }

    public required Shard? Shard { get; init; }

    /// <summary>All that is needed to repeat it. A run that is never stored has no need to gather that.</summary>
    public required Lazy<RunSource> Source { get; init; }

    /// <summary>Its model, for the parts of a report that show it. No number of the run depends on that.</summary>
    /// <exception cref="InputException">This release does not accept the stored model.</exception>
    public required Func<ModelDefinition> ReadModel { get; init; }

    /// <summary>The method with its setting, the seed and the shard, for people.</summary>
    public string Description =>
        $"{Layout.Method}, seed {Layout.Options.Seed}{(Shard is null ? "" : $", shard {Shard.Index}/{Shard.Count}")}";

    /// <summary>The paths of each point; the most, if they differ.</summary>
    public long Paths => Totals.Max(totals => totals.Paths.Count);

    public long AllPaths => Totals.Sum(totals => totals.Paths.Count);

    public bool IsComplete => Totals.Index().All(pair => pair.Item.Paths.Count == Wanted(pair.Index).Count);

    public IReadOnlyList<Warning> Warnings =>
        Warning.Distinct([.. Layout.Warnings, .. Execution.Warnings, .. ResultWarnings.Of(this)]);

    /// <summary>What the results themselves have to say of how to read them.</summary>
    public IReadOnlyList<string> Findings =>
        [.. StartNotes.Of(this), .. Estimator.Notes(this), .. SensitivityAnalysis.Of(this).Notes];

    public IEnumerable<int> Points => Enumerable.Range(0, Totals.Length).Where(point => Totals[point].Paths.Count > 0);

    public IEnumerable<Band> Bands =>
        Points.SelectMany(point =>
            Enumerable.Range(0, Layout.Variables.Length).SelectMany(variable => BandsOf(point, variable))
        );

    public IEnumerable<Passage> Passages => Points.SelectMany(PassagesOf);

    public IEnumerable<PathValue> KeptPaths =>
        from point in Points
        from path in Totals[point].Kept
        from variable in Layout.Variables.Index()
        from time in Layout.Times.Index()
        select new PathValue(
            Layout.Points[point],
            time.Item,
            path.Key,
            variable.Item,
            path.Value[(time.Index * Layout.Outputs.Length) + variable.Index]
        );

    /// <summary>Under --per-path, where each path's values at the horizon are.</summary>
    public FinalsSpool Spool { get; init; } = new(Guid.NewGuid());

    public IEnumerable<Band> Outcomes =>
        Points.SelectMany(point => Layout.Outcomes.Select((_, k) => BandAt(point, Layout.Variables.Length + k, ^1)));

    /// <summary>The points that are compared with something other than themselves.</summary>
    public IEnumerable<int> ContrastedPoints =>
        Points.Where(point => Layout.IsPair && Layout.Points[point].Scenario != Layout.Options.Versus);

    public IEnumerable<Contrast> Contrasts =>
        ContrastedPoints.SelectMany(point =>
            Enumerable.Range(0, Layout.Contrasts).SelectMany(k => ContrastsOf(point, k))
        );

    public IEnumerable<PathFinal> Finals =>
        Layout.Options.PerPath
            ? Spool
                .Read(Totals, needsAll: true)
                .SelectMany(pair => Layout.Finals!.Rows(Layout.Points[pair.Point], pair.Block, Source.Value.AllDraws))
            : [];

    /// <inheritdoc cref="IEstimator.RaiseQuotas"/>
    public bool RaiseQuotas() => Estimator.RaiseQuotas(this);

    public PathRange Wanted(int point) => (Shard ?? new Shard(1, 1)).Of(Quota[point]);

    public IEnumerable<Band> BandsOf(int point, int variable) =>
        Layout.Times.Select((_, k) => BandAt(point, variable, k));

    public Band BandAt(int point, int output, Index time) =>
        new(
            Layout.Points[point],
            Layout.Times[time],
            Layout.Outputs[output],
            Totals[point].Cells[(time.GetOffset(Layout.Times.Length) * Layout.Outputs.Length) + output]
        )
        {
            EffectiveStarts = Totals[point].EffectiveStarts,
        };

    /// <summary>An outcome has a contrast only at the horizon.</summary>
    public IEnumerable<Contrast> ContrastsOf(int point, int contrast)
    {
        bool isOutcome = Layout.Outcomes.Length > 0 && contrast >= Layout.Variables.Length;
        return Enumerable
            .Range(0, Layout.Times.Length)
            .TakeLast(isOutcome ? 1 : int.MaxValue)
            .Select(time => ContrastAt(point, contrast, time));
    }

    public Contrast ContrastAt(int point, int contrast, Index time) =>
        new(
            BandAt(point, Layout.PlaceOf(contrast, ContrastPart.Difference), time),
            BandAt(point, Layout.PlaceOf(contrast, ContrastPart.Below), time),
            BandAt(point, Layout.PlaceOf(contrast, ContrastPart.Reference), time),
            Layout.Question.IsOfProbability ? null : BandAt(point, contrast, time)
        );

    public IEnumerable<Passage> PassagesOf(int point) => Estimator.Passages(this, point);

    /// <inheritdoc cref="IEstimator.MeanTimes"/>
    public double?[] MeanTimes() => Estimator.MeanTimes(this);
}
