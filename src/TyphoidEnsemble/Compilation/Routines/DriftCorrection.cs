using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>
/// Makes the drift of the weak trapezoidal method third-order. Without noise its two stages are the midpoint rule, and
/// Kutta's third-order rule adds h (a₁ − 2 a₂ + a₃) / 6 to that, from rates at the step's start, middle and end.
/// </summary>
/// <remarks>
/// a₂ is taken without noise, which keeps the method of second order in law. a₃ follows from the first stage with its
/// noise, so that this noise spreads as the state does. Without that, a count that another drives varies 5% too much.
/// Both routines take the step as their argument.
/// </remarks>
internal sealed class DriftCorrection(PathVariables path, FlowRoutines flows)
{
    private static Expr Step => Argument(0);

    /// <summary>Returns the rates of the second stage, which lasts half the step.</summary>
    /// <param name="onward">Those rates without the correction.</param>
    /// <param name="first">The slots for a₁.</param>
    /// <param name="halfway">The slots for a₂.</param>
    /// <param name="kept">The stores before the first stage, to which this adds.</param>
    public Expr[] Of(Expr[] onward, Expr[] first, Expr[] halfway, List<(Expr, Expr)> kept)
    {
        Expr[] counts = [.. flows.Counters.Select(counter => counter.Slot)],
            atStart =

            [
                .. flows.Counters.Select(counter =>
                    counter.Changes.Count > 0 ? path.Layout.Add(SlotKind.Scratch) : counter.Slot
                ),
            ];
        Expr[] expected = RatesAfter(counts, flows.Flows, flows.Flows, Step * 0.5),
            atEnd = RatesAfter(atStart, first, onward, Step);
        kept.AddRange(flows.Transitions.Select(j => (halfway[j], expected[j])));
        kept.AddRange(atStart.Zip(counts).Where(pair => pair.First != pair.Second));

        // It adds less than the stage subtracts, so a transition that cannot fire still does not.
        Expr Corrected(Expr rate, int j)
        {
            Expr bend = ((first[j] - halfway[j]) + (atEnd[j] - halfway[j])) * (1.0 / 3);
            return first[j].Is(0) ? 0 : rate + Select(Abs(bend) < first[j], bend, 0);
        }

        return [.. onward.Select(Corrected)];
    }

    /// <summary>
    /// The rates after some time without noise. Comparisons keep their values at the start, since thresholds have rules
    /// of their own, and counts that are not whole would be on the wrong side of them.
    /// </summary>
    /// <param name="start">The counts at the start.</param>
    /// <param name="first">The rates there.</param>
    /// <param name="moving">The rates that move the counts.</param>
    /// <param name="time">For how long they do.</param>
    private Expr[] RatesAfter(Expr[] start, Expr[] first, Expr[] moving, Expr time)
    {
        Fold<Expr> atStart = path.At(start);
        Expr Moved(Counter counter, int i)
        {
            Expr count = Make(Op.Fma, counter.NetChange(moving, atStart.Of), time, start[i]);
            return counter.Changes.Count == 0 ? start[i]
                : i < path.Compartments.Length ? Max(0, count)
                : count;
        }

        static bool IsHeld(Expr node) => node.IsTruth || node.Op == Op.Floor;
        Fold<Expr> moved = path.At([.. flows.Counters.Select(Moved)], path.Time is { } now ? now + time : null);
        var there = new Fold<Expr>(
            (node, operands) =>
                IsHeld(node) ? atStart.Of(node)
                : operands.Length == 0 ? moved.Of(node)
                : node.With(operands),
            IsHeld
        );
        Expr RateOf(RateForm rate, int j)
        {
            Transition transition = path.Spec.Model.Transitions[j];
            Expr value = rate.IsMassAction ? there.Of(rate.Value) : Max(0, there.Of(rate.Value));
            bool stopsAbruptly = transition.UnheededSources.Any() || transition.Sources.Any(source => source.Count > 1);
            return stopsAbruptly ? Select(first[j] > 0, value, 0) : value;
        }

        return [.. path.Rates.Select((rate, j) => first[j].Is(0) ? 0 : RateOf(rate, j))];
    }
}
