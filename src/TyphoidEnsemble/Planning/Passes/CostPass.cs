using TyphoidEnsemble.Methods;
using TyphoidEnsemble.Piloting;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning.Passes;

/// <summary>What a run will take.</summary>
/// <param name="Work">The whole run's cost, roughly, in transitions considered for an exact jump.</param>
/// <param name="Hopeless">Why it would never end, if it would not.</param>
internal sealed record RunCost(double Work, string? Hopeless)
{
    /// <summary>The cost of a path at each point, in any unit.</summary>
    public required IReadOnlyList<double> ByPoint { get; init; }

    /// <summary>Some rising times, each with the share of a path's cost until then.</summary>
    public required IReadOnlyList<(double Time, double Share)> Profile { get; init; }

    /// <summary>A method that would be far faster, and by about what factor.</summary>
    public required (Method Method, double Factor)? Faster { get; init; }

    public double ShareBy(double time)
    {
        int next = Math.Min(Math.Max(Profile.Count(mark => mark.Time <= time), 1), Profile.Count - 1);
        ((double start, double before), (double end, double after)) = (Profile[next - 1], Profile[next]);
        return end > start ? Math.Min(before + ((after - before) * (time - start) / (end - start)), 1) : after;
    }
}

/// <summary>Estimates a run's cost from the first path of each point.</summary>
internal static class CostPass
{
    private const double FarFaster = 5;

    public static RunCost Run(Experiment experiment, PilotPaths pilotPaths, IReadOnlyList<double> settings)
    {
        PilotPath[] firsts = [.. pilotPaths.ByPoint.Select(paths => paths[0])];
        double paths = experiment.Study.PathsToCost(experiment.Options);
        int stops = experiment.Timeline.Stops.Length;
        double[] byPoint = [.. firsts.Zip(settings, experiment.Method.Cost).Select(cost => cost + stops)];

        // A path that ends at its condition may stop long before its cost runs away.
        IEnumerable<PilotPath> toHorizon = experiment.Question.Kind == QuestionKind.Risk ? [] : firsts;
        string? hopeless = toHorizon.Select(experiment.Method.WhyHopeless).OfType<string>().FirstOrDefault();
        return new RunCost(
            paths * (experiment.Model.Transitions.Count + 4.0) * byPoint.Sum()
                + (experiment.BurnIn?.Paths?.Cost.Work ?? 0),
            hopeless ?? experiment.BurnIn?.Paths?.Cost.Hopeless
        )
        {
            ByPoint = byPoint,
            Profile =
                experiment.Method.CostFollowsJumps && firsts[0] is { Jumps: > 0 } first
                    ? [.. first.JumpsBy.Select(mark => (mark.Time, mark.Jumps / first.Jumps))]
                    : [(0, 0), (experiment.Until, 1)],
            Faster = Faster(experiment, firsts, byPoint.Sum()),
        };
    }

    /// <summary>
    /// Only the methods that are right at any counts are suggested, and exact simulation if it is not much slower than
    /// leaping.
    /// </summary>
    private static (Method, double)? Faster(Experiment experiment, PilotPath[] pilotPaths, double cost)
    {
        double Gain(Method method)
        {
            RunOptions options = experiment.Options with { Method = method, Dt = null, Tolerance = null };
            MethodDescription other = MethodDescription.For(options, experiment.Model);
            return cost
                / pilotPaths.Sum(pilotPath =>
                    other.Cost(pilotPath, other.Setting(options, [pilotPath])) + experiment.Timeline.Stops.Length
                );
        }

        (double exact, double leaping) = (Gain(Method.Ssa), Gain(Method.Tau));
        (Method Method, double Factor) best = exact * 2 > leaping ? (Method.Ssa, exact) : (Method.Tau, leaping);
        return experiment.Options.Method != Method.Ode && best.Factor >= FarFaster ? best : null;
    }
}
