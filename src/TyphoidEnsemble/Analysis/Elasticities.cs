using MathNet.Numerics.RootFinding;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Analysis;

/// <summary>How R0 changes with one value, while whatever is defined in terms of that follows it.</summary>
internal sealed class Elasticities(MeanField equations, RunOptions options, CancellationToken cancellation)
{
    private const double Nudge = 1e-4;

    private ModelDefinition Model => equations.Model;

    /// <summary>The parameters and initial values, in the file's units.</summary>
    public static (double[] Parameters, double[] Initial) Values(ModelDefinition model, RunOptions options)
    {
        Inputs inputs = Inputs.Of(model with { Priors = [], Events = [] }, options, options.Scenarios[0], null);
        double[] values = new Point(inputs, []).ValuesOf(0);
        return (values[..model.Parameters.Count], model.StateFrom(values[model.Parameters.Count..], options.Scale));
    }

    public IEnumerable<(string Name, double? Value)> OfR0(DiseaseFreeState diseaseFree, Invasion invasion, double r0)
    {
        Func<Invasion, double> nearbyR0 = r0 > 0 ? invasion.NearbyR0(r0) : _ => double.NaN;
        double R0At(IEnumerable<KeyValuePair<string, double>> values) =>
            With(values) is var (parameters, initial) && diseaseFree.Nudged(parameters, initial) is { } state
                ? nearbyR0(new Invasion(equations, parameters, state))
                : double.NaN;

        // A stratified parameter has one elasticity, for all its elements changing in proportion.
        IEnumerable<(string Name, double Value)> changeable = Model
            .Parameters.Zip(Values(Model, options).Parameters)
            .Where(pair => !pair.First.IsHidden && Model.Layout?.Structural.Contains(pair.First.Name) != true)
            .Select(pair => (pair.First.Name, pair.Second));
        foreach (
            IGrouping<string, (string Name, double Value)> family in changeable.GroupBy(element => element.Name.Family)
        )
        {
            double R0Times(double factor) =>
                R0At(family.Select(element => KeyValuePair.Create(element.Name, element.Value * factor)));
            double elasticity = family.All(element => element.Value == 0)
                ? 0
                : (R0Times(1 + Nudge) - R0Times(1 - Nudge)) / (2 * Nudge * r0);
            yield return (family.Key, double.IsFinite(elasticity) ? Math.Round(elasticity, 7) + 0.0 : null);
        }
    }

    /// <summary>The crossing of R0 = 1 nearest the present value, on a logarithmic scale.</summary>
    public double? Threshold(string name)
    {
        (double[] parameters, double[] initial) = Values(Model, options);
        double present = parameters
            .Concat(initial)
            .ElementAt(
                Model
                    .Parameters.Concat(Model.Compartments)
                    .ToList()
                    .FindIndex(value => value.Name == Model.ElementsOf(name)[0])
            );
        var known = new Dictionary<double, double>();
        double Excess(double value) =>
            known[value] = known.TryGetValue(value, out double excess) ? excess : R0At(name, value) - 1;
        double Value(int k) => k < -24 ? 0 : (present == 0 ? 1 : present) * Math.Pow(10, k / 4.0);

        foreach (int k in Enumerable.Range(-25, 49).OrderBy(k => Math.Abs(k + 0.5)))
        {
            (double low, double high) = (Math.Min(Value(k), Value(k + 1)), Math.Max(Value(k), Value(k + 1)));
            if (Excess(low) * Excess(high) <= 0)
            {
                if (!Brent.TryFindRoot(Excess, low, high, 1e-10 * Math.Min(1, high - low), 200, out double root))
                {
                    root = known
                        .Keys.Where(value => value >= low && value <= high)
                        .MinBy(value => Math.Abs(known[value]));
                }

                if (Math.Abs(Excess(root)) < 1e-6)
                {
                    return root;
                }
            }
        }

        return null;
    }

    private (double[] Parameters, double[] Initial)? With(IEnumerable<KeyValuePair<string, double>> values)
    {
        try
        {
            Dictionary<string, double> set = [];
            foreach (
                (string name, double value) in options
                    .Set.OrderByDescending(pair => Model.ElementsOf(pair.Key).Length)
                    .Concat(values)
            )
            {
                Array.ForEach(Model.ElementsOf(name), element => set[element] = value);
            }
            return Values(Model, options with { Set = set });
        }
        catch (InputException)
        {
            return null;
        }
    }

    /// <summary>R0 with one value changed, or NaN if there is none.</summary>
    private double R0At(string name, double value) =>
        With([new(name, value)]) is var (parameters, initial)
        && new DiseaseFreeState(equations, parameters, initial, cancellation) is { State: { } state, IsEmpty: false }
            ? new Invasion(equations, parameters, state).NextGeneration().Eigenvalues?.FirstOrDefault().Magnitude
                ?? double.NaN
            : double.NaN;
}
