using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Models;

/// <summary>Reads [observations]. A name that the model does not define there is a column of the data.</summary>
internal sealed class ObservableReader(ModelDraft draft, Scope scope, Problems problems)
{
    /// <summary>A time times this is before it by more than rounding, in either precision.</summary>
    private const double JustBefore = 1 - (1.0 / (1 << 20));

    private readonly OrderedDictionary<string, NamedSeries> columns = [];

    /// <param name="model">The model without them.</param>
    /// <param name="firstParameter">The hidden parameter of the first.</param>
    public ModelDefinition AddTo(ModelDefinition model, int firstParameter)
    {
        Observable[] all =
        [
            .. draft.Observables.Select((written, k) => Read(written, Expr.Adjustable(firstParameter + k))),
        ];
        return model with
        {
            Observables = [.. all.Select(one => one.Counts(model) ? one.Map(SeenFromBefore().Of) : one)],
            Series = [.. model.Series, .. columns.Values],
        };
    }

    /// <summary>What jumps with t has not yet done so for a count whose interval ends at that moment.</summary>
    private static Fold<Expr> SeenFromBefore()
    {
        var earlier = new Fold<Expr>(
            (node, operands) =>
                node.Op switch
                {
                    Op.Time => node * JustBefore,
                    Op.Series => node,
                    _ => node.With(operands),
                }
        );
        return new(
            (node, operands) =>
                node.UsesTime && (node.IsTruth || node.Op == Op.Floor) ? earlier.Of(node) : node.With(operands)
        );
    }

    private Observable Read(DrawDraft written, Expr value)
    {
        ((string name, string text, int line), Distribution family) = (written.Target, written.Family);
        string owner = $"observation '{name}'";
        Expr[] parsed = family.Finite(
            Array.ConvertAll(written.Arguments, argument => scope.Parse(argument, owner)),
            IsDefined
        );
        string[] own =
        [
            .. Walk.Nodes(parsed)
                .Where(node => node.Op == Op.Name && !IsDefined(node.Name))
                .Select(node => node.Name)
                .Distinct(),
        ];
        foreach (string column in own)
        {
            string hint = Spelling.Hint(column, scope.Names(Enum.GetValues<NameKind>()));
            columns.TryAdd(
                column,
                new NamedSeries(
                    Quantity.Hidden + column,
                    Expr.Series([TimeSeries.Constant(1)], Expr.Time, 0),
                    hint,
                    line
                )
            );
        }

        Fold<Expr> withColumns = Walk.Substitution(leaf => own.Contains(leaf.Name) ? columns[leaf.Name].Value : null);
        Expr[] arguments = Array.ConvertAll(parsed, argument =>
            scope.Resolve(withColumns.Of(argument), line, owner).AsNumber()
        );
        if (family.AreValid(arguments).Is(0))
        {
            problems.Add(line, $"Observation '{name}' must be {family.Form} with {family.Rule}.");
        }

        return new Observable(name, value, family, arguments, text)
        {
            Columns = Array.ConvertAll(own, column => columns[column]),
        };
    }

    private bool IsDefined(string name) =>
        scope.Has(name)
        || draft.Observables.Exists(other => other.Target.Name == name)
        || draft.Outcomes.Exists(outcome => outcome.Name == name);
}
