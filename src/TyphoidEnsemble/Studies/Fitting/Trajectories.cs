using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Requests.Fitting;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>One path that is drawn from a filter, given all the data.</summary>
/// <param name="Draw">Its index in its chain.</param>
/// <param name="Parameters">The inputs that it started with.</param>
internal sealed record SmoothedPath(int Draw, double[] Parameters);

/// <summary>
/// Reads some such paths stop by stop, and adds their values and their predictions of the data to a chain's totals.
/// </summary>
internal sealed class Trajectories
{
    private readonly BoundProgram bound;
    private readonly ChainDigest digest;
    private readonly SmoothedPath[] paths;
    private readonly ModelDefinition model;
    private readonly DataSchedule schedule;
    private readonly PredictionStream random;

    /// <summary>By path, its state at the last output time.</summary>
    private readonly double[][] earlier;

    /// <summary>By path and observation, the sum of its reports since then.</summary>
    private readonly double[][] reported;
    private readonly double[] slots,
        state,
        parameters,
        outputs;

    /// <summary>By output and then by path, the values at one stop.</summary>
    private readonly double[] values;

    public Trajectories(BoundProgram bound, ChainDigest digest, SmoothedPath[] paths)
    {
        (this.bound, this.digest, this.paths, model, schedule) = (
            bound,
            digest,
            paths,
            bound.Plan.Model,
            bound.Plan.Fit!.Schedule
        );
        random = new PredictionStream(bound.Plan.Seed);
        earlier = Array.ConvertAll(paths, _ => new double[model.StateCount]);
        reported = Array.ConvertAll(paths, _ => new double[model.Observables.Count]);
        (slots, state, parameters) = (
            new double[bound.LastingSlots],
            new double[model.StateCount],
            new double[model.Parameters.Count]
        );
        outputs = new double[bound.Plan.Outputs.All.Length];
        values = new double[(outputs.Length + schedule.Weighing.Channels.Count) * paths.Length];
    }

    /// <summary>The rows of the slots that it reads.</summary>
    public static Range RowsOf(BoundProgram bound) =>
        bound.Program.Spec.Weighing!.FirstArgumentRow..bound.Program.LastingSlots.Count(slot =>
            slot.Kind <= SlotKind.State
        );

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(int stop, ISnapshot snapshot, int[] places)
    {
        (int output, int[] rows) = (Array.BinarySearch(schedule.OutputStops, stop), [.. schedule.RowsAt[stop]]);
        bool isLast = stop == schedule.Stops.Stops.Length - 1;
        for (int k = 0; k < paths.Length; k++)
        {
            snapshot.CopyTo(places[k], slots);
            random.From(FitRules.KeyOf(digest.Chain.Path, paths[k].Draw) + stop);
            if (output >= 0)
            {
                ReadState(k, schedule.Stops.Stops[stop].Time);
            }

            for (int n = 0; n < rows.Length; n++)
            {
                int channel = schedule.ChannelOfRow[rows[n]];
                int first = schedule.Weighing.FirstArgumentRow + (channel * Weighing.MostArguments);
                double prediction = digest.Samplers[channel](random, slots[first..(first + Weighing.MostArguments)]);
                values[((outputs.Length + n) * paths.Length) + k] = prediction;
                reported[k][bound.Plan.Fit!.Data.Rows[rows[n]].Observable] += digest.Reports.Sums(rows[n])
                    ? prediction
                    : 0;
            }

            if (output >= 0)
            {
                ReadOutputs(k, output, schedule.Stops.Stops[stop].Time);
            }

            if (isLast)
            {
                digest.AddEnd(paths[k], slots, bound);
            }
        }

        lock (digest)
        {
            Cell[] cells = digest.Totals.Cells;
            for (int v = 0; v < (output < 0 ? 0 : outputs.Length); v++)
            {
                cells[(output * outputs.Length) + v].AddEach(values.AsSpan(v * paths.Length, paths.Length));
            }

            for (int n = 0; n < rows.Length; n++)
            {
                cells[(schedule.OutputStops.Length * outputs.Length) + rows[n]]
                    .AddEach(values.AsSpan((outputs.Length + n) * paths.Length, paths.Length));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ReadState(int k, double time)
    {
        bound.Program.StateReader.Evaluate(state, [], slots);
        bound.Program.ParameterReader.Evaluate(parameters, paths[k].Parameters, slots);
        for (int counted = 0; counted < model.Incidence.Count; counted++)
        {
            int total = model.TotalState(counted);
            (state[model.RecentState(counted)], earlier[k][total]) = (state[total] - earlier[k][total], state[total]);
        }

        foreach ((_, int parameter, Evaluator arguments, Func<Random, double[], double> sample) in digest.Recorded)
        {
            double[] given = arguments.Evaluate(parameters, state, time);
            parameters[parameter] = given[^1] != 0 ? sample(random, given) : double.NaN;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ReadOutputs(int k, int output, double time)
    {
        foreach ((int observable, int parameter, _, _) in digest.Recorded)
        {
            parameters[parameter] = digest.Reports.Shown(
                observable,
                output,
                parameters[parameter],
                reported[k][observable]
            );
            reported[k][observable] = 0;
        }

        digest.Outputs.Evaluate(outputs, parameters, state, time);
        if (digest.Kept.GetValueOrDefault(paths[k].Draw) is { } kept)
        {
            outputs.CopyTo(kept, output * outputs.Length);
        }

        for (int v = 0; v < outputs.Length; v++)
        {
            values[(v * paths.Length) + k] = outputs[v];
        }
    }
}
