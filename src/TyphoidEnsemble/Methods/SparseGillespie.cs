using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Compilation.Routines;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Piloting;

namespace TyphoidEnsemble.Methods;

/// <summary>
/// <c>ssa</c> for a large model: exact jumps by tickets, whose cost does not grow with the transitions.
/// </summary>
internal sealed class SparseGillespie : Gillespie
{
    public override Type Kernel => typeof(Kernel<,,>.TicketMethod<>);

    public override bool IsScalar => true;

    public override bool ReadsClock => true;

    public override void AddRoutines(ModelMembers members, PathVariables path, EventRoutines events) =>
        new TicketRoutines(path).AddTo(members, events);

    public override int RandomSequence => 5;

    public override double Cost(PilotPath pilotPath, double setting) =>
        pilotPath.Jumps * LargeModel / pilotPath.Transitions;
}
