using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>
/// Conditions that depend on time. A comparison of t itself changes at a known moment, which a path lands on.
/// Any other is found by bisection.
/// </summary>
internal sealed class ConditionClock
{
    /// <summary>The values of <see cref="Kernel{L, V, W}.Side"/>, for expressions.</summary>
    public const double JustBefore = -1,
        At = 0,
        JustAfter = 1;

    private readonly PathVariables path;
    private readonly double rounding;
    private readonly Expr[] conditions;

    public ConditionClock(PathVariables path)
    {
        (this.path, rounding) = (path, KernelLimits.SameTime(path.Single));
        conditions = [.. path.Spec.Conditions.Where(condition => condition.UsesTime)];

        // A fit has been through the moment at which its forecast starts, so that is no new time.
        Now =
            conditions.Length + path.Spec.Model.Events.Count > 0 || path.Series.IsUsed || path.Outcomes.IsUsed
                ? path.Layout.Add(SlotKind.State, path.Spec.Model.ContinuesFrom ?? -1)
                : 0;
    }

    /// <summary>
    /// The time that events and conditions see. Unlike the path's own clock, rounding never sets it back.
    /// </summary>
    public Expr Now { get; }

    public bool IsNeeded => Now.Op == Op.Slot;

    /// <summary>Whether time enters the conditions only at moments that no jump moves.</summary>
    public bool HasFixedMoments =>
        Array.TrueForAll(conditions, condition => !ThroughStep(condition).UsesTime)
        && Walk.Nodes(conditions).Select(TimeComparison.Moment).All(moment => moment is null or { UsesState: false });

    /// <summary>The first moment still to come at which a comparison of t changes.</summary>
    public Expr NextMoment =>
        Combine(
            Op.Min,
            Walk.Nodes(conditions)
                .Select(TimeComparison.Moment)
                .OfType<Expr>()
                .Select(path.Now)
                .Select(moment => Select(moment > Soon(Now), moment, double.PositiveInfinity)),
            double.PositiveInfinity
        );

    /// <summary>Whether any other part of a condition may change between the two arguments.</summary>
    public Expr IsUndecided =>
        path.Now(
            Intervals.MaySwitch(path.BoundsOverTime(Argument(0), Argument(1)), conditions.Select(ThroughStep))
                | path.Outcomes.IsUnsteady()
        );

    /// <summary>The latest time that is the same as the given one apart from rounding.</summary>
    public Expr Soon(Expr time) => time * (1 + rounding);

    /// <summary>A condition over the slots, at a time that is looked at from one side.</summary>
    public Expr Holds(Expr condition, Expr time, Expr side) => path.Now(Rewriter(time, side, time).Of(condition));

    /// <summary>
    /// A condition during the next step, in which no comparison of t itself changes. Elsewhere t stays in it.
    /// </summary>
    public Expr ThroughStep(Expr condition) => Rewriter(Now, JustAfter, Time).Of(condition);

    /// <summary>A model's expression over the slots, exactly now.</summary>
    public Expr Read(Expr expression, Expr? time = null) =>
        path.Now(Walk.Substitution(leaf => leaf.Op == Op.Time ? time ?? Now : null).Of(expression));

    private Fold<Expr> Rewriter(Expr compared, Expr side, Expr otherwise) =>
        new(
            (node, operands) =>
            {
                if (TimeComparison.Moment(node) is not { } moment)
                {
                    return node.Op == Op.Time ? otherwise : node.With(operands);
                }

                Expr sign = Select(compared > Soon(moment), 1, Select(moment > Soon(compared), -1, side));
                return node[0] == Time ? Make(node.Op, sign, 0) : Make(node.Op, 0, sign);
            }
        );
}
