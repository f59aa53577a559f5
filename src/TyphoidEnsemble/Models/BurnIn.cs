using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Models;

/// <summary>A run of the model before time 0, from whose end the run proper starts.</summary>
/// <param name="Length">How long it is.</param>
/// <param name="Method">Its method, unless that is the run's own.</param>
/// <param name="Set">The values that hold only until time 0.</param>
/// <param name="HasScenarios">Whether scenarios apply to it too.</param>
internal sealed record BurnIn(double Length, Method? Method, IReadOnlyList<Quantity> Set, bool HasScenarios)
{
    /// <summary>The burn-in as a model of its own, whose time 0 is its start.</summary>
    public ModelDefinition Of(ModelDefinition model)
    {
        Expr time = Expr.Time - Length;
        Dictionary<TimeSeries[], TimeSeries[]> delayed = [];
        TimeSeries[] Delayed(TimeSeries[] variants) =>
            delayed.GetValueOrDefault(variants)
            ?? (delayed[variants] = [.. variants.Select(series => series.Later(Length))]);
        var earlier = new Fold<Expr>(
            (node, x) =>
                node.Op == Op.Time ? time
                : node.Variants is { } variants ? Expr.Series(Delayed(variants), Expr.Time, x[1])
                : node.With(x)
        );
        HashSet<string> set = [.. Set.Select(value => value.Name)];
        Scenario Before(Scenario scenario) =>
            scenario with
            {
                Overrides = [.. scenario.Overrides.Where(value => HasScenarios && !set.Contains(value.Name)), .. Set],
            };
        bool readsIncidence = model.ReadsIncidence(model.Transitions.Select(transition => transition.Rate));
        return (
            model with
            {
                Events = [],
                Incidence =
                [
                    .. model.Incidence.Select(counted =>
                        counted with
                        {
                            Moves = [],
                            Weights = readsIncidence ? counted.Weights : new Dictionary<int, Expr>(),
                            MoveWeights = new Dictionary<(int, int), Expr>(),
                        }
                    ),
                ],
            }
        ).Map(earlier.Of) with
        {
            BurnIn = null,
            IsBurnIn = true,
            Infected = [],
            Defaults = new RunDefaults(),
            Scenarios = [.. model.Scenarios.Select(Before)],
            Pinned = model.Pinned.Union(set).ToHashSet(),
        };
    }
}
