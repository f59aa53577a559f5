using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Compilation.Thresholds;

/// <summary>What is asked of a comparison.</summary>
internal enum Asked
{
    /// <summary>The moment at which it turns true, as in a trigger, a risk or first_time.</summary>
    TurnsTrue,

    /// <summary>The moment at which it turns false, as under "not" in one of those.</summary>
    TurnsFalse,

    /// <summary>Its value at one time, as in a reported variable.</summary>
    Holds,

    /// <summary>Its value all along the path, as in a weight or an integrand.</summary>
    Accumulates,
}

/// <summary>
/// How a method reads comparisons on the state outside the rates, where taking them literally would give another answer
/// than the model means.
/// </summary>
internal abstract class ThresholdReading
{
    /// <summary>The spec with its conditions, outputs and weights read that way.</summary>
    public KernelSpec ApplyTo(KernelSpec spec)
    {
        Fold<Readings> overCounts = Rewriter(inFileUnits: false),
            inFileUnits = Rewriter(inFileUnits: true);
        ModelEvent WithConditions(ModelEvent source) =>
            source with
            {
                Trigger = source.Trigger is { } trigger
                    ? trigger with
                    {
                        Condition = inFileUnits.Of(trigger.Condition).TurnsTrue,
                    }
                    : null,
                Assignments =
                [
                    .. source.Assignments.Select(set =>
                        source.IsHelper ? set with { Value = inFileUnits.Of(set.Value).Holds } : set
                    ),
                ],
            };
        Incidence WithWeights(Incidence counted) =>
            counted with
            {
                Weights = counted.Weights.ToDictionary(
                    pair => pair.Key,
                    pair => inFileUnits.Of(pair.Value).Accumulates
                ),
            };

        // Under risk, the rates of a pair ask whether their side has met the condition, and must agree with the output.
        var firstTimesOnly = new Fold<Expr>(
            (node, x) => node.IsOfPath ? overCounts.Of(node).Holds : node.With(x),
            node => node.IsOfPath
        );
        ModelDefinition model = spec.Model;
        return spec with
        {
            Model = model with
            {
                Events = [.. model.Events.Select(WithConditions)],
                Incidence = [.. model.Incidence.Select(WithWeights)],
                Transitions =
                    model.IsPair && !spec.WatchesExtinction
                        ?
                        [
                            .. model.Transitions.Select(transition =>
                                transition with
                                {
                                    Rate = firstTimesOnly.Of(transition.Rate),
                                }
                            ),
                        ]
                        : model.Transitions,
            },
            Outputs = [.. spec.Outputs.Select(output => overCounts.Of(output).Holds)],
            Condition = spec.Condition is null ? null : overCounts.Of(spec.Condition).TurnsTrue,
        };
    }

    /// <summary>One comparison, as the method should evaluate it.</summary>
    /// <param name="written">The comparison as the model has it.</param>
    /// <param name="left">Its left side, with any comparisons within that already read.</param>
    /// <param name="right">Likewise its right side.</param>
    /// <param name="asked">What is asked of it.</param>
    /// <param name="inFileUnits">Whether its states are in the file's units, and not in simulated counts.</param>
    protected abstract Expr Read(Expr written, Expr left, Expr right, Asked asked, bool inFileUnits);

    /// <summary>The test for extinction, whose threshold already lies between two counts.</summary>
    private static bool IsEmptyTest(Expr node) => node.Op == Op.Less && node[1].Is(0.5);

    private Fold<Readings> Rewriter(bool inFileUnits) =>
        new(
            (node, x) =>
            {
                Expr Over(Func<Readings, Expr> reading) => node.With([.. x.Select(reading)]);
                Expr Compared(Asked asked, Func<Readings, Expr> side) =>
                    Read(node, side(x[0]), side(x[1]), asked, inFileUnits);
                if (Surface.IsComparison(node) && !IsEmptyTest(node))
                {
                    return new Readings(
                        Compared(Asked.TurnsTrue, side => side.Holds),
                        Compared(Asked.TurnsFalse, side => side.Holds),
                        Compared(Asked.Holds, side => side.Holds),
                        Compared(Asked.Accumulates, side => side.Accumulates)
                    );
                }

                Expr holds = node.Op switch
                {
                    Op.FirstTime => Over(operand => operand.TurnsTrue),
                    Op.ValueWhen => node.With([x[0].TurnsTrue, x[1].Holds]),
                    Op.Integral => Over(operand => operand.Accumulates),
                    _ => Over(operand => operand.Holds),
                };
                Expr accumulates = node.IsOfPath ? holds : Over(operand => operand.Accumulates);
                return node.Op switch
                {
                    Op.And or Op.Or => new(
                        Over(operand => operand.TurnsTrue),
                        Over(operand => operand.TurnsFalse),
                        holds,
                        accumulates
                    ),
                    Op.Not => new(
                        Over(operand => operand.TurnsFalse),
                        Over(operand => operand.TurnsTrue),
                        holds,
                        accumulates
                    ),
                    _ => new(holds, holds, holds, accumulates),
                };
            }
        );

    private readonly record struct Readings(Expr TurnsTrue, Expr TurnsFalse, Expr Holds, Expr Accumulates);
}
