using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Events;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Forecasting;

/// <summary>
/// Follows the mean-field equations roughly, to choose a step and a precision. It never affects a reported number
/// otherwise.
/// </summary>
internal sealed class Pilot
{
    /// <summary>Below about this count, a diffusion is a poor stand-in for jumps.</summary>
    public const double SmallCount = 20;

    private readonly ModelDefinition model;
    private readonly Evaluator rates,
        checkedValues;
    private readonly string[] checkedNames;
    private readonly bool wholeCounts;
    private readonly PilotEvents events;

    public Pilot(KernelSpec spec, IReadOnlyList<Variable> variables)
    {
        (model, wholeCounts, events) = (spec.Model, spec.WholeCounts, new PilotEvents(spec));
        Expr[] values = [.. RateForm.Of(spec).Select(rate => Expr.Select(rate.Supplied, rate.Value, 0))];
        rates = new Evaluator(values);
        checkedValues = new Evaluator(values.Concat(variables.Select(variable => variable.Value)));
        checkedNames =
        [
            .. model.Transitions.Select(transition => $"the rate of '{transition.Name}'"),
            .. variables.Select(variable => $"'{variable.Name}'"),
        ];
    }

    /// <summary>About the work of one step, in operations.</summary>
    public int StepCost => (5 * rates.Size) + (10 * model.Transitions.Count) + events.StepCost + 100;

    public Forecast Follow(double[] parameters, double[] start, double until, double every, int mostSteps)
    {
        var forecast = new Forecast();
        double[] x = [.. start],
            peaks = [.. start],
            errors = new double[x.Length];
        double time = 0;
        ProbeEvents(parameters, start, forecast);
        Func<double[], double, double> fireEvents = events.Start(parameters = [.. parameters], start);
        for (
            int steps = 0;
            time < until && steps < mostSteps && forecast.LargestCount <= KernelLimits.LargestDoubleCount;
            steps++
        )
        {
            double end = Math.Min(fireEvents(x, time), until);
            double[] slope = Slope(parameters, x, time, out double total, out _);
            double fastest = FastestRate(parameters, x, time, slope, forecast);
            if (!double.IsFinite(fastest + total) || total >= KernelLimits.LargestDoubleRate)
            {
                break;
            }

            double step = Math.Min(Math.Min(0.25 / fastest, until / 64), end - time);
            double[] midSlope = Slope(parameters, Moved(x, slope, step / 2), time + (step / 2), out total, out _);
            for (int i = 0; i < model.Compartments.Count; i++)
            {
                // A compartment that fills from nothing is judged by what it will hold at the first output.
                double filled =
                    start[i] == 0 ? Math.Abs(slope[i]) * Math.Clamp(every - time, 0, 1 / forecast.FastestRate) : 0;
                errors[i] += Math.Abs(midSlope[i] - slope[i]) / Math.Max(Math.Max(x[i], SmallCount), filled);
                peaks[i] = Math.Max(peaks[i], x[i]);
            }

            if (steps < 16 || steps % 8 == 0)
            {
                forecast.Imprecise ??= Imprecise(parameters, x, time);
            }

            forecast.SmallCount ??=
                model.Infected.Count > 0 && model.Infected.Sum(i => x[i]) is > 0 and < SmallCount
                    ? "the number infected"
                    : null;
            (x, time) = (Moved(x, midSlope, step), step == end - time ? end : time + step);
            (forecast.LargestCount, forecast.LargestRate) = (
                Math.Max(forecast.LargestCount, x.Max()),
                Math.Max(forecast.LargestRate, total)
            );
            forecast.Jumps += total * step;
        }

        forecast.SmallCount ??= model
            .Compartments.Where((_, i) => peaks[i] is > 0 and < SmallCount)
            .Select(compartment => $"'{compartment.Name}'")
            .FirstOrDefault();
        (forecast.EulerError, forecast.EndTime) = (errors.Max(), time);
        return forecast;
    }

    /// <summary>The first transition or event that can bring infection back when nobody is infected.</summary>
    public string? Restarter(double[] parameters, double[] start)
    {
        double[] free = [.. start.Select((count, i) => model.Infected.Contains(i) ? 0 : Math.Max(count, 2))];
        double[] values = rates.Evaluate(parameters, free);
        bool MayStart(Expr rate) =>
            (rate.UsesTime || Walk.Indices(Op.Adjustable, rate).Count > 0)
            && Walk.Indices(Op.State, rate).All(i => free[i] > 0);
        bool Infects(Transition transition) =>
            transition.Changes.Any(term => term.Count > 0 && model.Infected.Contains(term.Compartment));
        bool Imports(ModelEvent _, int k) =>
            After(k, parameters, free).State is var state && model.Infected.Any(i => state[i] > 0);
        Transition? first = model
            .Transitions.Where((transition, j) => values[j] > 0 || MayStart(transition.Rate))
            .FirstOrDefault(Infects);
        return first is null ? model.Events.Where(Imports).FirstOrDefault()?.Subject : $"Transition '{first.Name}'";
    }

    /// <summary>
    /// The first event whose condition holds from the start, and so has to turn false before it can fire.
    /// </summary>
    public string? Disarmed(double[] parameters, double[] start) =>
        model
            .Events.Where(
                (source, k) =>
                    source.Trigger is { Rules.ArmedAtStart: false } && events.HoldsAtStart(k, parameters, start)
            )
            .FirstOrDefault()
            ?.Subject;

    private (double[] Parameters, double[] State) After(int k, double[] parameters, double[] state)
    {
        events.Apply(k, parameters = [.. parameters], state = [.. state], 0);
        return (parameters, state);
    }

    /// <summary>An event that the mean path never gets to may still speed up a random one.</summary>
    private void ProbeEvents(double[] parameters, double[] start, Forecast forecast)
    {
        foreach (
            (double[] changed, double[] state) in model
                .Events.Index()
                .Select(pair => After(pair.Index, parameters, start))
        )
        {
            FastestRate(changed, state, 0, new double[state.Length], forecast);
        }
    }

    private static double[] Moved(double[] x, double[] slope, double step) =>
        [.. x.Select((count, i) => Math.Max(count + (slope[i] * step), 0))];

    private double[] Slope(double[] parameters, double[] x, double time, out double total, out double[] outflow)
    {
        double[] values = rates.Evaluate(parameters, x, time),
            slope = new double[x.Length];
        (total, outflow) = (0, new double[x.Length]);
        for (int j = 0; j < values.Length; j++)
        {
            total += values[j] = Math.Max(values[j], 0);
            foreach ((int i, int change) in model.Transitions[j].Changes)
            {
                slope[i] += change * values[j];
                outflow[i] -= Math.Min(change, 0) * values[j];
            }
        }

        foreach ((int k, Incidence incidence) in model.Incidence.Index())
        {
            slope[model.Compartments.Count + (2 * k) + 1] = incidence.Transitions.Sum(j => values[j]);
        }

        return slope;
    }

    /// <summary>
    /// Returns the pace that the pilot itself must follow, which also counts the filling of a small compartment.
    /// </summary>
    private double FastestRate(double[] parameters, double[] x, double time, double[] slope, Forecast forecast)
    {
        // With one person in each empty compartment, the rate of leaving it shows before it fills.
        double[] occupied = [.. x.Select(count => Math.Max(count, 1))];
        Slope(parameters, occupied, time, out _, out double[] outflow);
        double leaving = 0,
            changing = 0;
        for (int i = 0; i < model.Compartments.Count; i++)
        {
            leaving = Math.Max(leaving, outflow[i] / occupied[i]);
            changing = Math.Max(changing, Math.Abs(slope[i]) / occupied[i]);
        }

        forecast.FastestRate = Math.Max(forecast.FastestRate, leaving < KernelLimits.LargestSingleRate ? leaving : 0);
        return Math.Max(leaving, changing);
    }

    /// <summary>
    /// Compares precisions at a state, and again with one of each infected: 1 − exp(−k I) fails first there.
    /// </summary>
    private string? Imprecise(double[] parameters, double[] x, double time)
    {
        double[] state =
        [
            .. x.Select(count =>
                wholeCounts ? Math.Round(count)
                : count < 1e-3 ? 0
                : (float)count
            ),
        ];
        double[] low =
        [
            .. state.Select(
                (count, i) => model.Infected.Count == 0 || model.Infected.Contains(i) ? Math.Min(count + 1, 1) : count
            ),
        ];
        var single = new double[checkedValues.Count];
        foreach (double[] at in new[] { state, low })
        {
            double[] exact = checkedValues.Evaluate(parameters, at, (float)time);
            checkedValues.Evaluate(single, parameters, at, time, asSingle: true);
            for (int i = 0; i < exact.Length; i++)
            {
                if (
                    Math.Abs(exact[i]) < KernelLimits.LargestDoubleRate
                    && !(Math.Abs(single[i] - exact[i]) <= 1e-4 * Math.Abs(exact[i]))
                )
                {
                    return checkedNames[i];
                }
            }
        }

        return null;
    }
}
