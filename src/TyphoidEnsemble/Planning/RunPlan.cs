using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Methods;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Planning.Passes;
using TyphoidEnsemble.Planning.Rounding;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning;

/// <summary>A run with everything decided and checked, ready for any back end.</summary>
internal sealed record RunPlan : Experiment
{
    [System.Diagnostics.CodeAnalysis.SetsRequiredMembers]
    public RunPlan(
        Experiment experiment,
        IReadOnlyList<double> settings,
        PrecisionNeed precision,
        RunCost cost,
        IReadOnlyList<Warning> warnings
    )
        : base(experiment) => (Settings, PrecisionNeed, Cost, Warnings) = (settings, precision, cost, warnings);

    /// <summary>By point, the method's step or tolerance.</summary>
    public IReadOnlyList<double> Settings { get; init; }

    /// <summary>By point, the exact algorithm that takes the method's place, if one does.</summary>
    public IReadOnlyList<Gillespie?> Exact { get; init; } = [];

    /// <summary>By point, the transitions that leap less often than the rest, if any do.</summary>
    public IReadOnlyList<SlowTransitions?> Slow { get; init; } = [];

    /// <summary>By point, the <see cref="Piloting.PilotPath.ShotVariances"/> of its first pilot path.</summary>
    public IReadOnlyList<IReadOnlyDictionary<int, double>> ShotVariances { get; init; } = [];

    /// <summary>The features that its paths are sure to need, which saves compiling without them first.</summary>
    public KernelFeatures Features { get; init; }

    /// <summary>The latest among the methods that make the paths.</summary>
    public int RandomSequence =>
        new[]
        {
            Exact.Append(Method).Max(algorithm => algorithm?.RandomSequence ?? 0),
            (BurnIn?.Paths ?? BurnIn?.Equations)?.RandomSequence ?? 0,
            RoundsByChance ? CountRounding.RandomSequence : 0,
            IsTimedOrWeighted || Fit is not null || Model.BurnIn is { GivenSurvival: true }
                ? MethodDescription.StepSequence
                : 0,
            HasMendedAnswer ? MethodDescription.MendedSequence : 0,
        }.Max();

    private bool IsTimedOrWeighted =>
        Spec.TimedRates.Any()
        || Spec.Conditions.Any(condition => condition.UsesTime)
        || Model.Incidence.Any(counted => counted.AllWeights.Any())
        || Walk.Nodes(Spec.Outputs)
            .Any(node => node.IsOfPath && (node.UsesTime || node.Op == Op.Integral || Method.IsScalar));

    /// <summary>Whether its paths had a wrong distribution before <see cref="MethodDescription.MendedSequence"/>.</summary>
    public bool HasMendedAnswer =>
        Method.WasMendedFor(Spec)
        || BurnIn?.Paths?.HasMendedAnswer == true
        || Model.Forced is not null
        || (Model.BurnIn is { GivenSurvival: true } && BurnIn!.Paths!.VariesByPath)
        || (
            Options.Start is { } start
            && Model.Events.Any(source =>
                (source.Trigger is not null || Reviews.Counts(source)) && start.Fitted.IsNew(source) && source.Line > 0
            )
        );

    public PrecisionNeed PrecisionNeed { get; }

    public RunCost Cost { get; }

    /// <summary>About how often the fastest compartment turns over in a run.</summary>
    public double Relaxations { get; init; }

    public IReadOnlyList<Warning> Warnings { get; init; }

    /// <summary>Whether it has outcomes, and uncertain values that may drive them.</summary>
    public bool HasDrivers =>
        Outputs.Outcomes.Length > 0 && Study.CountsPaths && Points.Any(point => point.VariesByPath);

    /// <summary>The paths of each point, from the first, whose outcomes are kept one by one.</summary>
    public long PathsWithFinals =>
        Options.PerPath ? long.MaxValue
        : HasDrivers ? Limits.PathsForSensitivity
        : 0;

    /// <summary>The kernel that a point's paths start with.</summary>
    public KernelVariant VariantOf(int point, bool single) => new(single) { Algorithm = AlgorithmOf(point) };

    public Algorithm AlgorithmOf(int point) =>
        Exact.ElementAtOrDefault(point) is { } exact ? new(exact, null) : new(null, Slow.ElementAtOrDefault(point));

    public PathStart StartOf(int point, long path) => Points[point].StartOf(path, Settings[point]);
}
