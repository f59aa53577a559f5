using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Planning;

/// <summary>One scenario at one place in the sweep: an ensemble of its own, on the same kernel and random streams as the others.</summary>
internal sealed class Point(Inputs inputs, double[] swept)
{
    private readonly double[] fixedValues = [.. inputs.Options.Set.Values, .. swept];
    private readonly double[] followerInputs = Followers.Inputs(inputs.Model, inputs.Scenario, inputs.Start.IsGiven);

    public Inputs Inputs => inputs;

    public string Scenario => inputs.Scenario.Name;

    /// <summary>The values of the swept parameters, in the options' order.</summary>
    public double[] Swept => swept;

    public string Label =>
        string.Join(
            ", ",
            inputs.Options.Sweep.Keys.Select((name, i) => $"{name} = {swept[i].Brief(10)}").Prepend(Scenario)
        );

    public bool VariesByPath => inputs.Priors.Length > 0 || inputs.Draws is not null;

    /// <summary>The method's step or tolerance.</summary>
    public double Setting { get; set; }

    private ModelDefinition Model => inputs.Model;

    /// <summary>Every scenario at every place of the grid, on which the last parameter changes fastest.</summary>
    public static Point[] AllOf(IEnumerable<Inputs> scenarios) =>
        [
            .. from inputs in scenarios
            from swept in inputs.Options.Sweep.Values.Aggregate(
                (IEnumerable<double[]>)
                    [
                        [],
                    ],
                (grid, values) => grid.SelectMany(place => values.Select(value => (double[])[.. place, value]))
            )
            select new Point(inputs, swept),
        ];

    /// <summary>A path's parameters and initial values, in the file's units.</summary>
    /// <exception cref="InputException">A value is not valid.</exception>
    public double[] ValuesOf(long path)
    {
        double[] values = inputs.Start.Evaluate([
            .. fixedValues,
            .. inputs.Draws is { } draws ? draws.RowOf(path) : [],
            .. inputs.Priors.Select(prior =>
                prior.Sample(new ParameterStream(inputs.Options.Seed!.Value, path, prior.Name))
            ),
        ]);
        for (int i = 0; i < values.Length; i++)
        {
            if (!inputs.Start.IsValid(i, values[i]))
            {
                throw new InputException(
                    string.Join(
                        '\n',
                        inputs.Start.Faults(values).Select(fault => $"{Where(fault.Line, path)}: {fault.Message}")
                    )
                );
            }
        }

        inputs.EventRules.Check(values);
        return values;
    }

    /// <summary>A path's parameters, followed by the setting and what followers need, and its initial state in simulated counts.</summary>
    /// <param name="path">The path.</param>
    /// <param name="roundings">Collects warnings. With it, a count that rounds to nobody is refused, which a single unlucky draw must not be.</param>
    public (double[] Parameters, double[] State) StartOf(long path, ISet<string>? roundings = null)
    {
        double[] values = ValuesOf(path),
            state = new double[Model.StateCount];
        for (int i = 0; i < Model.Compartments.Count; i++)
        {
            double value = Math.Max(values[Model.Parameters.Count + i], 0) * inputs.Options.Scale;
            state[i] = inputs.IsRounded[i] ? Math.Round(value, MidpointRounding.AwayFromZero) : value;
            if (state[i] > Limits.Count)
            {
                throw new InputException(
                    $"{Where(Model.Compartments[i].Line, path)}: At this --scale, "
                        + $"'{Model.Compartments[i].Name}' starts at {value.Brief()}, beyond the limit of 2^53."
                );
            }

            if (roundings is not null)
            {
                CheckRounding(Model.Compartments[i], value, state[i], roundings);
            }
        }

        return ([.. values.AsSpan(0, Model.Parameters.Count), Setting, .. followerInputs], state);
    }

    /// <summary>For each parameter and initial value, where it comes from and what it is, for people.</summary>
    public string[] DescribeValues() =>
        [
            .. ValuesOf(0)
                .Select(
                    (value, i) =>
                        inputs.Start.Definition(i) switch
                        {
                            var (name, _, _, _)
                                when inputs.Options.Sweep.TryGetValue(name, out IReadOnlyList<double>? values) =>
                                $"swept from {values.Min().Brief(10)} to {values.Max().Brief(10)}",
                            var (name, _, _, _) when inputs.PriorOf(name) is { } prior => $"~ {prior.Text}",
                            var (name, _, _, _) when inputs.IsInDraws(name) => "from the draws",
                            var (name, _, _, _) when inputs.Start.IsGiven(name) => $"= {value.Exact()}",
                            var (_, _, text, _) => Numbers.TryParse(text, out _) || VariesByPath || swept.Length > 0
                                ? $"= {text}"
                                : $"= {text} = {value.Brief(10)}",
                        }
                ),
        ];

    private string Where(int line, long path) =>
        $"{Model.Where(line)}{(swept.Length > 0 ? $" ({Label})" : "")}{(VariesByPath ? $", path {path}" : "")}";

    private void CheckRounding(Quantity compartment, double value, double count, ISet<string> roundings)
    {
        // What is left of 1 − 0.9 − 0.1 is rounding error; a value that small written as a number is meant.
        if (
            Math.Abs(count - value)
            > (
                count == 0 && Numbers.TryParse(compartment.Text, out _)
                    ? 0
                    : 1e-12 * Math.Max(count, inputs.Options.Scale)
            )
        )
        {
            roundings.Add(
                count == 0
                    ? throw new InputException(
                        $"{Model.Where(compartment.Line)}: '{compartment.Name}' starts at {value.Brief()}, which would round to nobody. "
                            + "If the model is in fractions, give the population's size with --scale, large enough to make it one person."
                    )
                : VariesByPath ? $"The initial values of '{compartment.Name}' are rounded to whole counts."
                : $"'{compartment.Name}' starts at {value.Brief(10)}, which is rounded to {count.Brief(16)}."
            );
        }
    }
}
