using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning.Checks;

/// <summary>Where a run may not start as its user expects after a burn-in.</summary>
internal static class BurnInWarnings
{
    public static IEnumerable<Warning> Of(Experiment experiment) =>
        [
            .. Drifts(experiment),
            .. experiment.BurnIn!.Warning is { } backwards ? [backwards] : Array.Empty<Warning>(),
            .. experiment.BurnIn!.Paths?.Warnings.Select(warning => warning.Within("In the burn-in")) ?? [],
            .. experiment.Model.BurnIn!.HasScenarios ? [] : ReplacedInitialValues(experiment),
        ];

    private static IEnumerable<Warning> Drifts(Experiment experiment) =>
        from end in (experiment.BurnIn!.FirstEnds ?? []).Select(ends => ends[0]).Index()
        where end.Item.Drift is not null
        let drift = end.Item.Drift!.Value
        let name = experiment.Model.NameOf(drift.Compartment)
        let change = $"{(drift.Share > 0 ? "rose" : "fell")} by {Math.Abs(100 * drift.Share).Brief(2)}%"
        select new Warning(
            WarningCodes.DriftingBurnIn,
            $"The burn-in is still drifting at time 0, beyond its seasons: '{name}' {change} over its last sixth "
                + $"({experiment.Points[end.Index].Label}). Make it longer, if the run is to start at rest.",
            Warning.Once
        );

    /// <summary>
    /// A scenario's parameter would change an initial value, but the burn-in's end stands in its place.
    /// </summary>
    private static IEnumerable<Warning> ReplacedInitialValues(Experiment experiment)
    {
        ModelDefinition model = experiment.Model;
        HashSet<string> parameters = [.. model.Parameters.Select(parameter => parameter.Name)];
        double[] Counts(IEnumerable<Quantity> overrides) =>
            new StartValues(model, new Scenario("", [.. overrides]), [], new Problems(model.Origin)).Evaluate([])[
                parameters.Count..
            ];
        double[]? before = null;
        foreach (
            Inputs inputs in experiment
                .Points.Select(point => point.Inputs)
                .Distinct()
                .Where(inputs => inputs.Scenario.Overrides.Count > 0)
        )
        {
            IReadOnlyList<Quantity> overrides = inputs.Scenario.Overrides;
            before ??= Counts([]);
            double[] after = Counts(
                overrides.Where(value => parameters.Contains(value.Name) && !inputs.Start.IsGiven(value.Name))
            );
            IEnumerable<string> changed = model
                .Compartments.Where((_, i) => !before[i].Equals(after[i]))
                .Select(compartment => compartment.Name);
            if (changed.Except(overrides.Select(value => value.Name)).FirstOrDefault() is { } name)
            {
                yield return new Warning(
                    WarningCodes.ReplacedStart,
                    $"Scenario '{inputs.Scenario.Name}' changes the initial value of '{name}' through a parameter, "
                        + "but it starts where the burn-in ends. "
                        + "Give it a value in the scenario, or use scenarios = \"throughout\".",
                    Warning.Once
                );
            }
        }
    }
}
