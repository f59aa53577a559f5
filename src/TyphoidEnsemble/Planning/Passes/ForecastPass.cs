using TyphoidEnsemble.Forecasting;

namespace TyphoidEnsemble.Planning.Passes;

/// <summary>By point, the forecasts of its first paths: one, unless paths start differently.</summary>
internal sealed record Forecasts(Pilot Pilot, IReadOnlyList<Forecast[]> ByPoint);

/// <summary>Follows each point's deterministic path roughly, within a budget that all points share.</summary>
internal static class ForecastPass
{
    public const int PilotPaths = 8;

    private const double Operations = 3e7;

    public static Forecasts Run(Experiment experiment)
    {
        var pilot = new Pilot(experiment.Spec, [.. experiment.Variables, .. experiment.Outputs.Outcomes]);
        double paths = experiment.Points.Length * (experiment.VariesByPath ? PilotPaths : 1.0);
        // Nothing about a burn-in's equations is chosen from their forecast.
        double budget = experiment is { Model.IsBurnIn: true, Options.Method: Method.Ode } ? 0 : Operations;
        int steps = (int)Math.Clamp(budget / pilot.StepCost / paths, pilot.StepCost > 1e5 ? 16 : 100, 20_000);
        return new Forecasts(pilot, [.. Enumerable.Range(0, experiment.Points.Length).Select(Follow)]);

        Forecast[] Follow(int point) =>
            [
                .. from path in Enumerable.Range(0, experiment.Points[point].VariesByPath ? PilotPaths : 1)
                let start = experiment.ExpectedStart(point, path)
                select pilot.Follow(start.Parameters, start.State, experiment.Until, experiment.Every, steps),
            ];
    }
}
