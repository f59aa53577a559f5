using System.Numerics;
using MathNet.Numerics.LinearAlgebra;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Analysis;

/// <summary>What a few infected do in a population without infection, from the rates' slopes there.</summary>
internal sealed class Invasion
{
    private readonly ModelDefinition model;

    /// <summary>The new infections and all other changes, by type and by the type that causes them.</summary>
    private readonly Matrix<double> f,
        v;

    private readonly HashSet<int> infections;

    public Invasion(MeanField equations, double[] parameters, double[] uninfected)
    {
        model = equations.Model;
        Dictionary<int, int> types = model.Infected.Index().ToDictionary(pair => pair.Item, pair => pair.Index);
        bool Infects(Transition transition) =>
            Array.Exists(transition.Changes, term => term.Count > 0 && types.ContainsKey(term.Compartment));
        bool IsNewInfection(int j) =>
            Infects(model.Transitions[j])
            && Array.Exists(model.Transitions[j].Changes, term =>
                term.Count < 0 && !types.ContainsKey(term.Compartment)
            );
        infections =
        [
            .. model.NamedNewInfections ?? Enumerable.Range(0, model.Transitions.Count).Where(IsNewInfection),
        ];
        Inflow = model
            .Transitions.Zip(equations.Rates(parameters, uninfected))
            .FirstOrDefault(pair => pair.Second != 0 && Infects(pair.First))
            .First;

        (f, v) = (Matrix<double>.Build.Dense(Types, Types), Matrix<double>.Build.Dense(Types, Types));
        foreach (
            (int j, int cause, double slope) in equations
                .Slopes(parameters, uninfected)
                .Where(slope => types.ContainsKey(slope.Compartment))
        )
        {
            Term[] changes =
            [
                .. model
                    .Transitions[j]
                    .Changes.Where(term => types.ContainsKey(term.Compartment))
                    .Select(term => term with { Compartment = types[term.Compartment] }),
            ];
            foreach ((int type, int change) in changes)
            {
                bool isNew = change > 0 && infections.Contains(j);
                (isNew ? f : v)[type, types[cause]] += (isNew ? change : -change) * slope;
            }

            if (changes.Length > 0)
            {
                Events.Add(new BranchingEvent(types[cause], slope, changes));
            }
        }

        // A fixed flow takes the first case at once, however few there are.
        bool isRationed = model.Transitions.Any(transition =>
            transition.UnheededSources.Any(source => types.ContainsKey(source.Compartment))
        );
        IsLinear = !isRationed && Events.All(happening => double.IsFinite(happening.Rate));
    }

    /// <summary>Whether every rate has a finite slope where nobody is infected.</summary>
    public bool IsLinear { get; }

    /// <summary>A transition that infects even when nobody is infected.</summary>
    public Transition? Inflow { get; }

    public List<BranchingEvent> Events { get; } = [];

    public int Types => model.Infected.Count;

    /// <summary>Whether every line of infection fades on average.</summary>
    public bool Fades => (f - v).Growth() < 0;

    /// <summary>
    /// The non-zero eigenvalues of F V⁻¹ (van den Driessche and Watmough 2002), largest first, or why there is no such
    /// matrix.
    /// </summary>
    public (Complex[]? Eigenvalues, string? Obstacle) NextGeneration()
    {
        string? obstacle =
            !IsLinear ? "a rate has no finite slope where nobody is infected"
            : infections.Count == 0
                ? "no transition takes from an uninfected compartment and adds to an infected one; "
                    + "name them in 'new_infections'"
            : (-v).Growth() >= 0
                ? "some infection would never end even with no new infections; check 'infected' and 'new_infections'"
            : null;
        if (obstacle is not null)
        {
            return (null, obstacle);
        }

        // Only the compartments that new infections enter have rows, and leaving out the rest spares the solver a
        // defective zero.
        int[] entered = [.. Enumerable.Range(0, Types).Where(i => f.Row(i).L1Norm() > 0)];
        Complex[] values =
            entered.Length == 0
                ? []
                : [.. (f * v.Inverse()).Part(entered).Eigenvalues().OrderByDescending(value => value.Magnitude)];
        return ([.. values.Where(value => value.Magnitude > 1e-9 * values[0].Magnitude)], null);
    }

    /// <summary>
    /// A function that gives the R0 of an invasion very like this one, to second order, from this one's eigenvectors.
    /// </summary>
    public Func<Invasion, double> NearbyR0(double r0)
    {
        Matrix<double> shifted = (r0 * (1 + 1e-7) * v) - f;
        var right = CreateVector.Dense(Types, 1.0);
        var left = right.Clone();
        for (int iteration = 0; iteration < 4; iteration++)
        {
            right = CreateVector.Dense(shifted.SolveScaled([.. iteration == 0 ? right : v * right])).Normalize(1);
            left = CreateVector
                .Dense(shifted.Transpose().SolveScaled([.. iteration == 0 ? left : left * v]))
                .Normalize(1);
        }

        return other => left * other.f * right / (left * other.v * right);
    }
}
