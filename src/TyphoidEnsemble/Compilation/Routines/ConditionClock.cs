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
    private readonly PathVariables path;
    private readonly double rounding;
    private readonly Expr[] conditions;

    public ConditionClock(PathVariables path, bool single)
    {
        (this.path, rounding) = (path, KernelLimits.SameTime(single));
        conditions = [.. path.Spec.Conditions.Where(condition => condition.UsesTime)];
        Now = conditions.Length + path.Spec.Model.Events.Count > 0 ? path.Layout.Add(SlotKind.State) : 0;
    }

    /// <summary>The time that events and conditions see. Unlike the path's own clock, rounding never sets it back.</summary>
    public Expr Now { get; }

    public bool IsNeeded => Now.Op == Op.Slot;

    /// <summary>The first moment still to come at which a comparison of t changes.</summary>
    public Expr NextMoment => Combine(
        Op.Min, Walk.Nodes(conditions).Select(Moment).OfType<Expr>().Select(path.Now).Select(moment => Select(moment > Soon(Now), moment, double.PositiveInfinity)), double.PositiveInfinity);

    /// <summary>Whether any other part of a condition may change between the two arguments.</summary>
    public Expr IsUndecided => path.Now(Intervals.MaySwitch(Intervals.OverTime(Argument(0), Argument(1)), conditions.Select(Rewriter(Now, Time).Of)));

    /// <summary>The latest time that is the same as the given one apart from rounding.</summary>
    public Expr Soon(Expr time) => time * (1 + rounding);

    /// <summary>A model's expression over the slots, just after a time: t &gt; 5 holds from 5 on.</summary>
    public Expr After(Expr time, Expr expression) => path.Now(Rewriter(time, time).Of(expression));

    /// <summary>A model's expression over the slots, exactly now.</summary>
    public Expr Read(Expr expression, Expr? time = null) => path.Now(Walk.Substitution(leaf => leaf.Op == Op.Time ? time ?? Now : null).Of(expression));

    private static Expr? Moment(Expr node) => node.Op is not (Op.Less or Op.LessOrEqual or Op.Equal) ? null
        : node[0] == Time && !node[1].UsesTime ? node[1]
        : node[1] == Time && !node[0].UsesTime ? node[0]
        : null;

    private Fold<Expr> Rewriter(Expr compared, Expr otherwise) => new((node, operands) =>
        node.Op == Op.Time ? otherwise
        : Moment(node) is not { } moment ? node.With(operands)
        : node.Op == Op.Equal ? (moment <= Soon(compared)) & (compared <= Soon(moment))
        : node[0] == Time ? moment > Soon(compared)
        : moment <= Soon(compared));
}
