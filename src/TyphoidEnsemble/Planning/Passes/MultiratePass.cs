using TyphoidEnsemble.Compilation.Routines;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Methods;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Planning.Passes;

/// <summary>
/// Chooses the transitions that leap less often than the rest, from the rates at the start of a point's first path.
/// Each point is judged alone, so that its paths do not depend on what else is run. The choice affects only speed: a
/// path shortens its windows wherever a slow transition turns fast.
/// </summary>
internal static class MultiratePass
{
    /// <summary>Smaller models spend too little on their slow transitions to gain.</summary>
    private const int FewestTransitions = 64;

    /// <summary>The least gain that is worth a kernel of its own.</summary>
    private const double LeastGain = 1.25;

    /// <summary>The share of each limit that is used, which leaves the rates room to grow.</summary>
    private const double Margin = 0.8;

    /// <summary>The times at which a hazard is looked at.</summary>
    private const int Samples = 17;

    public static IReadOnlyList<SlowTransitions?> Run(Experiment experiment, IReadOnlyList<double> settings) =>
        [.. settings.Select((setting, point) => Choose(experiment, point, setting))];

    private static SlowTransitions? Choose(Experiment experiment, int point, double setting)
    {
        (int count, bool isForced) = (experiment.Model.Transitions.Count, experiment.Options.AlwaysMultirate);
        if ((count < FewestTransitions && !isForced) || experiment.Method.TolerancesAt(setting) is not { } tolerances)
        {
            return null;
        }

        SlowCandidates candidates = experiment.Structure.SlowCandidates;
        (double[] parameters, double[] state) = experiment.ExpectedStart(point, 0);
        double[] turnovers = experiment.Structure.Pilot.Turnovers(parameters, state);
        double[] hazards = Enumerable
            .Range(0, Samples)
            .Select(k => candidates.Hazards(parameters, experiment.Until * k / (Samples - 0.618)))
            .Aggregate((highest, now) => [.. highest.Zip(now, Math.Max)]);
        double KnotGap(Expr series)
        {
            TimeSeries variant = series.Variants![(int)new Evaluator([series[1]]).Evaluate(parameters)[0]];
            return experiment.Until / Math.Max(variant.Pieces(experiment.Until).Count(), 1);
        }

        Dictionary<Expr, double> gaps = candidates.AllSeries.ToDictionary(series => series, KnotGap);
        double longest = gaps.Where(pair => !pair.Key.Variants!.All(variant => variant.IsLinear))
            .Select(pair => pair.Value)
            .Append(Math.Min(experiment.Every, experiment.Until))
            .Min();
        double step = Math.Min(tolerances.Relaxation.Value / turnovers.Max(), longest);
        int[] SlowOver(double window) =>
            SlowAmong(
                experiment.Model,
                from candidate in candidates.Transitions.Index()
                where candidates.SeriesRead[candidate.Index].All(series => gaps[series] >= window)
                select (candidate.Item, hazards[candidate.Index]),
                turnovers,
                window / tolerances.Strictness.Value
            );

        // Planning costs about half as much as firing, and is done once in a window, as the slow firings are.
        (int[] slow, double cost) = (
            from steps in new[] { WindowLimits.Steps, 4 }
            let window = Math.Min(steps * step, longest)
            let chosen = SlowOver(window)
            let fastSteps = 2 * Math.Ceiling(window / step / 2.125)
            select (chosen, (((count - chosen.Length) * fastSteps) + chosen.Length + (0.5 * count)) / window)
        ).MinBy(choice => choice.Item2);
        bool gains = cost * LeastGain < 1.5 * count / step;
        slow = isForced && slow.Length == 0 ? WithTwins(experiment.Model, [.. candidates.Transitions]) : slow;
        return slow.Length > 0 && (gains || isForced) ? new SlowTransitions(slow) : null;
    }

    /// <summary>
    /// Takes the transitions out of each compartment from the slowest up, for as long as they allow the window.
    /// </summary>
    private static int[] SlowAmong(
        ModelDefinition model,
        IEnumerable<(int Transition, double Hazard)> candidates,
        double[] turnovers,
        double window
    )
    {
        (double squared, double fastest) = (window * window, turnovers.Max());
        (HashSet<int> slow, var drained) = ([], new double[turnovers.Length]);

        // A hazard of zero is usually a switch that a scenario or an event turns on.
        foreach (
            (int j, double hazard) in candidates
                .Where(candidate => candidate.Hazard > 0)
                .OrderBy(candidate => candidate.Hazard)
        )
        {
            Transition transition = model.Transitions[j];
            bool Allows(int source) =>
                (drained[source] + hazard) * window < Margin * WindowLimits.Drained
                && (drained[source] + hazard) * turnovers[source] * squared < Margin * WindowLimits.DrainedWhileMoving
                && hazard * fastest * squared < Margin * WindowLimits.Felt / 2;
            if (
                transition.Changes.All(term =>
                    term.Count < 0 || turnovers[term.Compartment] * window < Margin * WindowLimits.Fed
                ) && transition.Sources.All(source => Allows(source.Compartment))
            )
            {
                slow.Add(j);
                Array.ForEach(transition.Sources, source => drained[source.Compartment] += hazard);
            }
        }

        return WithTwins(model, slow);
    }

    /// <summary>In a pair, those whose twins are among them too.</summary>
    private static int[] WithTwins(ModelDefinition model, HashSet<int> slow)
    {
        int perSide = model.Pair?.TransitionsPerSide ?? model.Transitions.Count;
        return [.. slow.Where(j => slow.Contains((j + perSide) % model.Transitions.Count)).Order()];
    }
}
