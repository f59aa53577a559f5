using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Models;

internal static class Wholeness
{
    /// <summary>Tells which expressions over simulated counts are always whole.</summary>
    /// <param name="model">The model.</param>
    /// <param name="wholeCounts">Whether the method keeps the counts themselves whole.</param>
    public static Fold<bool> Of(ModelDefinition model, bool wholeCounts) =>
        new(
            (node, operands) =>
                node.Op switch
                {
                    Op.Number => double.IsInteger(node.Value),
                    Op.State => wholeCounts && model.IsCounted(node.Index),
                    Op.Floor => true,
                    Op.Peak => operands[0],
                    Op.ValueWhen => operands[1],
                    Op.Select => operands[1] && operands[2],
                    Op.Add or Op.Subtract or Op.Multiply or Op.Min or Op.Max or Op.Abs => operands.All(whole => whole),
                    _ => false,
                }
        );
}
