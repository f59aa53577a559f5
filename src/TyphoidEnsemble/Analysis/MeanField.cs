using MathNet.Numerics.LinearAlgebra;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Analysis;

/// <summary>A model's deterministic equations, dx/dt = ν a(x), with their exact derivatives.</summary>
internal sealed class MeanField
{
    private readonly Evaluator rates,
        slopes;
    private readonly (int Transition, int Compartment)[] dependencies;

    public MeanField(ModelDefinition model)
    {
        Model = model;
        rates = new Evaluator(model.Transitions.Select(transition => transition.Rate));
        dependencies =
        [
            .. model.Transitions.SelectMany(
                (transition, j) => Walk.Indices(Op.State, transition.Rate).Select(i => (j, i))
            ),
        ];
        Dictionary<int, Fold<Expr>> byState = dependencies
            .Select(pair => pair.Compartment)
            .Distinct()
            .ToDictionary(i => i, Derivatives.ByState);
        slopes = new Evaluator(
            dependencies.Select(pair => byState[pair.Compartment].Of(model.Transitions[pair.Transition].Rate))
        );
        Sinks = [.. Enumerable.Range(0, Size).Where(i => !byState.ContainsKey(i) && !model.Infected.Contains(i))];
        Changes = Matrix<double>.Build.Dense(Size, model.Transitions.Count);
        foreach ((int j, Transition transition) in model.Transitions.Index())
        {
            Array.ForEach(transition.Changes, term => Changes[term.Compartment, j] = term.Count);
        }
    }

    public ModelDefinition Model { get; }

    public int Size => Model.Compartments.Count;

    /// <summary>ν: compartments by transitions.</summary>
    public Matrix<double> Changes { get; }

    /// <summary>The compartments that no rate reads, such as a count of the dead. They need not come to rest.</summary>
    public int[] Sinks { get; }

    public static Matrix<double> Rows(Matrix<double> matrix, IReadOnlyList<int> rows) =>
        Matrix<double>.Build.Dense(rows.Count, matrix.ColumnCount, (r, c) => matrix[rows[r], c]);

    public static Matrix<double> Columns(Matrix<double> matrix, IReadOnlyList<int> columns) =>
        Rows(matrix.Transpose(), columns).Transpose();

    public Vector<double> Rates(double[] parameters, double[] state) =>
        Vector<double>.Build.Dense(rates.Evaluate(parameters, state));

    /// <summary>
    /// ∂a/∂x: transitions by compartments. At an empty compartment it is the slope from above, taken at a trace of this
    /// size.
    /// </summary>
    public Matrix<double> Slopes(double[] parameters, double[] state, double trace = 1e-40)
    {
        Matrix<double> matrix = Matrix<double>.Build.Dense(Model.Transitions.Count, Size);
        foreach (
            ((int j, int i), double slope) in dependencies.Zip(
                slopes.Evaluate(parameters, [.. state.Select(count => Math.Max(count, trace))])
            )
        )
        {
            matrix[j, i] = Math.Abs(slope) < 1e-25 ? 0 : slope;
        }

        return matrix;
    }
}
