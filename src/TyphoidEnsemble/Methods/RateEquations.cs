using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Compilation.Routines;
using TyphoidEnsemble.Compilation.Thresholds;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Piloting;

namespace TyphoidEnsemble.Methods;

/// <summary>ode: the deterministic equations.</summary>
internal sealed class RateEquations : MethodDescription
{
    private const double DefaultTolerance = 1e-9;

    /// <summary>Over this many of the fastest relaxations, the solver is all but sure to turn implicit.</summary>
    private const double StiffRelaxations = 2e4;

    /// <summary>The relative error of each flow, and the sum of those errors from which a run warns.</summary>
    private const double RoundingOfFlow = 2e-16,
        NotableRounding = 1e-6;

    public override Type Kernel => typeof(Kernel<,,>.OdeSolver<>);

    public override bool WholeCounts => false;

    public override bool SolvesIntegrals => true;

    public override bool IndexesSlots => true;

    public override bool ReadsClock => true;

    public override bool IsStochastic => false;

    public override ThresholdReading? ReadingOf(KernelSpec spec) => RestingTolerance.For(spec);

    public override string NeedOfDouble => "the ODE solver's tolerance is beyond it";

    public override Steadiness Steadiness(Expr setting) =>
        new(Spread: 0.01, NegligibleFirings: 1e-9, AllowsNegative: true)
        {
            Reach = 1,
            TameSpread = null,
            IsStaged = true,
        };

    public override void AddRoutines(ModelMembers members, PathVariables path, EventRoutines events)
    {
        var ode = new OdeRoutines(path);
        ode.AddTo(members, events);
        StiffRoutines.AddTo(members, path, ode);
    }

    public override int RandomSequence => StepSequence;

    public override double Setting(RunOptions options, IReadOnlyList<PilotPath> pilotPaths) =>
        options.Tolerance ?? DefaultTolerance;

    public override KernelFeatures FeaturesFor(PilotPath pilotPath) =>
        (pilotPath.Relaxations > StiffRelaxations ? KernelFeatures.Stiff : KernelFeatures.None)
        | (RoundingOf(pilotPath) > DefaultTolerance ? KernelFeatures.FastExchanges : KernelFeatures.None);

    public override IEnumerable<Warning> Warnings(RunOptions options, PilotPath pilotPath, double setting)
    {
        double rounding = RoundingOf(pilotPath);
        if (rounding > Math.Max(setting, NotableRounding) && double.IsFinite(rounding))
        {
            yield return new Warning(
                WarningCodes.FastFlows,
                $"The flows move the whole population {(pilotPath.Jumps / pilotPath.LargestCount).Brief(2)} times over. If they go round a cycle of three or more compartments, rounding alone "
                    + $"can cause a relative error of {rounding.Brief(1)} or more. Merge such compartments.",
                Warning.Once
            );
        }
    }

    public override double Cost(PilotPath pilotPath, double setting) =>
        1000 * (pilotPath.Changes + Math.Min(pilotPath.Relaxations, 1000));

    private static double RoundingOf(PilotPath pilotPath) => RoundingOfFlow * pilotPath.Jumps / pilotPath.LargestCount;
}
