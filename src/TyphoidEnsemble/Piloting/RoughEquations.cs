using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Piloting;

/// <summary>The mean-field equations over simulated counts, as the pilot needs them.</summary>
internal sealed class RoughEquations
{
    private readonly ModelDefinition model;
    private readonly Evaluator rates;
    private readonly Evaluator turnovers;
    private readonly int[] turnoverOwners;

    /// <summary>The weight of each transition in each incidence, in their order.</summary>
    private readonly Evaluator weights;
    private readonly (int Transition, Term Term)[] changes;

    /// <summary>The slope of a rate of mass action by one of its counts is just the rate over that count.</summary>
    private readonly (int Transition, Term Term)[] massActions;

    /// <summary>By compartment, the transitions that would go on drawing on it when it is empty.</summary>
    private readonly ILookup<int, int> fixedFlows;

    public RoughEquations(KernelSpec spec)
    {
        model = spec.Model;
        Expr[] values = [.. RateForm.Of(spec).Select(rate => rate.Value)];
        rates = new Evaluator(values);
        var derivatives = new Derivatives();
        RateForm[] forms = RateForm.Of(spec);
        var slopes =
            from transition in model.Transitions.Index()
            where !forms[transition.Index].IsMassAction
            from term in transition.Item.Changes
            select (
                term.Compartment,
                Slope: Math.Abs(term.Count) * Expr.Abs(derivatives.Of(values[transition.Index], term.Compartment))
            );
        (int Compartment, Expr Slope)[] general = [.. slopes];
        (turnovers, turnoverOwners) = (
            new Evaluator(general.Select(term => term.Slope)),
            [.. general.Select(term => term.Compartment)]
        );
        massActions =
        [
            .. from transition in model.Transitions.Index()
            where forms[transition.Index].IsMassAction
            from factor in forms[transition.Index].Factors
            from term in transition.Item.Changes
            where term.Compartment == factor.Index
            select (transition.Index, term),
        ];
        weights = new Evaluator(
            from counted in model.Incidence
            from j in counted.Transitions
            select counted.Weights.TryGetValue(j, out Expr? weight) ? spec.OverCounts(weight) : 1
        );
        changes = [.. model.Transitions.SelectMany((transition, j) => transition.Changes.Select(term => (j, term)))];
        fixedFlows = model
            .Transitions.Index()
            .SelectMany(pair => pair.Item.UnheededSources.Select(source => (source.Compartment, pair.Index)))
            .ToLookup(pair => pair.Compartment, pair => pair.Index);
    }

    /// <summary>The operations in one evaluation.</summary>
    public int Size => rates.Size + turnovers.Size;

    /// <summary>The rates, where a fixed flow out of an empty compartment takes just what arrives there.</summary>
    public double[] Rates(double[] parameters, double[] x, double time)
    {
        double[] values = Array.ConvertAll(rates.Evaluate(parameters, x, time), rate => Math.Max(rate, 0));
        foreach (IGrouping<int, int> flows in fixedFlows.Where(flows => x[flows.Key] < 0.5))
        {
            double demand = flows.Sum(j => values[j]);
            double share = Math.Clamp(1 + (Slope(values)[flows.Key] / demand), 0, 1);
            if (demand > 0)
            {
                foreach (int j in flows)
                {
                    values[j] *= share;
                }
            }
        }

        return values;
    }

    /// <summary>The change of each state under those rates.</summary>
    public double[] Slope(double[] values, double[] parameters, double[] x, double time)
    {
        (double[] slope, double[] weighing, int next) = (Slope(values), weights.Evaluate(parameters, x, time), 0);
        foreach ((int k, Incidence incidence) in model.Incidence.Index())
        {
            foreach (int j in incidence.Transitions)
            {
                double gain = values[j] * weighing[next++];
                slope[model.TotalState(k)] += double.IsFinite(gain) ? gain : 0;
            }
        }

        return slope;
    }

    /// <summary>The same, for the compartments alone.</summary>
    private double[] Slope(double[] values)
    {
        var slope = new double[model.StateCount];
        foreach ((int j, (int i, int change)) in changes)
        {
            slope[i] += change * values[j];
        }

        return slope;
    }

    public double Turnover(double[] parameters, double[] x, double time) => Turnovers(parameters, x, time).Max();

    /// <summary>
    /// Each compartment's turnover. With one person in an empty one, the rate of leaving it shows before it fills.
    /// </summary>
    public double[] Turnovers(double[] parameters, double[] x, double time)
    {
        (double[] occupied, var sums) = (
            x.Select((count, i) => i < model.Compartments.Count ? Math.Max(count, 1) : count).ToArray(),
            new double[x.Length]
        );
        (double[] values, double[] slopes) = (
            rates.Evaluate(parameters, occupied, time),
            turnovers.Evaluate(parameters, occupied, time)
        );
        foreach ((int j, (int i, int change)) in massActions)
        {
            sums[i] += Math.Abs(change) * values[j] / occupied[i];
        }
        for (int k = 0; k < slopes.Length; k++)
        {
            sums[turnoverOwners[k]] += slopes[k];
        }
        return sums;
    }

    /// <summary>
    /// Whether the counts would still grow if they were far larger, as they would not below a carrying capacity.
    /// </summary>
    public bool Explodes(double[] parameters, double[] x, double time)
    {
        int count = model.Compartments.Count;
        double largest = x.Take(count).Max();
        double[] far = [.. x.Select(value => value > 1e-6 * largest ? value * 1e12 : value)];
        double[] slope = Slope(rates.Evaluate(parameters, far, time));
        double[] now = Slope(Rates(parameters, x, time));
        return Enumerable.Range(0, count).Any(i => far[i] > x[i] && !(slope[i] <= 1e3 * Math.Max(now[i], 0)));
    }
}
