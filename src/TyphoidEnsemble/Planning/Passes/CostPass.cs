using TyphoidEnsemble.Forecasting;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning.Passes;

/// <summary>What a run will take.</summary>
/// <param name="Work">The whole run's cost, roughly, in transitions considered for an exact jump.</param>
/// <param name="Hopeless">Why it would never end, if it would not.</param>
internal sealed record RunCost(double Work, string? Hopeless);

/// <summary>Estimates a run's cost from the first path of each point.</summary>
internal static class CostPass
{
    public static RunCost Run(Experiment experiment, Forecasts forecasts, IReadOnlyList<double> settings)
    {
        Forecast[] firsts = [.. forecasts.ByPoint.Select(paths => paths[0])];
        double paths = Math.Min(experiment.Paths, 1 / Math.Pow(experiment.Options.Margin ?? 0, 2));
        double jumps = firsts
            .Zip(settings, experiment.Method.Cost)
            .Sum(cost => cost + experiment.Timeline.Stops.Length);

        // A path that ends at its condition may stop long before its cost runs away.
        IEnumerable<Forecast> toHorizon = experiment.Question.Study == Study.Risk ? [] : firsts;
        string? hopeless = toHorizon.Select(experiment.Method.WhyHopeless).OfType<string>().FirstOrDefault();
        return new RunCost(paths * (experiment.Model.Transitions.Count + 4.0) * jumps, hopeless);
    }
}
