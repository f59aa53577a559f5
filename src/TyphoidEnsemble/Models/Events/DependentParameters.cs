using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Models.Events;

/// <summary>
/// The parameters that are defined in terms of one that an event sets, and so change with it. Which definition holds
/// depends on the scenario and the options, so a kernel is told through extra parameters, and still compiles once.
/// </summary>
internal static class DependentParameters
{
    /// <summary>Each dependent's value, over the parameters that events set.</summary>
    public static Assignment[] Of(
        IReadOnlyList<Quantity> parameters,
        IReadOnlyList<Scenario> scenarios,
        IReadOnlySet<int> set
    )
    {
        Expr[][] values = set.Count == 0 ? [] : [.. scenarios.Select(scenario => ValuesIn(scenario, parameters, set))];
        return
        [
            .. from i in Enumerable.Range(0, parameters.Count)
            where !set.Contains(i) && values.Any(scenario => !scenario[i].IsConstant)
            select new Assignment(
                Expr.Adjustable(i),
                Enumerable
                    .Range(1, values.Length - 1)
                    .Aggregate(values[0][i], (other, s) =>
                        Expr.Select(Expr.Equal(ScenarioNumber(parameters), s), values[s][i], other)
                    )
            ),
        ];
    }

    /// <summary>The extra parameters, which come after the model's own and the method's setting.</summary>
    public static double[] Inputs(ModelDefinition model, Scenario scenario, Func<string, bool> isGiven) =>
        model.DependentParameters.Count == 0
            ? []
            :
            [
                model.Scenarios.ToList().IndexOf(scenario),
                .. model.Parameters.Select(parameter => isGiven(parameter.Name) ? 1 : 0),
            ];

    private static Expr ScenarioNumber(IReadOnlyList<Quantity> parameters) => Expr.Parameter(parameters.Count + 1);

    private static Expr[] ValuesIn(Scenario scenario, IReadOnlyList<Quantity> parameters, IReadOnlySet<int> set)
    {
        Expr[] definitions =
        [
            .. parameters.Select(parameter =>
                (scenario.Overrides.FirstOrDefault(value => value.Name == parameter.Name) ?? parameter).Value
            ),
        ];
        Expr[] values = [.. parameters.Select((_, i) => set.Contains(i) ? Expr.Adjustable(i) : Expr.Parameter(i))];
        Fold<Expr> inline = Walk.Substitution(leaf => leaf.Op == Op.Parameter ? values[leaf.Index] : null);

        // Cycles are reported with the start values.
        foreach (
            int i in DependencyOrder
                .Sort(values.Length, i => Walk.Indices(Op.Parameter, definitions[i]), _ => { })
                .Where(i => !set.Contains(i))
        )
        {
            Expr value = inline.Of(definitions[i]),
                isGiven = Expr.Parameter(parameters.Count + 2 + i);
            values[i] = value.IsConstant ? values[i] : Expr.Select(isGiven, values[i], value);
        }

        return values;
    }
}
