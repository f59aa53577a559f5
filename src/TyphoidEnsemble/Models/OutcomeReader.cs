using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Models;

/// <summary>Reads outcomes, which are one number for each path, and may use each other.</summary>
internal static class OutcomeReader
{
    /// <param name="entries">The outcomes.</param>
    /// <param name="scope">The model's names. It gains theirs.</param>
    /// <param name="compartments">The number of the model's compartments.</param>
    /// <param name="problems">Takes the errors.</param>
    /// <param name="ofFile">Rewrites those that stand in the model's file, before their names are resolved.</param>
    public static Quantity[] Read(
        IReadOnlyList<Entry> entries,
        Scope scope,
        int compartments,
        Problems problems,
        Fold<Expr>? ofFile = null
    )
    {
        scope.ReadsOutcomes = true;
        entries = [.. entries.Where(entry => scope.Declare(entry.Name, NameKind.Outcome, 1, entry.Line))];
        Dictionary<string, int> index = entries.Index().ToDictionary(pair => pair.Item.Name, pair => pair.Index);
        Expr[] parsed = [.. entries.Select(entry => scope.Parse(entry, $"outcome '{entry.Name}'"))];
        IEnumerable<int> Needs(Expr value) =>
            Walk.Nodes(value).Where(node => index.ContainsKey(node.Name)).Select(node => index[node.Name]).Distinct();
        var outcomes = new Quantity[entries.Count];
        foreach (
            int k in DependencyOrder.Sort(
                entries.Count,
                k => Needs(parsed[k]),
                cycle =>
                    problems.Add(
                        entries[cycle[0]].Line,
                        DependencyOrder.DescribeCycle(cycle.Select(k => entries[k].Name))
                    )
            )
        )
        {
            (string name, string text, int line) = entries[k];
            Expr value = line > 0 && ofFile is not null ? ofFile.Of(parsed[k]) : parsed[k];
            outcomes[k] = new Quantity(name, scope.Resolve(value, line, $"outcome '{name}'").AsNumber(), text, line);
            scope.Define(name, outcomes[k].Value);
            bool isNested = Walk.Nodes(parsed[k])
                .Any(node =>
                    (node.IsOfPath || node.IsClock)
                    && (Needs(node).Any() || Walk.Nodes(node.Operands).Any(inner => inner.IsOfPath))
                );
            string? fault =
                !ExpressionParser.IsName(name.Family) ? "needs a name of letters, digits and _."
                : isNested
                    ? "has an outcome within peak(), integral() or the like, but that is known only at the horizon."
                : Walk.Indices(Op.State, outcomes[k].Value)
                    .Any(state => state >= compartments && (state - compartments) % 2 == 0)
                    ? "uses an incidence since the last output, which would make it depend on the output times. "
                        + "Use its _total."
                : Walk.Nodes(outcomes[k].Value)
                    .Any(node =>
                        node.Op is Op.Peak or Op.TimeOfPeak
                        && node[0].UsesState
                        && Walk.Nodes(node).Any(part => part.IsClock)
                    )
                    ? "asks for the peak of a clock together with counts, which jump at the moment that it is reset. Take their peaks apart."
                : Walk.Nodes(outcomes[k].Value)
                    .Where(node => node.Op is Op.FirstTime or Op.LastTime or Op.ValueWhen)
                    .Select(node => TimeComparison.Fault(node[0]))
                    .OfType<string>()
                    .FirstOrDefault();
            if (fault is not null)
            {
                problems.Add(line, $"Outcome '{name}' {fault}");
            }
        }
        return outcomes;
    }
}
