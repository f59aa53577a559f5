using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Models;

/// <summary>
/// The parameters and initial values of one scenario, as a function of some that are given from outside.
/// Whatever is defined in terms of a given one follows it.
/// </summary>
internal sealed class StartValues
{
    private readonly ModelDefinition model;
    private readonly Quantity[] definitions;
    private readonly HashSet<string> given;
    private readonly Expr[] expressions;
    private readonly Evaluator evaluator;
    private readonly int parameterCount;

    public StartValues(ModelDefinition model, Scenario scenario, IReadOnlyList<string[]> givenNames, Problems problems)
    {
        (this.model, parameterCount) = (model, model.Parameters.Count);
        // A value for one element wins over one for all.
        Dictionary<string, int> inputs = givenNames
            .Index()
            .OrderBy(pair => pair.Item.Length)
            .SelectMany(pair => pair.Item.Select(name => (name, pair.Index)))
            .Where(pair => !model.Pinned.Contains(pair.name))
            .DistinctBy(pair => pair.name)
            .ToDictionary();
        given = [.. inputs.Keys];
        Dictionary<string, Quantity> overrides = scenario.Overrides.ToDictionary(quantity => quantity.Name);
        definitions =
        [
            .. model
                .Parameters.Concat(model.Compartments)
                .Select(quantity => overrides.GetValueOrDefault(quantity.Name, quantity)),
        ];

        var values = new Expr?[definitions.Length];
        Fold<Expr> inline = Walk.Substitution(leaf =>
            leaf.Op is Op.Parameter or Op.State ? values[Position(leaf)] ?? 1 : null
        );
        foreach (int i in DependencyOrder.Sort(definitions.Length, Needs, ReportCycle))
        {
            values[i] = inputs.TryGetValue(definitions[i].Name, out int input)
                ? Expr.Parameter(input)
                : inline.Of(definitions[i].Value).AsNumber();
        }

        (expressions, evaluator) = (values!, new Evaluator(values!));

        IEnumerable<int> Needs(int i) =>
            given.Contains(definitions[i].Name)
                ? []
                : Walk.Nodes(definitions[i].Value)
                    .Where(node => node.Op is Op.Parameter or Op.State)
                    .Select(Position)
                    .Distinct();

        void ReportCycle(int[] cycle) =>
            problems.Add(
                cycle.Max(i => definitions[i].Line),
                DependencyOrder.DescribeCycle(cycle.Select(i => definitions[i].Name))
            );
    }

    /// <summary>The number of values: the parameters, then the compartments.</summary>
    public int Count => definitions.Length;

    public void Evaluate(ReadOnlySpan<double> givenValues, Span<double> values) =>
        evaluator.Evaluate(values, givenValues, []);

    public double[] Evaluate(ReadOnlySpan<double> givenValues) => evaluator.Evaluate(givenValues);

    /// <summary>The places of the given values that some of its own depend on.</summary>
    public HashSet<int> GivenIn(IEnumerable<int> values) =>
        Walk.Indices(Op.Parameter, values.Select(i => expressions[i]));

    public Quantity Definition(int i) => definitions[i];

    /// <summary>Rewrites the names of its values as functions of the given ones.</summary>
    public Fold<Expr> Resolver()
    {
        Dictionary<string, Expr> byName = definitions
            .Zip(expressions)
            .DistinctBy(pair => pair.First.Name)
            .ToDictionary(pair => pair.First.Name, pair => pair.Second);
        return Walk.Substitution(leaf => leaf.Op == Op.Name ? byName[leaf.Name] : null);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool AreValid(double[] values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            if (!IsValid(i, values[i]))
            {
                return false;
            }
        }

        return true;
    }

    public bool IsGiven(string name) => given.Contains(name);

    public bool IsValid(int i, double value) =>
        double.IsFinite(value) && (i < parameterCount || (value >= -RoundingError && value <= Limits.Count));

    /// <summary>How far below zero an initial value such as 1 − 0.9 − 0.1 may fall and still count as zero.</summary>
    public static double RoundingError => 1e-9;

    /// <summary>What is wrong with the values, each with the line that defines it, or 0 if it was given.</summary>
    public IEnumerable<(int Line, string Message)> Faults(double[] values) =>
        from i in Enumerable.Range(0, Count)
        where !IsValid(i, values[i])
        let name = definitions[i].Name
        select (
            given.Contains(name) ? 0 : definitions[i].Line,
            i < model.Parameters.Count
                ? $"Parameter '{name}' is {values[i].Brief()}: it must be a finite number."
                : $"The initial value of '{name}' is {values[i].Brief()}: "
                    + $"{(values[i] < 0 ? "it cannot be negative" : "it must be a count of at most 2^53")}."
        );

    private int Position(Expr leaf) => leaf.Op == Op.State ? model.Parameters.Count + leaf.Index : leaf.Index;
}
