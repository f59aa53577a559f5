using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning.Checks;

/// <summary>
/// Points out a change that cannot reach a value defined in terms of it, because draws, a distribution or an option
/// have replaced that definition.
/// </summary>
internal static class CancelledChanges
{
    public static IEnumerable<Warning> Of(Experiment experiment) =>
        experiment
            .Points.Select(point => point.Inputs)
            .Distinct()
            .SelectMany(inputs => In(inputs, experiment.SingleModel));

    private static IEnumerable<Warning> In(Inputs inputs, ModelDefinition model)
    {
        Quantity[] values = [.. model.Parameters, .. model.Compartments];
        int[] replaced =
        [
            .. Enumerable
                .Range(0, values.Length)
                .Where(i => values[i].Value.Op != Op.Number && inputs.Start.IsGiven(values[i].Name)),
        ];
        Dictionary<string, string> changes = replaced.Length == 0 ? [] : Changes(inputs, model);
        IEnumerable<int> Reads(int i) =>
            Walk.Nodes(values[i].Value)
                .Where(node => node.Op is Op.Parameter or Op.State)
                .Select(node => node.Index + (node.Op == Op.State ? model.Parameters.Count : 0));
        foreach (int i in replaced)
        {
            string name = values[i].Name;
            string? lost = Graph
                .Reach(Reads(i), k => inputs.Start.IsGiven(values[k].Name) ? [] : Reads(k))
                .Select(k => values[k].Name)
                .FirstOrDefault(changes.ContainsKey);
            if (lost is not null)
            {
                string source =
                    inputs.IsInDraws(name) ? "the draws"
                    : inputs.PriorOf(name) is null ? "an option"
                    : "its distribution";
                yield return new Warning(
                    WarningCodes.CancelledChange,
                    $"'{name}' is defined in terms of '{lost}', but takes its value from {source}. "
                        + $"That cancels the effect on it of {changes[lost]}, which changes '{lost}'. "
                        + $"Give a value that '{name}' is made from, in its place.",
                    name.Family
                );
            }
        }
    }

    /// <summary>By element, what changes it, in words.</summary>
    private static Dictionary<string, string> Changes(Inputs inputs, ModelDefinition model)
    {
        RunOptions options = inputs.Options;
        IEnumerable<(string Name, string By)> named =
        [
            .. options.Sweep.Keys.Select(name => (name, "the sweep")),
            .. options.Set.Keys.Select(name => (name, "--set")),
            .. options.Versus is { } versus && Versus.Setting(versus, model) is var (other, _)
                ? [(other, "--versus")]
                : Array.Empty<(string, string)>(),
        ];
        IEnumerable<(string Name, string By)> elements =
        [
            .. inputs.Scenario.Overrides.Select(value => (value.Name, $"scenario '{inputs.Scenario.Name}'")),
            .. (model.BurnIn?.Set ?? []).Select(value => (value.Name, "the burn-in")),
            .. from source in model.Events
            from set in source.Assignments
            where set.Target.Op == Op.Adjustable
            select (model.Parameters[set.Target.Index].Name, source.Label),
        ];
        return named
            .SelectMany(change => model.ElementsOf(change.Name).Select(name => (Name: name, change.By)))
            .Concat(elements)
            .DistinctBy(change => change.Name)
            .ToDictionary();
    }
}
