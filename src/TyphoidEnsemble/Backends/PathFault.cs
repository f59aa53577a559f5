using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Events;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Piloting;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Backends;

/// <summary>
/// A path that could not go on, as its kernel left it. The kernel only signals; the cause is worked out here.
/// </summary>
internal sealed record PathFault(PathSignal Signals, int Point, long Path, double Time, double StopTime, double[] Slots)
{
    private const int MostStatesShown = 12;

    private const PathSignal OfEvents = PathSignal.BadEvent | PathSignal.QueueFull | PathSignal.EndlessEvents;
    private const PathSignal OfPrecision =
        PathSignal.TooLarge | PathSignal.TooFaint | PathSignal.BadRate | PathSignal.Unbounded;

    /// <summary>The parameters that the path was given, if they are not simply those of its point and index.</summary>
    public double[]? Parameters { get; init; }

    /// <summary>The fault that a column of a population shows: its slots, and then its <see cref="ProgressRows"/>.</summary>
    public static PathFault In(ReadOnlySpan<double> column, PathKey path, BoundProgram bound)
    {
        ReadOnlySpan<double> progress = column[bound.LastingSlots..];
        double stopTime = bound.Plan.Timeline.Stops[(int)progress[ProgressRows.Stop]].Time,
            time = Math.Max(stopTime - progress[ProgressRows.Left], 0);
        return new PathFault(
            (PathSignal)progress[ProgressRows.Signals],
            path.Point,
            path.Path,
            time,
            stopTime,
            [.. column[..bound.LastingSlots]]
        );
    }

    public SimulationException Explain(BoundProgram bound)
    {
        (RunPlan plan, KernelProgram program) = (bound.Plan, bound.Program);
        ModelDefinition model = plan.Model;
        double[] state = program.StateReader.Evaluate([], Slots);
        double[] parameters = program.ParameterReader.Evaluate(
            Parameters ?? plan.StartOf(Point, Path).Parameters,
            Slots
        );
        string where = Where(plan, Time);
        if ((Signals & OfEvents) != 0)
        {
            ModelEvent source = ChosenEvent(bound);
            var fault = new EventFault(program.Spec, source, value =>
                new Evaluator([value]).Evaluate(parameters, state, Time)[0]
            );
            return fault.Explain(Signals, $"{where}, with {Describe(model, state, Expr.Sum(source.Reads))}");
        }

        bool isInRange = state.All(count => Math.Abs(count) <= Limits.Count);
        if (
            Signals.HasFlag(PathSignal.BadRate)
            && isInRange
            && ExplainRate(plan, program.Spec, parameters, state) is { } badRate
        )
        {
            return badRate;
        }

        if (program.Single && (Signals & OfPrecision) != 0)
        {
            return new PrecisionException(
                Signals.HasFlag(PathSignal.TooLarge) ? "counts pass 2^23"
                : Signals.HasFlag(PathSignal.TooFaint) ? "a rate is too small beside the others"
                : "a rate is beyond its range"
            );
        }

        return (Signals & ~PathSignal.Arrivals) switch
        {
            PathSignal.Refiring or (PathSignal.Refiring | PathSignal.Sliding) => Refiring(plan, ChosenEvent(bound)),
            PathSignal.Emptied or (PathSignal.Emptied | PathSignal.Stiff) => new MissingFeatureException(
                KernelFeatures.BackwardsUntilEmpty,
                null
            ),
            PathSignal.Stiff => new MissingFeatureException(KernelFeatures.Stiff, null),
            PathSignal.Sliding => new MissingFeatureException(
                KernelFeatures.Sliding,
                new Warning(
                    WarningCodes.Sliding,
                    "A threshold in a rate, a weight or an integral, or a fixed flow at an empty compartment, holds some paths in place. "
                        + "They follow it only to about 0.1%, or a few people, "
                        + "so standard deviations there may be well off. "
                        + "--method ssa is exact.",
                    Warning.Once
                )
            ),
            _ => new SimulationException(WhyStuck(plan, parameters, state)),
        };
    }

    /// <summary>The compartments, those that the expression reads first.</summary>
    private static string Describe(ModelDefinition model, double[] state, Expr expression)
    {
        HashSet<int> read = Walk.Indices(Op.State, expression);
        ILookup<string, int> wholes = Enumerable.Range(0, model.Compartments.Count).ToLookup(model.NameOf);
        return string.Join(
                ", ",
                wholes
                    .OrderBy(stages => !stages.Any(read.Contains))
                    .Take(MostStatesShown)
                    .Select(stages => $"{stages.Key} = {stages.Sum(i => state[i]).Brief()}")
            ) + (wholes.Count > MostStatesShown ? ", ..." : "");
    }

    private static MissingFeatureException Refiring(RunPlan plan, ModelEvent source)
    {
        string finding =
            $"{plan.Model.Where(source.Line)}: {source.Subject} fires again and again on one crossing, "
            + "as chance takes a path back and forth across its threshold.";
        const string Remedy = "If it is to fire only the first time, give it once = true.";
        return new MissingFeatureException(KernelFeatures.Refiring, null) { Note = $"{finding} {Remedy}" };
    }

    private ModelEvent ChosenEvent(BoundProgram bound) =>
        bound.Plan.Model.Events[(int)bound.Program.EventReader.Evaluate([], Slots)[0]];

    private string Where(RunPlan plan, double time)
    {
        string point = plan.Points.Length > 1 ? $" ({plan.Points[Point].Label})" : "";
        string when = plan.Model.IsBurnIn ? $"{(time - plan.Until).Brief()}, in the burn-in" : time.Brief();
        return $"path {Path}{point} at t = {when}";
    }

    private string WhyStuck(RunPlan plan, double[] parameters, double[] state)
    {
        (string where, string counts) = (Where(plan, Time), Describe(plan.Model, state, 0));
        if (Signals.HasFlag(PathSignal.Unbounded))
        {
            return $"A rate or condition changes too often with t, or cannot be bounded, so {where} cannot get on. "
                + "Write it more simply, with t in as few places as you can.";
        }

        bool explodes = !state.All(double.IsFinite) || new RoughEquations(plan.Spec).Explodes(parameters, state, Time);
        if (!Signals.HasFlag(PathSignal.Runaway))
        {
            return explodes
                ? $"The model explodes: {where} passed the limit of 2^53 for a count, or of any finite rate, "
                    + $"with {counts}. Check its rates, or lower --until."
                : $"A count passed the limit of 2^53 in {where}, with {counts}. "
                    + "Count the largest compartment in larger units.";
        }

        string stuck = $"{where} would never reach its next output, with {counts}.";
        if (plan.Options.Method == Method.Ode)
        {
            return $"The solver cannot get on: {stuck} A rate may be unbounded there, or events may switch each other "
                + "on and off at one threshold. Write such a switch as if(...) in the rate.";
        }

        return explodes
            ? $"The model explodes: {stuck} Check its rates."
            : $"The rates are too fast for this method: {stuck}";
    }

    private SimulationException? ExplainRate(RunPlan plan, KernelSpec spec, double[] parameters, double[] state)
    {
        bool runsBackwards = spec.Features.HasFlag(KernelFeatures.Backwards);
        if (FaultyRate(plan, parameters, state, runsBackwards) is not var (transition, rate, time))
        {
            return null;
        }

        string fault =
            double.IsNaN(rate) ? "undefined (NaN)"
            : rate < 0 ? $"negative ({rate.Brief()})"
            : double.IsFinite(rate) ? $"as good as infinite ({rate.Brief()})"
            : "infinite";
        string finding =
            $"{plan.Model.Where(transition.Line)}: The rate of transition '{transition.Name}' is {fault} "
            + $"in {Where(plan, time)}, with {Describe(plan.Model, state, transition.Rate)}{Drawn(plan, parameters)}.";
        if (plan.Options.Method == Method.Ode && !runsBackwards && rate < 0)
        {
            return new MissingFeatureException(
                KernelFeatures.Backwards,
                new Warning(
                    WarningCodes.NegativeRate,
                    $"{finding} Under ode its flow runs backwards. The other methods would stop there.",
                    Warning.Once
                )
            );
        }

        string remedy = rate < 0 ? ", or wrap it in max(0, ...)" : "";
        return new SimulationException(
            $"{finding} A rate must be finite and not negative: "
                + $"check \"{Spelling.Excerpt(transition.RateText)}\"{remedy}."
        );
    }

    private string Drawn(RunPlan plan, double[] parameters)
    {
        Inputs inputs = plan.Points[Point].Inputs;
        string[] drawn =
        [
            .. from pair in plan.Model.Parameters.Zip(parameters)
            where inputs.PriorOf(pair.First.Name) is not null || inputs.IsInDraws(pair.First.Name)
            select $"{pair.First.Name} = {pair.Second.Brief()}",
        ];
        return drawn.Length == 0 ? "" : $", having drawn {string.Join(", ", drawn.Take(MostStatesShown))}";
    }

    private (Transition Transition, double Rate, double Time)? FaultyRate(
        RunPlan plan,
        double[] parameters,
        double[] state,
        bool mayBeNegative
    )
    {
        IReadOnlyList<Transition> transitions = plan.Model.Transitions;
        Fold<Expr> overCounts = Scaling.OverCounts(plan.Spec.Scale);
        Expr InCounts(RateForm form, Transition transition) =>
            Expr.Select(form.Supplied, plan.Spec.Scale * overCounts.Of(transition.Rate), 0);
        var rates = new Evaluator(RateForm.Of(plan.Spec).Zip(transitions, InCounts));

        // The kernel looked ahead in time, by a step that it does not record.
        int samples = transitions.Any(transition => transition.Rate.UsesTime) ? 8192 : 0;
        for (int k = 0; k <= samples; k++)
        {
            double time = Time + (Math.Pow(k / 8192.0, 4) * (StopTime - Time));
            IEnumerable<(Transition Transition, double Rate)> faulty = transitions
                .Zip(rates.Evaluate(parameters, state, time))
                .Where(pair =>
                    !(Math.Abs(pair.Second) < KernelLimits.LargestDoubleRate) || (pair.Second < 0 && !mayBeNegative)
                );
            if (
                faulty.OrderBy(pair => pair.Rate < 0 ? pair.Rate : double.NegativeInfinity).ToArray() is [var worst, ..]
            )
            {
                return (worst.Transition, worst.Rate, time);
            }
        }

        return null;
    }
}
