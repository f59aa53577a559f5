using MathNet.Numerics.RootFinding;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Analysis;

/// <summary>
/// R0, equilibria, stability, sensitivity and branching-process extinction, from any model's transitions.
/// </summary>
internal sealed class Analyzer(ModelDefinition model, RunOptions options)
{
    /// <summary>The linear algebra is dense.</summary>
    private const int MostCompartments = 500,
        MostCompartmentsInPassing = 50;

    private const int FewCases = 100;

    private readonly Lazy<MeanField> equations = new(() => new MeanField(model));

    /// <summary>
    /// The branching-process value, where a path starts as a few cases near the disease-free state and nothing else
    /// varies.
    /// </summary>
    public static double? BranchingIfApt(Point point)
    {
        (ModelDefinition model, RunOptions options) = (point.Inputs.Model, point.Inputs.Options);
        var analyzer = new Analyzer(model, options);
        if (
            point.VariesByPath
            || model.Events.Count > 0
            || options.Method == Method.Ode
            || model.Compartments.Count > MostCompartmentsInPassing
            || analyzer.Obstacle() is not null
            || model.Infected.Count == 0
        )
        {
            return null;
        }

        (double[] parameters, double[] initial) = analyzer.Split(point.ValuesOf(0));
        if (
            model.Infected.Sum(i => initial[i]) * options.Scale > FewCases
            || new Equilibria(analyzer.equations.Value, parameters, initial).DiseaseFree() is not { } free
            || Enumerable.Range(0, free.Length).Except(model.Infected).Sum(i => Math.Abs(free[i] - initial[i]))
                > 0.05 * free.Sum()
        )
        {
            return null;
        }

        return analyzer.Branching(new Invasion(analyzer.equations.Value, parameters, free), initial, []);
    }

    /// <summary>The model with its rates held as they are at one time.</summary>
    public static ModelDefinition FrozenAt(ModelDefinition model, double time)
    {
        Fold<Expr> frozen = Walk.Substitution(leaf => leaf.Op == Op.Time ? time : (Expr?)null);
        return model with
        {
            Transitions =
            [
                .. model.Transitions.Select(transition => transition with { Rate = frozen.Of(transition.Rate) }),
            ],
        };
    }

    public Findings Analyze(string? threshold = null)
    {
        var findings = new Findings();
        (double[] parameters, double[] initial) = Split(Values());
        if (
            (
                Obstacle()
                ?? (
                    model.Infected.Count == 0
                        ? "the model does not say which compartments are infected. Give --infected"
                        : null
                )
            ) is
            { } obstacle
        )
        {
            findings.Notes.Add($"Nothing is computed, because {obstacle}.");
            return findings;
        }

        if (model.Events.Count > 0)
        {
            findings.Notes.Add("The analysis leaves out the events: it is of the model before any of them fires.");
        }

        if (model.Priors.Count > 0)
        {
            findings.Notes.Add("The analysis is at the parameters' stated values, without their uncertainty.");
        }

        var equilibria = new Equilibria(equations.Value, parameters, initial);
        double[]? free = equilibria.DiseaseFree(),
            endemic = equilibria.Endemic(free);
        (findings.DiseaseFree, findings.Endemic) = (
            InCounts(free, parameters, findings),
            InCounts(endemic, parameters, findings)
        );
        findings.EndemicStable = endemic is null ? null : equilibria.IsStable(endemic);
        if (endemic is null)
        {
            findings.Notes.Add(
                "No endemic equilibrium was found: "
                    + "from the initial state and from high prevalence, infection dies out or never settles."
            );
        }

        if (free is null)
        {
            findings.Notes.Add(
                "There is no disease-free equilibrium, and so no R0: without infection, the population does not settle."
            );
            return findings;
        }

        var invasion = new Invasion(equations.Value, parameters, free);
        findings.DiseaseFreeStable = invasion.Inflow is null && equilibria.IsStable(free);
        findings.ExtinctionProbability = Branching(invasion, initial, findings.Notes);
        AddReproduction(invasion, parameters, threshold, findings);
        return findings;
    }

    private string? Obstacle() =>
        model.Compartments.Count > MostCompartments ? $"the model has more than {MostCompartments} compartments"
        : model.Transitions.Count == 0 ? "the model has no transitions"
        : model.Transitions.FirstOrDefault(transition => transition.Rate.UsesTime) is { } varying
            ? $"the rate of '{varying.Name}' depends on time, so the model has no equilibria. "
                + "--at T analyses it with the rates held as they are at time T"
        : model.Transitions.FirstOrDefault(transition =>
            Walk.Indices(Op.State, transition.Rate).Any(i => i >= model.Compartments.Count)
        )
            is { } counting
            ? $"the rate of '{counting.Name}' depends on cumulative incidence, so the model has no equilibria"
        : null;

    private double[] Values(string? name = null, double value = 0)
    {
        Dictionary<string, double> set = new(options.Set);
        if (name is not null)
        {
            set[name] = value;
        }

        return new Point(
            Inputs.Of(model with { Priors = [], Events = [] }, options with { Set = set }, options.Scenarios[0], null),
            []
        ).ValuesOf(0);
    }

    private (double[] Parameters, double[] Initial) Split(double[] values) =>
        (values[..model.Parameters.Count], values[model.Parameters.Count..]);

    private double?[]? InCounts(double[]? state, double[] parameters, Findings findings)
    {
        if (state is null)
        {
            return null;
        }

        int[] growing =
        [
            .. equations.Value.Sinks.Where(i =>
                equations.Value.Changes.Row(i) * equations.Value.Rates(parameters, state) != 0
            ),
        ];
        findings.Notes.AddRange(
            growing
                .Select(i => $"'{model.Compartments[i].Name}' only accumulates, so it has no equilibrium value.")
                .Except(findings.Notes)
                .ToArray()
        );
        return [.. state.Select((count, i) => growing.Contains(i) ? (double?)null : count * options.Scale)];
    }

    private double? Branching(Invasion invasion, double[] initial, List<string> notes)
    {
        if (invasion.Inflow is { } inflow)
        {
            notes.Add(
                $"Transition '{inflow.Name}' brings infection in from outside. "
                    + "The disease-free state is an equilibrium only without it, "
                    + "and extinction is never final."
            );
            return null;
        }

        if (model.Infected.Any(i => initial[i] * options.Scale is > 0 and < 0.5))
        {
            notes.Add(
                "There is no branching-process probability: an infected compartment starts below one person. "
                    + "If the model is in fractions, give the population's size with --scale."
            );
            return null;
        }

        if (!invasion.IsLinear || invasion.ExtinctionByType() is not { } byType)
        {
            notes.Add(
                "There is no branching-process probability: "
                    + "near the disease-free state, the infected do not act independently."
            );
            return null;
        }

        return model
            .Infected.Select(
                (i, type) =>
                    Math.Pow(byType[type], Math.Round(initial[i] * options.Scale, MidpointRounding.AwayFromZero))
            )
            .Aggregate(1.0, (a, b) => a * b);
    }

    private void AddReproduction(Invasion invasion, double[] parameters, string? threshold, Findings findings)
    {
        (var eigenvalues, string? obstacle) = invasion.IsLinear
            ? invasion.NextGeneration()
            : (null, "a rate has no finite slope where nobody is infected");
        if (eigenvalues is null)
        {
            findings.Notes.Add($"There is no R0, because {obstacle}.");
            return;
        }

        double r0 = eigenvalues.FirstOrDefault().Magnitude;
        (findings.R0, findings.Eigenvalues) = (r0, eigenvalues);
        foreach ((Quantity parameter, double value) in model.Parameters.Zip(parameters))
        {
            const double Nudge = 1e-4;
            double elasticity =
                value == 0
                    ? 0
                    : (R0At(parameter.Name, value * (1 + Nudge)) - R0At(parameter.Name, value * (1 - Nudge)))
                        / (2 * Nudge * r0);
            findings.Elasticity[parameter.Name] = double.IsFinite(elasticity) ? Math.Round(elasticity, 7) + 0.0 : null;
        }

        if (threshold is not null && (findings.Threshold = Threshold(threshold)) is null)
        {
            findings.Notes.Add(
                $"R0 stays {(r0 > 1 ? "above" : "below")} 1 for every value of '{threshold}' that was tried, "
                    + "from 0 to a million times its own."
            );
        }
    }

    /// <summary>R0 with one value changed and whatever depends on it following, or NaN if there is none.</summary>
    private double R0At(string name, double value)
    {
        try
        {
            (double[] parameters, double[] initial) = Split(Values(name, value));
            return
                new Equilibria(equations.Value, parameters, initial).DiseaseFree() is { } free
                && new Invasion(equations.Value, parameters, free) is { IsLinear: true } invasion
                ? invasion.NextGeneration().Eigenvalues?.FirstOrDefault().Magnitude ?? double.NaN
                : double.NaN;
        }
        catch (InputException)
        {
            return double.NaN;
        }
    }

    /// <summary>The crossing of R0 = 1 nearest the present value, on a logarithmic scale.</summary>
    private double? Threshold(string name)
    {
        double present = Values()[model.SettableNames.ToList().IndexOf(name)],
            centre = present == 0 ? 1 : present;
        var known = new Dictionary<double, double>();
        double Excess(double value) =>
            known[value] = known.TryGetValue(value, out double excess) ? excess : R0At(name, value) - 1;
        double Value(int k) => k < -24 ? 0 : centre * Math.Pow(10, k / 4.0);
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
}
