using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Requests;

/// <summary>
/// Draws the starts of a point's paths. Each result holds until the next, and each thread needs its own sampler.
/// </summary>
internal sealed class StartSampler
{
    private readonly Point point;
    private readonly Inputs inputs;
    private readonly ParameterStream[] streams;
    private readonly double[] given,
        values;
    private readonly PathStart start;
    private readonly double?[] assumed;
    private int[]? places;

    /// <param name="point">The point.</param>
    /// <param name="setting">The method's step or tolerance.</param>
    public StartSampler(Point point, double setting)
    {
        (this.point, inputs) = (point, point.Inputs);
        ModelDefinition model = inputs.Model;
        streams = [.. inputs.Priors.Select(prior => new ParameterStream(inputs.Options.Seed!.Value, prior.Name))];
        given =
        [
            .. inputs.Options.Set.Values,
            .. point.Swept,
            .. new double[(inputs.Draws?.Names.Length ?? 0) + streams.Length],
        ];
        (values, assumed) = (new double[inputs.Start.Count], new double?[streams.Length]);
        double[] dependents = DependentParameters.Inputs(model, inputs.Scenario, inputs.Start.IsGiven);
        start = new PathStart(
            [.. new double[model.Parameters.Count], setting, .. dependents],
            new double[model.StateCount]
        );
    }

    /// <summary>Gives every path from now on these values, in place of draws from their priors, which must always be the same.</summary>
    public void Assume(Prior[] priors, double[] chosen)
    {
        places ??= Array.ConvertAll(inputs.Priors, prior => Array.FindIndex(priors, prior.IsSameAs));
        for (int k = 0; k < assumed.Length; k++)
        {
            assumed[k] = places[k] >= 0 ? chosen[places[k]] : null;
        }
    }

    /// <summary>A path's parameters and initial values, in the file's units, whether or not they are valid.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] Draw(long path)
    {
        JointPrior joint = inputs.Joint;
        inputs.Draws?.RowOf(path).CopyTo(given.AsSpan(joint.First - inputs.Draws.Names.Length));
        foreach (int k in joint.Order)
        {
            given[joint.First + k] = (
                assumed[k] is double.NaN && joint.ArgumentsOf(k, given) is null
                    ? throw joint.Invalid(k, given)
                    : assumed[k]
            )
                ?? inputs.Priors[k].ByPath?.Invoke(path)
                ?? inputs
                    .Priors[k]
                    .Sample(streams[k].From(path), joint.ArgumentsOf(k, given) ?? throw joint.Invalid(k, given));
        }

        inputs.Start.Evaluate(given, values);
        return values;
    }

    /// <exception cref="InputException">A value is not valid.</exception>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] ValuesOf(long path)
    {
        Draw(path);
        if (!inputs.Start.AreValid(values))
        {
            throw new InputException(string.Join('\n', Faults(path)));
        }

        inputs.EventRules.Check(values);
        return values;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public PathStart StartOf(long path, double[]? burntIn = null)
    {
        int compartments = inputs.IsRounded.Length;
        ValuesOf(path).AsSpan(..^compartments).CopyTo(start.Parameters);
        if (burntIn is not null)
        {
            return After(burntIn, path);
        }
        for (int i = 0; i < compartments; i++)
        {
            (double value, double count) = point.InitialCount(values, i);
            start.State[i] = inputs.Model.Compartments[i].Stage.ShareOf(count);
            if (value > Limits.Count)
            {
                Quantity compartment = inputs.Model.Compartments[i];
                throw new InputException(
                    $"{Where(compartment.Line, path)}: At this --scale, "
                        + $"'{compartment.Name}' starts at {value.Brief()}, beyond the limit of 2^53."
                );
            }
        }

        return start;
    }

    /// <summary>
    /// A path starts where its burn-in ended, but for the initial values that its scenario gives at time 0.
    /// </summary>
    private PathStart After(double[] burntIn, long path)
    {
        inputs.AfterBurnIn.CarryOver(start.Parameters, burntIn.AsSpan(inputs.IsRounded.Length));
        burntIn = burntIn.Length > inputs.IsRounded.Length ? burntIn[..inputs.IsRounded.Length] : burntIn;
        for (int i = 0; i < burntIn.Length; i++)
        {
            // A compartment that the model has gained since a fit starts at its initial value.
            start.State[i] = double.IsNaN(burntIn[i]) ? point.StartingCount(values, i) : burntIn[i];
        }

        foreach (int i in inputs.AfterBurnIn.DrawnCompartments)
        {
            start.State[i] = point.StartingCount(values, i);
        }

        if (inputs.AtTimeZero is not var (changed, evaluator))
        {
            return start;
        }
        double[] changes = evaluator.Evaluate([
            .. values[..^burntIn.Length],
            .. inputs.Model.Compartments.Select(
                (own, i) => start.State.Skip(i - own.Stage.Index).Take(own.Stage.Count).Sum() / inputs.Options.Scale
            ),
        ]);
        foreach (int i in changed)
        {
            start.State[i] = evaluator.AreValid(changes)
                ? point.StartingCount(changes, i)
                : throw new InputException(
                    string.Join(
                        '\n',
                        evaluator
                            .Faults(changes)
                            .Select(fault => $"{Where(fault.Line, path)}: After the burn-in: {fault.Message}")
                    )
                );
        }
        return start;
    }

    private IEnumerable<string> Faults(long path) =>
        inputs.Start.Faults(values).Select(fault => $"{Where(fault.Line, path)}: {fault.Message}");

    private string Where(int line, long path) =>
        $"{inputs.Model.Where(line)}{(point.Swept.Length > 0 ? $" ({point.Label})" : "")}{(point.VariesByPath ? $", path {path}" : "")}";
}
