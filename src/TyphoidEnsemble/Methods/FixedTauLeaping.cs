using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Compilation.Routines;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Piloting;

namespace TyphoidEnsemble.Methods;

/// <summary>tau with --dt: leaps of one length.</summary>
internal sealed class FixedTauLeaping : MethodDescription
{
    public override Type Kernel => typeof(Kernel<,,>.FixedLeap<>);

    public override bool WholeCounts => true;

    public override bool PassesOverJumps => true;

    public override bool HasStep => true;

    public override void AddRoutines(ModelMembers members, PathVariables path, EventRoutines events) =>
        new LeapRoutines(path, StepRules.AddWithFlows(members, path, events, tolerances: null)).AddMidpointTo(members);

    public override int RandomSequence => 5;

    public override double Setting(RunOptions options, IReadOnlyList<PilotPath> pilotPaths) => options.Dt!.Value;

    public override double Cost(PilotPath pilotPath, double setting) => 20 * pilotPath.EndTime / setting;

    /// <summary>The midpoint correction leaves only the variance's bias.</summary>
    public override IEnumerable<Warning> Warnings(RunOptions options, PilotPath pilotPath, double setting) =>
        StepSize.WarnIfCoarse(options, pilotPath, setting, advised: StepSize.ForVariance(pilotPath));
}
