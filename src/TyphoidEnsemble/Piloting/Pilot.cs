using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Events;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Piloting;

/// <summary>
/// Follows the mean-field equations roughly, to choose a step and a precision. It never affects a reported number
/// otherwise.
/// </summary>
internal sealed class Pilot
{
    private readonly ModelDefinition model;
    private readonly RoughEquations equations;
    private readonly Evaluator checkedValues,
        exposedSums;
    private readonly string[] checkedNames;
    private readonly bool wholeCounts;
    private readonly PilotEvents events;
    private readonly ShotNoise shotNoise;

    /// <summary>Null unless small counts are to be watched for.</summary>
    private readonly Accumulations? accumulations;

    public Pilot(KernelSpec spec, IReadOnlyList<Variable> variables)
    {
        (model, wholeCounts, events) = (spec.Model, spec.WholeCounts, new PilotEvents(spec));
        bool isLarge = model.Transitions.Count > 10_000;
        Expr[] values =
        [
            .. RateForm
                .Of(spec)
                .Select(rate =>
                    rate.IsMassAction && isLarge ? rate.Coefficient : Expr.Select(rate.Supplied, rate.Value, 0)
                ),
        ];
        (equations, shotNoise) = (new RoughEquations(spec), new ShotNoise(spec));
        accumulations = spec.Scheme.IsStochastic && !wholeCounts ? new Accumulations(spec) : null;
        checkedValues = new Evaluator(values.Concat(variables.Select(variable => variable.Value)));
        exposedSums = new Evaluator(ExposedSums.Deciding(spec).Concat(ExposedSums.Reported(spec)));
        checkedNames =
        [
            .. model.Transitions.Select(transition => $"the rate of '{transition.Name}'"),
            .. variables.Select(variable => $"'{variable.Name}'"),
        ];
    }

    /// <summary>About the work of one step, in operations.</summary>
    public int StepCost => (3 * equations.Size) + (10 * model.Transitions.Count) + events.StepCost + 100;

    public PilotPath Follow(
        double[] parameters,
        double[] start,
        double until,
        double every,
        int mostSteps,
        CancellationToken cancellation
    )
    {
        double[] x = [.. start],
            errors = new double[model.Compartments.Count];
        double from = model.ContinuesFrom ?? 0;
        List<(double Time, double Jumps)> jumps = [(from, 0)];
        var drift = new EulerDrift(until - from);
        (double time, double total, double turnover) = (from, 0, 0);
        (double relaxations, double changes, double largestRate, double largestCount) = (0, 0, 0, 0);
        string? imprecise = null;
        SmallCounts? small = accumulations is null ? null : new SmallCounts(model, accumulations);
        Dictionary<int, double> shotVariances = [];

        double largestSum = 0;
        double fastestRate = FastestAfterEvents(parameters, start);
        Func<double[], double, double> fireEvents = events.Start(parameters = [.. parameters], start);
        int steps = 0;
        for (; time < until && steps < mostSteps && largestCount <= KernelLimits.LargestDoubleCount; steps++)
        {
            cancellation.ThrowIfCancellationRequested();
            double end = Math.Min(fireEvents(x, time), until);
            largestSum = Math.Max(largestSum, LargestSum(parameters, x));
            double[] rates = equations.Rates(parameters, x, time),
                slope = equations.Slope(rates, parameters, x, time);
            double change = errors.Index().Max(pair => Math.Abs(slope[pair.Index]) / Math.Max(x[pair.Index], 1));
            turnover = equations.Turnover(parameters, x, time);
            if (!(turnover + change < KernelLimits.LargestSingleRate && rates.Sum() < KernelLimits.LargestDoubleRate))
            {
                break;
            }

            double step = Math.Min(Math.Min(0.25 / Math.Max(turnover, change), (until - from) / 64), end - time);
            double[] halfway = Moved(x, slope, step / 2);
            rates = equations.Rates(parameters, halfway, time + (step / 2));
            if (!double.IsFinite(rates.Sum()))
            {
                break;
            }

            double[] midSlope = equations.Slope(rates, parameters, halfway, time + (step / 2));
            fastestRate = Math.Max(fastestRate, turnover);
            (double worstBend, double worstChange) = (0, 0);
            for (int i = 0; i < errors.Length; i++)
            {
                // A compartment that fills from nothing is judged by what it will hold at the first output.
                double filled =
                    start[i] == 0 ? Math.Abs(slope[i]) * Math.Clamp(from + every - time, 0, 1 / fastestRate) : 0;
                // A threshold within the step changes the slope by more than this, but steps end on thresholds.
                double bend = Math.Min(Math.Abs(midSlope[i] - slope[i]), step * turnover * Math.Abs(slope[i]));
                double size = Math.Max(Math.Max(x[i], SmallCounts.Limit), filled);
                errors[i] += bend / size;
                worstBend = Math.Max(worstBend, bend / size);
                worstChange = Math.Max(worstChange, step * Math.Abs(slope[i]) / size);
            }

            drift.Add(worstBend, worstChange);

            // Steps start at events, and rounding may put a switch at such a time on either side.
            imprecise ??=
                steps < Math.Min(16, mostSteps / 8) || steps % 8 == 0
                    ? Imprecise(parameters, x, time + (0.382 * step))
                    : null;
            double nextOutput = Math.Min(from + ((Math.Floor((time - from) / every) + 1) * every), until);
            small?.SeeSpan(parameters, x, rates, time, step);
            shotNoise.AddSpan(shotVariances, parameters, halfway, time + (step / 2), step);

            if (nextOutput <= time + step)
            {
                small?.SeeOutput(Moved(x, midSlope, nextOutput - time), rates);
            }

            (x, time, total) = (Moved(x, midSlope, step), step == end - time ? end : time + step, rates.Sum());
            (largestCount, largestRate) = (
                Math.Max(largestCount, x.Where((_, i) => i < errors.Length || model.IsCounted(i)).Max()),
                Math.Max(largestRate, total)
            );
            (relaxations, changes) = (relaxations + (turnover * step), changes + (change * step));
            jumps.Add((time, jumps[^1].Jumps + (total * step)));
        }

        // A stiff model uses up the pilot's steps early, and is then taken to go on as it was.
        double rest = steps == mostSteps ? until - time : 0;
        jumps.Add((time + rest, jumps[^1].Jumps + (total * rest)));
        small?.SeeRest(parameters, x, time, rest);

        return new PilotPath
        {
            FastestRate = fastestRate,
            Relaxations = relaxations + (rest > 0 ? turnover * rest : 0),
            Changes = changes,
            Transitions = model.Transitions.Count + 4,
            EulerError = errors.Max(),
            LongestEulerStep = drift.LongestStep,
            JumpsBy = [.. jumps.Where((_, k) => k % ((jumps.Count / 32) + 1) == 0), jumps[^1]],
            LargestRate = largestRate,
            LargestCount = largestCount,
            LargestSum = Math.Max(largestSum, LargestSum(parameters, x)),
            Explodes = largestCount > KernelLimits.LargestDoubleCount && equations.Explodes(parameters, x, time),
            SmallCount = small?.Named,
            ShotVariances = shotVariances,
            Imprecise = imprecise,
            EndTime = time + rest - from,
        };
    }

    /// <summary>How fast each compartment turns over at the start.</summary>
    public double[] Turnovers(double[] parameters, double[] start) => equations.Turnovers(parameters, start, 0);

    /// <summary>The first transition or event that can bring infection back when nobody is infected.</summary>
    public string? Restarter(double[] parameters, double[] start)
    {
        double[] free = [.. start.Select((count, i) => model.Infected.Contains(i) ? 0 : Math.Max(count, 2))];
        double[] values = equations.Rates(parameters, free, 0);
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
    private double FastestAfterEvents(double[] parameters, double[] start) =>
        model
            .Events.Select((_, k) => After(k, parameters, start))
            .Select(after => equations.Turnover(after.Parameters, after.State, 0))
            .Where(turnover => turnover < KernelLimits.LargestSingleRate)
            .DefaultIfEmpty()
            .Max();

    private double LargestSum(double[] parameters, double[] x) =>
        exposedSums.Count == 0
            ? 0
            : exposedSums.Evaluate(parameters, x).Where(double.IsFinite).Select(Math.Abs).DefaultIfEmpty().Max();

    private double[] Moved(double[] x, double[] slope, double step)
    {
        var moved = new double[x.Length];
        for (int i = 0; i < x.Length; i++)
        {
            moved[i] = x[i] + (slope[i] * step);
            moved[i] = i < model.Compartments.Count ? Math.Max(moved[i], 0) : moved[i];
        }

        return moved;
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
                : Math.Abs(count) < 1e-3 ? 0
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
