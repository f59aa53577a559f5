using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Requests;

/// <summary>A reported variable: its name, its value over simulated counts, and whether that is always whole.</summary>
internal sealed record Variable(string Name, Expr Value, bool IsWhole) {
/// <summary>By stratum, the label that it is of. It is summed over the others.</summary>
public IReadOnlyDictionary<string, string> Strata { get; init; } = System.Collections.ObjectModel.ReadOnlyDictionary<string, string>.Empty;

/// <summary>The name with its labels, for people.</summary>
public string Label => Strata.Count == 0 ? Name : $"{Name.Split('[')[0]}[{string.Join(", ", Strata.Values)}]";
    /// <summary>Compartments and incidence are in simulated counts; derived values stay in the file's units.</summary>
    public static Variable[] AllOf(ModelDefinition model, double scale, bool wholeCounts)
    {
        Fold<Expr> overCounts = Scaling.OverCounts(scale);
        HashSet<string> derived = [.. model.Derived.Select(quantity => quantity.Name)];
        var isWhole = new Fold<bool>(
            (node, operands) =>
                node.Op switch
                {
                    Op.Number => double.IsInteger(node.Value),
                    Op.State => wholeCounts && model.IsCounted(node.Index),
                    Op.Floor => true,
                    Op.Select => operands[1] && operands[2],
                    Op.Add or Op.Subtract or Op.Multiply or Op.Min or Op.Max or Op.Abs => operands.All(whole => whole),
                    _ => false,
                }
        );
        return
        [
            .. from variable in model.Variables
            let value = derived.Contains(variable.Name) ? overCounts.Of(variable.Value) : variable.Value
            select new Variable(variable.Name, value, isWhole.Of(value)), .. model.Series.Select(series => new Variable(series.Name, series.Value, IsWhole: false)),
        ];
    }
}
