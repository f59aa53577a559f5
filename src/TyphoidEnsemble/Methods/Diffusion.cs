using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Compilation.Routines;
using TyphoidEnsemble.Compilation.Thresholds;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Piloting;

namespace TyphoidEnsemble.Methods;

/// <summary>sde: Euler–Maruyama, with one Wiener process per transition.</summary>
internal class Diffusion(bool stepIsGiven) : MethodDescription
{
    /// <summary>
    /// Euler's error is about half of each: that of the drift for every e-fold change, and that of the relaxation in a
    /// variance.
    /// </summary>
    private const double Drift = EulerDrift.Tolerance,
        Relaxation = 0.02;

    public override Type Kernel => typeof(Kernel<,,>.EulerMaruyama<>);

    public override bool WholeCounts => false;

    public override bool CarriesRounding => true;

    public override bool HasStep => true;

    public override bool PassesOverJumps => true;

    public override bool ReadsClock => !stepIsGiven;

    public override ThresholdReading ReadingOf(KernelSpec spec) => new ContinuityCorrection(spec);

    protected bool StepIsGiven => stepIsGiven;

    public static Warning SmallCountWarning(string evidence) =>
        new(
            WarningCodes.SmallCounts,
            $"Counts are small ({evidence}), where the diffusion is a poor guide, above all to extinction. "
                + "Use --method ssa or tau there.",
            Warning.Once
        );

    public override void AddRoutines(ModelMembers members, PathVariables path, EventRoutines events) =>
        StepRules.AddWithFlows(
            members,
            path,
            events,
            stepIsGiven ? null : new StepTolerances(Drift, Relaxation, Noise: 0.01, Fluctuation: 0.03)
        );

    public override int RandomSequence => stepIsGiven ? 5 : StepSequence;

    public override bool WasMendedFor(KernelSpec spec) =>
        spec.Model.Events.Any(source =>
            source.Moves.Count > 0 || source.Trigger is { Rules.Once: false, Condition.UsesState: true }
        ) || Compares(spec);

    public override string Describe(double least, double most) =>
        stepIsGiven ? base.Describe(least, most) : $" (dt {most.Brief()} at most)";

    public override double Setting(RunOptions options, IReadOnlyList<PilotPath> pilotPaths) =>
        options.Dt ?? pilotPaths.Min(pilotPath => StepSize.Default(options, pilotPath));

    public override double Cost(PilotPath pilotPath, double setting) =>
        4
        * Math.Max(
            pilotPath.EndTime / setting,
            stepIsGiven ? 0 : (pilotPath.Changes / Drift) + (pilotPath.Relaxations / Relaxation)
        );

    public override IEnumerable<Warning> Warnings(RunOptions options, PilotPath pilotPath, double setting)
    {
        if (pilotPath.SmallCount is { } small)
        {
            yield return SmallCountWarning(small);
        }

        double advised = AdvisedStep(options, pilotPath);
        if (stepIsGiven)
        {
            foreach (Warning coarse in StepSize.WarnIfCoarse(options, pilotPath, setting, advised))
            {
                yield return coarse;
            }
        }
    }

    protected virtual double AdvisedStep(RunOptions options, PilotPath pilotPath) =>
        Math.Min(StepSize.ForEuler(options, pilotPath), StepSize.ForVariance(pilotPath));
}
