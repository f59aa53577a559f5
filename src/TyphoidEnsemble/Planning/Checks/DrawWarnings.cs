using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Requests.Draws;

namespace TyphoidEnsemble.Planning.Checks;

/// <summary>
/// Points out values that were given but are not used: columns and rows of the draws, and those of a scenario.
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

        if (
            experiment.Draws is { Weights: null } draws
            && draws.Rows > experiment.Paths
            && experiment.Study.CountsPaths
        )
        {
            yield return new Warning(
                WarningCodes.UnusedDraws,
                $"Only the first {experiment.Paths.Grouped()} of the {draws.Rows.Grouped()} rows of {options.Draws} "
                    + "are used. Raise --paths to use them all."
            );
        }

        if (
            experiment is { Options.Method: Method.Ode, Draws: { Weights: null, Rows: var rows } }
            && experiment.Paths > rows
            && experiment.Paths % rows != 0
        )
        {
            yield return new Warning(
                WarningCodes.UnevenDraws,
                $"The {experiment.Paths.Grouped()} paths do not share the {rows.Grouped()} draws evenly. "
                    + $"Under ode, --paths {rows} gives each draw one path."
            );
        }

        if (
            experiment.Draws is { Weights: { } weights }
            && DrawWeights.EffectiveNumber(weights) > experiment.Paths
            && experiment.Study.CountsPaths
        )
        {
            yield return new Warning(
                WarningCodes.UnusedDraws,
                $"There are fewer paths than the draws of {options.Draws} are worth. Raise --paths to use them fully."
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
