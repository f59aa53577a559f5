using TyphoidEnsemble.Compilation.Stiff;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>The members of the implicit ODE method. Until a path needs them, they only notice stiffness.</summary>
internal static class StiffRoutines
{
    /// <summary>
    /// No implicit step is cheaper than this many explicit ones. A kernel without the method assumes it, and so asks
    /// for the method before a kernel with it would change over.
    /// </summary>
    private const int LeastCost = 4;

    /// <summary>Stands for the cost where the factors would take too much memory.</summary>
    private const int ProhibitiveCost = 1 << 28;

    /// <summary>
    /// The slopes and solutions of an implicit step, its factorisations, and the slopes of an explicit step.
    /// </summary>
    private const double Solutions = 27,
        Factorisations = 6,
        ExplicitStages = 6;

    public static void AddTo(ModelMembers members, PathVariables path, OdeRoutines ode)
    {
        bool isOn = path.Spec.Features.HasFlag(KernelFeatures.Stiff);
        Dictionary<int, Expr>[] jacobian = isOn ? SparseJacobian.Of(ode.Slopes, path) : [];
        SparseFactors? factors = SparseFactors.Of([.. jacobian.Select(row => row.Keys)]);
        jacobian = factors is null ? [] : jacobian;

        // The method keeps its order with any value in place of an infinite one. Entry 0 serves all that fills in.
        List<Expr> values = [0];
        int SourceOf(int row, int column)
        {
            if (!jacobian[row].TryGetValue(column, out Expr? slope))
            {
                return 0;
            }

            values.Add(path.Now(Select(Abs(slope) < 1e200, slope, 0)));
            return values.Count - 1;
        }

        members.Indices.AddRange((factors?.Table(SourceOf) ?? []).Select(entry => (IndexEntry)entry));
        Expr[] slots = path.Layout.Scratch(values.Count);
        members.Arrays[nameof(Kernel<,,>.IImplicitModel.Jacobian)] = slots;
        members.Add(nameof(Kernel<,,>.IImplicitModel.SetJacobian), new Routine([.. slots.Zip(values)]));

        int equations = path.Counters.Count();
        members.AddArray(
            nameof(Kernel<,,>.IEquationModel.Work),
            nameof(Kernel<,,>.IEquationModel.SetWork),
            [path.Layout.Block((KernelLimits.OdeWorkRows * equations) + jacobian.Length + (factors?.Entries ?? 0))]
        );
        members.Traits[nameof(Kernel<,,>.IImplicitModel.Unknowns)] = jacobian.Length;
        members.Traits[nameof(Kernel<,,>.IImplicitModel.ImplicitCost)] =
            !isOn ? LeastCost
            : factors is null ? ProhibitiveCost
            : Cost(ode.Slopes, factors);
    }

    private static int Cost(Expr[] slopes, SparseFactors factors)
    {
        double stage = Walk.Nodes(slopes).Count(node => !node.IsConstant) + (4.0 * slopes.Length);
        double implicitStep =
            (Solutions * (stage + (2.0 * factors.Entries)))
            + (Factorisations * (factors.Work + (3.0 * factors.Entries)));
        return Math.Max((int)(implicitStep / (ExplicitStages * stage)), LeastCost);
    }
}
