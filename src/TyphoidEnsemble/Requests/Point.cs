using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Requests;

/// <summary>
/// One scenario at one place in the sweep: an ensemble of its own, on the same kernel and random streams as the others.
/// </summary>
internal sealed class Point(Inputs inputs, double[] swept)
{
    public Inputs Inputs => inputs;

    public string Scenario => inputs.Scenario.Name;

    /// <summary>The values of the swept parameters, in the options' order.</summary>
    public double[] Swept => swept;

    public string Label => LabelOf(Scenario, swept, inputs.Options);

    public static string LabelOf(string scenario, double[] swept, RunOptions options) =>
        string.Join(", ", options.Sweep.Keys.Select((name, i) => $"{name} = {swept[i].Brief(10)}").Prepend(scenario));

    /// <summary>Every place of a sweep's grid, on which the last parameter changes fastest.</summary>
    public static IEnumerable<double[]> GridOf(RunOptions options)
    {
        IEnumerable<double[]> grid = [Array.Empty<double>()];
        foreach (IReadOnlyList<double> values in options.Sweep.Values)
        {
            grid = from place in grid from value in values select (double[])[.. place, value];
        }

        return grid;
    }

    public bool VariesByPath => inputs.Priors.Length > 0 || inputs.Draws is not null;

    /// <summary>A path's parameters and initial values, in the file's units.</summary>
    /// <exception cref="InputException">A value is not valid.</exception>
    public double[] ValuesOf(long path) => new StartSampler(this, 0).ValuesOf(path);

    /// <summary>
    /// A path's parameters, followed by the kernel's further inputs, and its initial state in simulated counts.
    /// </summary>
    /// <param name="path">The path.</param>
    /// <param name="setting">The method's step or tolerance.</param>
    /// <param name="burntIn">The counts at the end of its burn-in.</param>
    public PathStart StartOf(long path, double setting = 0, double[]? burntIn = null) =>
        new StartSampler(this, setting).StartOf(path, burntIn);

    /// <summary>A compartment's initial value at the run's scale, and the count that a path starts with.</summary>
    public (double Value, double Count) InitialCount(double[] values, int compartment)
    {
        double value =
            Math.Max(values[values.Length - inputs.IsRounded.Length + compartment], 0) * inputs.Options.Scale;
        return (value, inputs.IsRounded[compartment] ? Math.Round(value, MidpointRounding.AwayFromZero) : value);
    }

    /// <summary>A stage's share of that count, or all of it.</summary>
    public double StartingCount(double[] values, int compartment) =>
        inputs.Model.Compartments[compartment].Stage.ShareOf(InitialCount(values, compartment).Count);

    /// <summary>For each parameter and initial value, where it comes from and what it is, for people.</summary>
    public string[] DescribeValues() =>
        [.. new StartSampler(this, 0).Draw(0).Select((value, i) => Describe(inputs.Start.Definition(i), value))];

    private string Describe(Quantity definition, double value)
    {
        (string name, _, string text, _) = definition;
        if (
            inputs.Start.IsGiven(name)
            && inputs.Options.Sweep.FirstOrDefault(sweep => inputs.Model.ElementsOf(sweep.Key).Contains(name)).Value
                is { } values
        )
        {
            return $"swept from {values.Min().Brief(10)} to {values.Max().Brief(10)}";
        }

        bool addsNothing = Numbers.TryParse(text, out _) || VariesByPath || swept.Length > 0;
        return inputs.PriorOf(name) is { } prior ? $"~ {prior.Text}"
            : inputs.IsInDraws(name) ? "from the draws"
            : inputs.Start.IsGiven(name) ? $"= {value.Exact()}"
            : addsNothing ? $"= {text}"
            : $"= {text} = {value.Brief(10)}";
    }
}

/// <summary>What a path starts from: the inputs of its kernel, and its state in simulated counts.</summary>
internal readonly record struct PathStart(double[] Parameters, double[] State);
