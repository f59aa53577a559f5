using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Requests.Draws;

/// <summary>
/// Stan and JAGS write transformed parameters beside the sampled ones. Taken as draws, such a column would replace its
/// parameter's definition, and so cut it off from scenarios and sweeps.
/// </summary>
internal static class RepeatedColumns
{
    private const int MostRowsTried = 200;

    /// <summary>Stan writes six digits, and a definition may magnify their rounding.</summary>
    private const double Tolerance = 1e-4;

    /// <summary>
    /// The draws without the columns that only repeat what the model's file computes from the others.
    /// </summary>
    public static DrawTable Without(DrawTable draws, ModelDefinition model)
    {
        string[][] elements = Array.ConvertAll(draws.Names, model.ElementsOf);
        Dictionary<string, int> positions = model
            .Parameters.Concat(model.Compartments)
            .Index()
            .ToDictionary(pair => pair.Item.Name, pair => pair.Index);
        var given = new StartValues(model, model.Scenarios[0], elements, new Problems(model.Origin));
        Fold<Expr> overValues = Walk.Substitution(leaf =>
            leaf.Op == Op.State ? Expr.Parameter(model.Parameters.Count + leaf.Index) : null
        );
        (int Column, int Position)[] candidates =
        [
            .. from column in elements.Index()
            where column.Item.All(name => given.Definition(positions[name]).Value.Op != Op.Number)
            from name in column.Item
            select (column.Index, positions[name]),
        ];
        var definitions = new Evaluator(
            candidates.Select(candidate => overValues.Of(given.Definition(candidate.Position).Value).AsNumber())
        );

        HashSet<int> repeated = [.. candidates.Select(candidate => candidate.Column)];
        for (int row = 0; row < draws.Rows && repeated.Count > 0; row += (draws.Rows / MostRowsTried) + 1)
        {
            double[] values = given.Evaluate(draws.Row(row));
            foreach (((int column, int position), double defined) in candidates.Zip(definitions.Evaluate(values)))
            {
                if (!(Math.Abs(values[position] - defined) <= Tolerance * Math.Abs(defined)))
                {
                    repeated.Remove(column);
                }
            }
        }

        int[] kept = [.. Enumerable.Range(0, draws.Names.Length).Except(repeated)];
        return repeated.Count == 0 || kept.Length == 0
            ? draws
            : draws.WithColumns(kept) with
            {
                Repeated = [.. repeated.Order().Select(column => draws.Names[column])],
            };
    }
}
