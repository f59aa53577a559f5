using System.Text.RegularExpressions;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Models.Transforms;

/// <summary>Where the draws of a fit ended, for paths to go on from.</summary>
/// <param name="Columns">
/// By its name, the value of each part of the state in each draw. A NaN stands for the value that a path would have anyway.
/// </param>
internal sealed partial record StoredStates(OrderedDictionary<StateName, double[]> Columns)
{
    /// <summary>Whether the model seems to be in shares of its population, and not in people.</summary>
    public bool AreInFractions
    {
        get
        {
            double[] counts =
            [
                .. Columns.Where(column => column.Key.Kind == StateKind.Compartment).SelectMany(column => column.Value),
            ];
            return counts.Max() <= 1 && !counts.All(double.IsInteger);
        }
    }

    public IEnumerable<string> NamesOf(StateKind kind) =>
        Columns.Keys.Where(key => key.Kind == kind).Select(key => key.Name);

    /// <summary>Whether, in some draw, an event has been triggered but has not fired.</summary>
    public bool IsWaiting(string label) =>
        Columns.Any(column =>
            column.Key.Kind == StateKind.Event
            && column.Key.Name.StartsWith($"{label}: due ", StringComparison.Ordinal)
            && column.Value.Any(double.IsFinite)
        );

    /// <summary>What gives each path its value, if that was stored. Both sides of a pair start alike.</summary>
    public Func<long, double>? Find(StateName name) =>
        Columns.GetValueOrDefault(name with { Name = Pair.OwnName(name.Name) }) is { } values
            ? path => values[SharedStarts.IndexOf(path, values.Length)]
            : null;

    /// <summary>The states of events, and the counts of reviews, under new labels.</summary>
    public StoredStates Relabelled(IReadOnlyList<(string Before, string Now)> labels)
    {
        StateName Renamed(StateName name)
        {
            int start = name.Kind == StateKind.Event ? 0 : ReviewsCount().Match(name.Name).Length;
            (string? before, string now) = labels.FirstOrDefault(label =>
                name.Name.AsSpan(start).StartsWith($"{label.Before}: ")
            );
            return before is null
                ? name
                : name with
                {
                    Name = name.Name[..start] + now + name.Name[(start + before.Length)..],
                };
        }

        return new StoredStates(
            new OrderedDictionary<StateName, double[]>(
                Columns
                    .Select(column => KeyValuePair.Create(Renamed(column.Key), column.Value))
                    .DistinctBy(column => column.Key)
            )
        );
    }

    [GeneratedRegex(@"^#\d+ ")]
    private static partial Regex ReviewsCount();
}
