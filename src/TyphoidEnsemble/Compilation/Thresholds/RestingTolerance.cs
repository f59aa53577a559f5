using TyphoidEnsemble.Compilation.Routines;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Transforms;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Thresholds;

/// <summary>
/// Under ode, a switch in a rate can bring a path to rest on a threshold, and the solver then leaves it a hair to one
/// side. A value within that error of a threshold counts as equal to it.
/// </summary>
internal sealed class RestingTolerance : ThresholdReading
{
    private readonly Tape tape = new();
    private readonly HashSet<(Op, int, int)> switches;
    private readonly Fold<Expr> magnitude = Algebra.Magnitude();
    private readonly Expr tolerance;

    private RestingTolerance(KernelSpec spec, Expr[] comparisons)
    {
        Fold<Expr> overCounts = Scaling.OverCounts(spec.Scale);
        switches =
        [
            .. comparisons.Concat(comparisons.Select(overCounts.Of)).Select(node => Key(node.Op, node[0], node[1])),
        ];
        tolerance = 4 * FilippovRates.RelativeBand(spec.Setting);
    }

    /// <summary>Null if nothing in the model can bring a path to rest at once.</summary>
    public static RestingTolerance? For(KernelSpec spec)
    {
        IReadOnlyList<Transition> transitions = spec.Model.Transitions;
        Expr[] abrupt =
        [
            .. Walk.Nodes(transitions.Select(transition => transition.Rate)).Where(Surface.IsDiscontinuity),
        ];
        return abrupt.Length > 0 || transitions.Any(transition => transition.UnheededSources.Any())
            ? new RestingTolerance(spec, Array.FindAll(abrupt, Surface.IsComparison))
            : null;
    }

    protected override Expr Read(Expr written, Expr left, Expr right, Asked asked, bool inFileUnits)
    {
        Op opposite = written.Op == Op.Less ? Op.LessOrEqual : Op.Less;
        bool isSwitch =
            switches.Contains(Key(written.Op, written[0], written[1]))
            || switches.Contains(Key(opposite, written[1], written[0]));

        // While a path slides along a rate's own switch, that holds for a share of the time, which the solver knows.
        if (isSwitch && asked == Asked.Accumulates)
        {
            return written.With([left, right]);
        }

        // A side may be infinite. A comparison here would be one more switch for the solver to follow, so Min caps it.
        Expr slack = Min(tolerance * magnitude.Of(right - left), 1e300);
        if (written.Op == Op.Equal)
        {
            return Abs(right - left) <= slack;
        }

        // A path that has reached a switch has set it off, even if it then gets no further.
        bool holdsOnThreshold = (isSwitch, asked) switch
        {
            (true, Asked.TurnsTrue) => true,
            (true, Asked.TurnsFalse) => false,
            _ => written.Op == Op.LessOrEqual,
        };
        return Make(written.Op, holdsOnThreshold ? left - slack : left + slack, right);
    }

    private (Op, int, int) Key(Op op, Expr left, Expr right) => (op, tape.Add(left), tape.Add(right));
}
