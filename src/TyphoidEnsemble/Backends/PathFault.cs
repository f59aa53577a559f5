using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Events;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Backends;

/// <summary>
/// A path that could not go on, as its kernel left it. The kernel only signals; the cause is worked out here.
/// </summary>
internal sealed record PathFault(PathSignal Signals, int Point, long Path, double Time, double StopTime, double[] Slots)
{
    private const int MostStatesShown = 12;

    public SimulationException Explain(RunPlan plan, KernelProgram program)
    {
        double[] state = program.StateReader.Evaluate([], Slots);
        string scenario = plan.Points.Length > 1 ? $" ({plan.Points[Point].Label})" : "";
        double[] parameters = program.ParameterReader.Evaluate(plan.StartOf(Point, Path).Parameters, Slots);
        string where = $"path {Path}{scenario} at t = {Time.Brief()}";
        if ((Signals & (PathSignal.BadEvent | PathSignal.QueueFull | PathSignal.EndlessEvents)) != 0)
        {
            ModelEvent source = plan.Model.Events[(int)program.EventReader.Evaluate([], Slots)[0]];
            return new EventFault(program.Spec, source, value =>
                new Evaluator([value]).Evaluate(parameters, state, Time)[0]
            ).Explain(Signals, $"{where}, with {Describe(plan.Model, state, Expr.Sum(source.Reads))}");
        }

        if (
            Signals.HasFlag(PathSignal.BadRate)
            && state.All(count => Math.Abs(count) <= Limits.Count)
            && FaultyRate(plan, parameters, state) is var (transition, rate, time)
        )
        {
            string fault =
                double.IsNaN(rate) ? "undefined (NaN)"
                : rate < 0 ? $"negative ({rate.Brief()})"
                : double.IsFinite(rate) ? $"as good as infinite ({rate.Brief()})"
                : "infinite";
            return new SimulationException(
                $"{plan.Model.Where(transition.Line)}: "
                    + $"The rate of transition '{transition.Name}' is {fault} in path {Path}{scenario} at t = "
                    + $"{time.Brief()}, with {Describe(plan.Model, state, transition.Rate)}{Drawn(plan, parameters)}. "
                    + "A rate must be finite and not negative: check "
                    + $"\"{Spelling.Excerpt(transition.RateText)}\"{(rate < 0 ? ", or wrap it in max(0, ...)" : "")}."
            );
        }

        if (
            program.Single
            && (Signals & (PathSignal.TooLarge | PathSignal.TooFaint | PathSignal.BadRate | PathSignal.Unbounded)) != 0
        )
        {
            return new PrecisionException(
                Signals.HasFlag(PathSignal.TooLarge) ? "counts pass 2^23"
                : Signals.HasFlag(PathSignal.TooFaint) ? "a rate is too small beside the others"
                : "a rate is beyond its range"
            );
        }

        return new SimulationException(
            Signals.HasFlag(PathSignal.Unbounded)
                ? $"A rate or condition changes too often with t, or cannot be bounded, so {where} cannot get on. "
                    + "Write it more simply, with t in as few places as you can."
            : Signals.HasFlag(PathSignal.Runaway)
                ? $"The model explodes, or is too fast for this method: "
                    + $"{where} would never reach its next output, with {Describe(plan.Model, state, 0)}. "
                    + "Check its rates."
            : $"The model explodes: {where} passed the limit of 2^53 for a count, or of any finite rate, "
                + $"with {Describe(plan.Model, state, 0)}. Check its rates, or lower --until."
        );
    }

    private string Drawn(RunPlan plan, double[] parameters)
    {
        Inputs inputs = plan.Points[Point].Inputs;
        string[] drawn =
        [
            .. plan
                .Model.Parameters.Zip(parameters)
                .Where(pair => inputs.PriorOf(pair.First.Name) is not null || inputs.IsInDraws(pair.First.Name))
                .Take(MostStatesShown)
                .Select(pair => $"{pair.First.Name} = {pair.Second.Brief()}"),
        ];
        return drawn.Length == 0 ? "" : $", having drawn {string.Join(", ", drawn)}";
    }

    /// <summary>The compartments, those that the expression reads first.</summary>
    private static string Describe(ModelDefinition model, double[] state, Expr expression)
    {
        HashSet<int> read = Walk.Indices(Op.State, expression);
        return string.Join(
                ", ",
                model
                    .Compartments.Index()
                    .OrderBy(pair => !read.Contains(pair.Index))
                    .Take(MostStatesShown)
                    .Select(pair => $"{pair.Item.Name} = {state[pair.Index].Brief()}")
            ) + (model.Compartments.Count > MostStatesShown ? ", ..." : "");
    }

    private (Transition Transition, double Rate, double Time)? FaultyRate(
        RunPlan plan,
        double[] parameters,
        double[] state
    )
    {
        Fold<Expr> overCounts = Scaling.OverCounts(plan.Spec.Scale);
        var rates = new Evaluator(
            RateForm
                .Of(plan.Spec)
                .Zip(plan.Model.Transitions, (form, transition) =>
                    Expr.Select(form.Supplied, plan.Spec.Scale * overCounts.Of(transition.Rate), 0)
                )
        );

        // The kernel looked ahead in time, by a step that it does not record.
        IEnumerable<double> shares = plan.Model.Transitions.Any(transition => transition.Rate.UsesTime)
            ? Enumerable.Range(1, 8192).Select(k => Math.Pow(k / 8192.0, 4))
            : [];
        return (
            from time in shares.Select(share => Time + (share * (StopTime - Time))).Prepend(Time)
            from pair in plan
                .Model.Transitions.Zip(rates.Evaluate(parameters, state, time))
                .OrderBy(pair => pair.Second < 0 ? pair.Second : double.NegativeInfinity)
            where !(pair.Second is >= 0 and < KernelLimits.LargestDoubleRate)
            select ((Transition, double, double)?)(pair.First, pair.Second, time)
        ).FirstOrDefault();
    }
}
