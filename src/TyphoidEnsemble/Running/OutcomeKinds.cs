using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Results;

namespace TyphoidEnsemble.Running;

/// <summary>Tells from an outcome's formula how it is best shown.</summary>
internal static class OutcomeKinds
{
    public static Measure Of(Expr outcome) =>
        new Fold<Measure>(
            (node, x) =>
                node.Op switch
                {
                    Op.Time or Op.FirstTime or Op.LastTime or Op.TimeOfPeak => Measure.Time,
                    _ when node.IsTruth => Measure.Probability,
                    Op.ValueWhen => x[1],
                    Op.Peak when x[0] == Measure.Probability => x[0],
                    Op.Select when IsYesOrNo(node[1], x[1]) && IsYesOrNo(node[2], x[2]) => Measure.Probability,
                    Op.Select when x[1] == x[2] => x[1],
                    Op.Multiply when x[0] == Measure.Probability && x[1] == Measure.Probability => x[0],
                    Op.Min or Op.Max when x[0] == x[1] => x[0],
                    Op.Subtract when node[0].Is(1) && x[1] == Measure.Probability => x[1],
                    _ => Measure.Other,
                }
        ).Of(outcome);

    private static bool IsYesOrNo(Expr value, Measure measure) =>
        measure == Measure.Probability || value.Is(0) || value.Is(1);
}
