using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Planning;

/// <summary>One scenario of a run: an ensemble of its own, on the same kernel and random streams as the others.</summary>
internal sealed class Point(ModelDefinition model, RunOptions options, string scenario, StartValues start, double[] given, bool wholeCounts)
{
    public string Scenario => scenario;

    public bool VariesByPath => given.Length < 0;

    public string Label => scenario;

    /// <summary>The method's step or tolerance.</summary>
    public double Setting { get; set; }

    public static Point[] AllOf(ModelDefinition model, RunOptions options, bool wholeCounts)
    {
        var problems = new Problems(model.Origin);
        Point[] points =
        [
            .. from name in options.Scenarios
               let start = new StartValues(model, model.Scenarios.First(scenario => scenario.Name == name), [.. options.Set.Keys], problems)
               select new Point(model, options, name, start, [.. options.Set.Values], wholeCounts),
        ];
        problems.ThrowIfAny();
        return points;
    }

    /// <summary>A path's parameters, followed by the setting, and its initial state in simulated counts.</summary>
    /// <exception cref="InputException">A value is not valid.</exception>
    public (double[] Parameters, double[] State) StartOf(long path, ISet<string>? warnings = null)
    {
        double[] values = start.Evaluate(given);
        var problems = new Problems(model.Origin);
        foreach ((int line, string message) in start.Faults(values))
        {
            problems.Add(line, message);
        }

        problems.ThrowIfAny();
        var state = new double[model.StateCount];
        for (int i = 0; i < model.Compartments.Count; i++)
        {
            state[i] = Count(model.Compartments[i], Math.Max(values[model.Parameters.Count + i], 0) * options.Scale, problems, warnings);
        }

        problems.ThrowIfAny();
        return ([.. values.AsSpan(0, model.Parameters.Count), Setting], state);
    }

    private double Count(Quantity compartment, double value, Problems problems, ISet<string>? warnings)
    {
        double count = wholeCounts ? Math.Round(value, MidpointRounding.AwayFromZero) : value;

        // What is left of 1 − 0.9 − 0.1 is rounding error; a value that small written as a number is meant.
        bool rounded = Math.Abs(count - value) > (count == 0 && Numbers.TryParse(compartment.Text, out _) ? 0 : 1e-12 * Math.Max(count, options.Scale));
        if (count > Limits.Count)
        {
            problems.Add(compartment.Line, $"At this --scale, '{compartment.Name}' starts at {count.Brief()}, beyond the limit of 2^53.");
        }
        else if (rounded && count == 0)
        {
            problems.Add(compartment.Line, $"'{compartment.Name}' starts at {value.Brief()}, which would round to nobody. "
                + "If the model is in fractions, give the population's size with --scale.");
        }
        else if (rounded)
        {
            warnings?.Add($"'{compartment.Name}' starts at {value.Brief(10)}, which is rounded to {count.Brief(16)}.");
        }

        return count;
    }
}
