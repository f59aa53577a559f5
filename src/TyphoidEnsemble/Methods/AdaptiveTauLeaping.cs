using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Compilation.Routines;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Piloting;

namespace TyphoidEnsemble.Methods;

/// <summary>tau: leaps whose length each path chooses, and exact jumps where a leap would not pay.</summary>
internal sealed class AdaptiveTauLeaping : MethodDescription
{
    public const double DefaultTolerance = 0.03;

    /// <summary>
    /// The limits on a step at the default tolerance. At worst they leave a standard deviation 1.5% too high.
    /// </summary>
    private const double Drift = 0.12,
        Relaxation = 0.33,
        Noise = 0.04;

    public override Type Kernel => typeof(Kernel<,,>.AdaptiveLeap<>);

    public override bool WholeCounts => true;

    public override bool PassesOverJumps => true;

    public override bool ReadsClock => true;

    public override Steadiness Steadiness(Expr setting) => SteadinessAt(setting);

    public static Steadiness SteadinessAt(Expr tolerance) =>
        new(Spread: tolerance, NegligibleFirings: 1e-6)
        {
            Reach = 10 * tolerance,
            TameSpread = 10 * tolerance,
            IsStaged = true,
        };

    public static StepTolerances Tolerances(Expr tolerance)
    {
        Expr strictness = tolerance / DefaultTolerance;
        return new StepTolerances(
            Drift * strictness,
            Expr.Min(Relaxation * strictness, 1),
            Noise * strictness,
            Fluctuation: 0.5 * strictness
        )
        {
            Strictness = strictness,
        };
    }

    public static double Leaps(PilotPath pilotPath, double tolerance) =>
        ((pilotPath.Changes / Drift) + (pilotPath.Relaxations / Relaxation)) * DefaultTolerance / tolerance;

    public override StepTolerances TolerancesAt(Expr setting) => Tolerances(setting);

    public override void AddRoutines(ModelMembers members, PathVariables path, EventRoutines events)
    {
        FlowRoutines flows = StepRules.AddWithFlows(members, path, events, Tolerances(path.Setting));
        new JumpRoutines(path, sumsInBlocks: path.Rates.Length >= LargeModel).AddTo(members);
        new LeapRoutines(path, flows).AddTrapezoidTo(members, correctsDrift: true);
    }

    public override int RandomSequence => StepSequence;

    public override bool WasMendedFor(KernelSpec spec) => Compares(spec);

    public override double Setting(RunOptions options, IReadOnlyList<PilotPath> pilotPaths) =>
        options.Tolerance ?? DefaultTolerance;

    public override double Cost(PilotPath pilotPath, double setting) =>
        Math.Min(pilotPath.Jumps, 24 * Leaps(pilotPath, setting));
}
