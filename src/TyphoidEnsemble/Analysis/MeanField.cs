using MathNet.Numerics.LinearAlgebra;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Analysis;

/// <summary>The equations at one state.</summary>
/// <param name="Net">dx/dt.</param>
/// <param name="Gross">The size of the terms that make up each of those.</param>
/// <param name="Jacobian">Their derivatives.</param>
internal sealed record Linearisation(double[] Net, double[] Gross, Matrix<double> Jacobian);

/// <summary>The derivative of a transition's rate by a compartment.</summary>
internal readonly record struct RateSlope(int Transition, int Compartment, double Value);

/// <summary>A model's deterministic equations, dx/dt = ν a(x), with their exact derivatives.</summary>
internal sealed class MeanField
{
    /// <summary>At an empty compartment a slope is that from above, taken at a trace of this size.</summary>
    private const double Trace = 1e-60;

    private readonly Evaluator rates;
    private readonly Evaluator slopes;
    private readonly (int Transition, int Compartment)[] dependencies;

    public MeanField(ModelDefinition model)
    {
        Model = model;
        Expr[] values =
        [
            .. model.Transitions.Select(transition => transition.Rate).Select(Algebra.WithoutCancellation().Of),
        ];
        var derivatives = new Derivatives();
        rates = new Evaluator(values);
        dependencies =
        [
            .. values.SelectMany((rate, j) => derivatives.Support(rate).Where(i => i < Size).Select(i => (j, i))),
        ];
        slopes = new Evaluator(dependencies.Select(pair => derivatives.Of(values[pair.Transition], pair.Compartment)));
        IEnumerable<int> rationed = model
            .Transitions.SelectMany(transition => transition.UnheededSources)
            .Select(source => source.Compartment);
        Active = [.. Walk.Indices(Op.State, values).Union(rationed).Where(i => i < Size).Order()];
    }

    public ModelDefinition Model { get; }

    public int Size => Model.Compartments.Count;

    /// <summary>
    /// The compartments that some transition depends on. The others, such as a count of the dead, need not come to
    /// rest.
    /// </summary>
    public int[] Active { get; }

    public double[] Rates(double[] parameters, double[] state)
    {
        double[] values = rates.Evaluate(parameters, Padded(state, 0));
        foreach ((int j, Transition transition) in Model.Transitions.Index())
        {
            values[j] = Array.Exists(transition.Sources, source => state[source.Compartment] <= 0) ? 0 : values[j];
        }

        return values;
    }

    /// <summary>Each compartment's net change under some rates, and the sum of its gains and losses.</summary>
    public (double[] Net, double[] Gross) Balance(double[] parameters, double[] state, Predicate<int> isOn)
    {
        (var net, var gross) = (new double[Size], new double[Size]);
        foreach ((int j, double rate) in Rates(parameters, state).Index().Where(rate => isOn(rate.Index)))
        {
            foreach ((int i, int change) in Model.Transitions[j].Changes)
            {
                net[i] += change * rate;
                gross[i] += Math.Abs(change * rate);
            }
        }

        return (net, gross);
    }

    /// <summary>
    /// The slopes that are not zero. One that grows without bound toward an empty compartment is infinite.
    /// </summary>
    public List<RateSlope> Slopes(double[] parameters, double[] state)
    {
        double[] values = slopes.Evaluate(parameters, Padded(state, Trace));
        double[] closer = state.Contains(0) ? slopes.Evaluate(parameters, Padded(state, Trace * 1e-20)) : values;
        List<RateSlope> found = [];
        for (int k = 0; k < values.Length; k++)
        {
            double ratio = closer[k] / values[k];
            if (values[k] != 0 && !(ratio < 0.999))
            {
                found.Add(
                    new RateSlope(
                        dependencies[k].Transition,
                        dependencies[k].Compartment,
                        ratio > 1.001 ? double.PositiveInfinity : closer[k]
                    )
                );
            }
        }

        return found;
    }

    public Linearisation Linearise(double[] parameters, double[] state, Predicate<int> isOn)
    {
        (double[] net, double[] gross) = Balance(parameters, state, isOn);
        var jacobian = new double[Size * Size];
        foreach ((int j, int k, double slope) in Slopes(parameters, state).Where(slope => isOn(slope.Transition)))
        {
            foreach ((int i, int change) in Model.Transitions[j].Changes)
            {
                jacobian[(k * Size) + i] += change * slope;

                // Terms can cancel within a rate too, as in B (1 − B / K).
                gross[i] += state[k] > 0 ? Math.Abs(change * slope) * state[k] : 0;
            }
        }

        return new Linearisation(net, gross, Matrix<double>.Build.Dense(Size, Size, jacobian));
    }

    private double[] Padded(double[] state, double least)
    {
        var padded = new double[Model.StateCount];
        for (int i = 0; i < Size; i++)
        {
            padded[i] = state[i] > 0 ? state[i] : least;
        }

        return padded;
    }
}
