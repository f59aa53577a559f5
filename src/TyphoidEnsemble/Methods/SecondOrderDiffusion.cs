using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Compilation.Routines;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Piloting;

namespace TyphoidEnsemble.Methods;

/// <summary>
/// <c>sde</c> of weak order 2. Its steps follow the same rules as adaptive leaps, which use the same scheme.
/// </summary>
internal sealed class SecondOrderDiffusion(bool stepIsGiven) : Diffusion(stepIsGiven)
{
    /// <summary>
    /// Variance takes some steps to pass from one compartment to the next, so a run has at least this many.
    /// </summary>
    private const double FewestSteps = 16;

    /// <summary>A step this long beside the fastest relaxation leaves a bias of about 1%.</summary>
    private const double AdvisedRelaxation = 0.25;

    public override Type Kernel => typeof(Kernel<,,>.WeakTrapezoid<>);

    public override Steadiness Steadiness(Expr setting) =>
        StepIsGiven ? base.Steadiness(setting) : AdaptiveTauLeaping.SteadinessAt(AdaptiveTauLeaping.DefaultTolerance);

    public override void AddRoutines(ModelMembers members, PathVariables path, EventRoutines events)
    {
        FlowRoutines flows = StepRules.AddWithFlows(members, path, events, TolerancesAt(path.Setting));
        new LeapRoutines(path, flows).AddTrapezoidTo(members, correctsDrift: !StepIsGiven);
    }

    public override StepTolerances? TolerancesAt(Expr setting) =>
        StepIsGiven ? null : AdaptiveTauLeaping.Tolerances(AdaptiveTauLeaping.DefaultTolerance);

    public override string Describe(double least, double most) => $" of order 2{base.Describe(least, most)}";

    public override double Setting(RunOptions options, IReadOnlyList<PilotPath> pilotPaths) =>
        options.Dt ?? Math.Min(options.Every!.Value, (options.Until!.Value - (options.Start?.Time ?? 0)) / FewestSteps);

    public override double Cost(PilotPath pilotPath, double setting) =>
        10
        * Math.Max(
            pilotPath.EndTime / setting,
            StepIsGiven ? 0 : AdaptiveTauLeaping.Leaps(pilotPath, AdaptiveTauLeaping.DefaultTolerance)
        );

    protected override double AdvisedStep(RunOptions options, PilotPath pilotPath) =>
        AdvisedRelaxation / 2 / pilotPath.FastestRate;
}
