using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>The members of the implicit ODE method. Until a path needs them, they only notice stiffness.</summary>
internal static class StiffRoutines
{
    /// <summary>The matrix is dense.</summary>
    public const int MostUnknowns = 1000;

    public static void AddTo(ModelMembers members, PathVariables path, OdeRoutines ode)
    {
        Counter[] counters = [.. path.Counters];
        bool isOn = path.Spec.Features.HasFlag(KernelFeatures.Stiff);
        int size = isOn ? counters.Length : 0;
        Expr[] matrix = path.Layout.Scratch(size * size);
        Expr[] work = path.Layout.Scratch(size * KernelLimits.ImplicitWorkRows);
        Expr[] Row(int row) => work[(row * size)..((row + 1) * size)];
        (Expr[] slopes, Expr[] offsets, Expr[] changes, Expr[] errors) = (Row(0), Row(1), Row(2), Row(3));

        members.Traits[nameof(Kernel<,,>.IImplicitModel.Unknowns)] = size;
        members.Traits[nameof(Kernel<,,>.IImplicitModel.ImplicitCost)] =
            counters.Length > MostUnknowns ? 1 << 20 : 8 + (counters.Length * counters.Length / 50);
        members.AddArray(nameof(Kernel<,,>.IImplicitModel.Matrix), nameof(Kernel<,,>.IImplicitModel.SetMatrix), matrix);
        members.AddArray(nameof(Kernel<,,>.IImplicitModel.Work), nameof(Kernel<,,>.IImplicitModel.SetWork), work);
        members[nameof(Kernel<,,>.IImplicitModel.SetJacobian)] = new Routine(
            isOn ? [.. Jacobian(path, ode, matrix)] : []
        );
        members[nameof(Kernel<,,>.IImplicitModel.SetSlopes)] = new Routine(
            isOn
                ? [.. slopes.Zip(ode.SlopesAt([.. counters.Zip(offsets, (counter, offset) => counter.Slot + offset)]))]
                : []
        );
        members[nameof(Kernel<,,>.IImplicitModel.SetTrial)] = new Routine([
            .. changes.Select(
                (change, i) => (ode.Trial[i], Select(MaskArgument(0), counters[i].Slot + change, ode.Trial[i]))
            ),
            .. errors.Select((error, i) => (ode.Errors[i], Select(MaskArgument(0), error, ode.Errors[i]))),
        ]);

        Expr stiffness = path.Layout.Add(SlotKind.State);
        members[nameof(Kernel<,,>.IImplicitModel.Stiffness)] = Routine.Returning(stiffness);
        members[nameof(Kernel<,,>.IImplicitModel.SetStiffness)] = new Routine([(stiffness, Argument(0))]);
    }

    /// <summary>
    /// The entries that are not always zero, times the argument. The method keeps its order with any value for an
    /// infinite one.
    /// </summary>
    private static IEnumerable<(Expr, Expr)> Jacobian(PathVariables path, OdeRoutines ode, Expr[] matrix)
    {
        Counter[] counters = [.. path.Counters];
        return from row in counters.Index()
            from term in row.Item.Changes
            from state in path.Derivatives.Support(ode.Rates[term.Transition])
            let slope = term.Change * path.Derivatives.Of(ode.Rates[term.Transition], state)
            group slope by (row.Index * counters.Length) + path.CounterIndex(state) into entry
            let value = path.Now(Sum(entry))
            select (matrix[entry.Key], Select(Abs(value) < 1e200, value * Argument(0), 0));
    }
}
