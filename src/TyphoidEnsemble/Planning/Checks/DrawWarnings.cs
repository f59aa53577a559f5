using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Requests.Draws;

namespace TyphoidEnsemble.Planning.Checks;

/// <summary>
/// Points out values that were given but are not used: columns of the draws, and those of a scenario.
/// </summary>
internal static class DrawWarnings
{
    public static IEnumerable<Warning> Of(Experiment experiment)
    {
        RunOptions options = experiment.Options;
        // A fit's posterior has these columns too.
        if (
            experiment.Draws is { } table
            && table.Ignored.Except(["scenario", ".chain", ".draw", ".iteration"]).ToArray() is [_, ..] ignored
        )
        {
            string[] missing =
            [
                .. experiment
                    .Model.SettableNames.Except([.. table.Names, .. table.Repeated ?? []])
                    .Where(name => name.Length > 2),
            ];
            string WithHint(string name) =>
                Spelling.Nearest(name, missing) is { } near ? $"{name} (did you mean '{near}'?)" : name;
            yield return new Warning(
                WarningCodes.IgnoredColumns,
                $"These columns of {options.Draws} are not parameters, and are ignored: "
                    + string.Join(", ", ignored.Take(DrawReader.MostIgnoredShown).Select(WithHint))
                    + (ignored.Length > DrawReader.MostIgnoredShown ? ", ..." : ".")
            );
        }

        string[] given =
        [
            .. options.Set.Keys,
            .. options.Sweep.Keys,
            .. options.Uncertainty.Keys,
            .. experiment.Draws?.Names ?? [],
        ];
        foreach (Scenario scenario in experiment.Points.Select(point => point.Inputs.Scenario).Distinct())
        {
            if (
                scenario
                    .Overrides.Select(value => value.Name)
                    .Intersect(given.SelectMany(experiment.Model.ElementsOf))
                    .FirstOrDefault() is
                { } name
            )
            {
                yield return new Warning(
                    WarningCodes.OverriddenScenario,
                    $"The options give '{name}', which overrides its value in scenario '{scenario.Name}'.",
                    Warning.Once
                );
            }
        }
    }
}
