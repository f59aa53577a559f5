using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Compilation.Routines;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Piloting;

namespace TyphoidEnsemble.Methods;

/// <summary><c>ssa</c> for paths with many jumps between outputs: exact jumps by uniformization.</summary>
internal sealed class UniformizedGillespie : Gillespie
{
    /// <summary>
    /// A step costs as much as several direct ones, however few its jumps. From this many between stops it repays that,
    /// even where most paths die out early.
    /// </summary>
    private const double JumpsPerStop = 100;

    public override Type Kernel => typeof(Kernel<,,>.Uniformization<>);

    /// <summary>It does not know the time of each jump, so nothing may depend on that.</summary>
    public static bool CanRun(KernelSpec spec) =>
        !spec.InPopulation
        && !spec.Clocks.Any()
        && !spec.Conditions.Any(condition => condition.UsesTime)
        && !spec.Model.Transitions.Any(transition => transition.Rate.UsesTime)
        && !spec.Model.Incidence.SelectMany(counted => counted.AllWeights).Any(weight => weight.UsesTime)
        && !Walk.Nodes(spec.Outputs).Any(node => node.IsOfPath);

    public static bool Repays(PilotPath pilotPath, int stops) => pilotPath.Jumps >= JumpsPerStop * stops;

    public override void AddRoutines(ModelMembers members, PathVariables path, EventRoutines events)
    {
        var jumps = new JumpRoutines(path, sumsInBlocks: true);
        jumps.AddTo(members);
        jumps.AddTryTo(members);
        members.Add(nameof(Kernel<,,>.IUnclockedModel.NeedsAttention), Routine.Returning(events.NeedsAttention));
        members.AddArray(
            nameof(Kernel<,,>.IUniformizedModel.Span),
            nameof(Kernel<,,>.IUniformizedModel.SetSpan),
            [.. Enumerable.Range(0, SpanEntry.Count).Select(_ => path.Layout.Add(SlotKind.State))]
        );
    }

    public override int RandomSequence => 4;
}
