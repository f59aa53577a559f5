using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Compilation.Routines;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Piloting;

namespace TyphoidEnsemble.Methods;

/// <summary>ssa: exact jumps, one at a time.</summary>
internal class Gillespie : MethodDescription
{
    private const double HopelessJumps = 1e13;

    public override Type Kernel => typeof(Kernel<,,>.DirectMethod<>);

    public override bool WholeCounts => true;

    public override bool CostFollowsJumps => true;

    public override void AddRoutines(ModelMembers members, PathVariables path, EventRoutines events) =>
        new JumpRoutines(path).AddTo(members);

    /// <summary>It has no use for one, but state files hold a step all the same.</summary>
    public override double Setting(RunOptions options, IReadOnlyList<PilotPath> pilotPaths) =>
        options.Dt ?? pilotPaths.Min(pilotPath => StepSize.Default(options, pilotPath));

    public override int RandomSequence => 1;

    public override double Cost(PilotPath pilotPath, double setting) => pilotPath.Jumps;

    public override string? WhyHopeless(PilotPath pilotPath)
    {
        if (pilotPath.LargestCount > KernelLimits.LargestDoubleCount)
        {
            return pilotPath.Explodes
                ? $"The model explodes: its expected counts pass 2^53 at about t = {pilotPath.EndTime.Brief(3)}. "
                    + "Check its rates, or lower --until."
                : $"The expected counts pass the limit of 2^53 at about t = {pilotPath.EndTime.Brief(3)}. "
                    + "Count the largest compartment in larger units.";
        }

        return pilotPath.Jumps > HopelessJumps
            ? $"A path would take about {pilotPath.Jumps.Brief(2)} jumps, too many for exact simulation. "
                + "Use --method tau or sde."
            : null;
    }

    public override string? UnusedOption(RunOptions options) =>
        options.Tolerance is null ? base.UnusedOption(options) : "--tolerance";

    public override string Describe(double least, double most) => "";
}
