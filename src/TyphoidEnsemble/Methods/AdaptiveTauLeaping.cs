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

    private const double Relaxation = 0.2;

    public override Type Kernel => typeof(Kernel<,,>.AdaptiveLeap<>);

    public override bool WholeCounts => true;

    public override bool PassesOverJumps => true;

    public override bool ReadsClock => true;

    public override Steadiness Steadiness(Expr setting) => SteadinessAt(setting);

    public static Steadiness SteadinessAt(Expr tolerance) =>
        new(Spread: tolerance, NegligibleFirings: 1e-6) { RampSpread = 16 * tolerance };

    /// <summary>
    /// The error of each kind is about the square of its tolerance. Only that of the drift adds up along a path.
    /// </summary>
    public static StepTolerances TolerancesAt(Expr tolerance)
    {
        Expr strictness = tolerance / DefaultTolerance;
        return new StepTolerances(
            tolerance,
            Relaxation * strictness,
            Noise: 0.04 * strictness,
            Fluctuation: 0.5 * strictness
        );
    }

    public static double Leaps(PilotPath pilotPath, double tolerance) =>
        (pilotPath.Changes + (pilotPath.Relaxations * DefaultTolerance / Relaxation)) / tolerance;

    public override void AddRoutines(ModelMembers members, PathVariables path, EventRoutines events)
    {
        var flows = new FlowRoutines(path, events);
        flows.AddTo(members);
        new JumpRoutines(path).AddTo(members);
        new LeapRoutines(path, flows).AddTrapezoidTo(members);

        flows.AddStepRulesTo(members, TolerancesAt(path.Setting), followsJumps: true);
    }

    public override int RandomSequence => 5;

    public override double Setting(RunOptions options, IReadOnlyList<PilotPath> pilotPaths) =>
        options.Tolerance ?? DefaultTolerance;

    public override double Cost(PilotPath pilotPath, double setting) =>
        Math.Min(pilotPath.Jumps, 48 * Leaps(pilotPath, setting));
}
