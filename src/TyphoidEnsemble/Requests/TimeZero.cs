using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Requests;

/// <summary>What passes from the end of a burn-in or a fit to the run, beside the counts, and what does not.</summary>
/// <param name="model">The model.</param>
/// <param name="scenario">The run's scenario, whose values apply from time 0.</param>
/// <param name="drawn">The names that it draws, and any others that are given anew.</param>
internal sealed class TimeZero(ModelDefinition model, Scenario scenario, HashSet<string> drawn)
{
    private readonly int[] carried = model.CarriedOver;

    private readonly HashSet<string> givenAnew = model.AppliesScenariosAtStart
        ? [.. drawn, .. scenario.Overrides.Where(value => !value.WasInFit).Select(value => value.Name)]
        : [];

    /// <summary>The compartments that start at the scenario's draw, wherever the burn-in left them.</summary>
    public int[] DrawnCompartments =>
        field ??= [
            .. Enumerable
                .Range(0, model.Compartments.Count)
                .Where(i => drawn.Contains(model.NameOf(i)) && givenAnew.Count > 0),
        ];

    private Evaluator Dependents => field ??= new(model.DependentParameters.Select(dependent => dependent.Value));

    /// <summary>Gives the parameters the values that events of the burn-in left them with.</summary>
    /// <param name="parameters">A kernel's inputs.</param>
    /// <param name="values">By <see cref="ModelDefinition.CarriedOver"/>, each value, or NaN if no event changed it.</param>
    public void CarryOver(double[] parameters, ReadOnlySpan<double> values)
    {
        for (int k = 0; k < values.Length; k++)
        {
            bool isKept = !double.IsNaN(values[k]) && !givenAnew.Contains(model.Parameters[carried[k]].Name);
            parameters[carried[k]] = isKept ? values[k] : parameters[carried[k]];
        }

        foreach (
            (Assignment dependent, double value) in model.DependentParameters.Zip(
                values.IsEmpty ? [] : Dependents.Evaluate(parameters)
            )
        )
        {
            parameters[dependent.Target.Index] = value;
        }
    }
}
