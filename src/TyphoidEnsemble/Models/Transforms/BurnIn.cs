using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Models.Transforms;

/// <summary>A run of the model before time 0, from whose end the run proper starts.</summary>
/// <param name="Length">How long it is.</param>
/// <param name="Method">Its method, unless that is the run's own.</param>
/// <param name="Set">The values that hold only until time 0.</param>
/// <param name="HasScenarios">Whether scenarios apply to it too.</param>
internal sealed record BurnIn(double Length, Method? Method, IReadOnlyList<Quantity> Set, bool HasScenarios)
{
    /// <summary>Whether paths start from its end given that the infection has not died out.</summary>
    public bool GivenSurvival { get; init; }

    /// <summary>The parameters that its events set, whose last values the run starts with.</summary>
    public int[] CarriedOver(ModelDefinition model) =>
        [
            .. model
                .Events.Where(source => source.FiresInBurnIn && !source.IsHelper)
                .SelectMany(source => source.Assignments)
                .Where(set =>
                    set.Target.Op == Op.Adjustable
                    && Set.All(value => value.Name != model.Parameters[set.Target.Index].Name)
                )
                .Select(set => set.Target.Index)
                .Distinct(),
        ];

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
                Priors = HasScenarios ? scenario.Priors : [],
            };
        ModelEvent[] IfFiring(ModelEvent source) =>
            source.FiresInBurnIn ? [source with { Timetable = source.Timetable with { BurnInLength = Length } }] : [];
        model = model.WithEvents([.. model.Events.Select(IfFiring)]);
        bool readsIncidence = model.ReadsIncidence(
            model
                .Transitions.Select(transition => transition.Rate)
                .Concat(model.Events.SelectMany(source => source.Reads))
        );
        return (
            model with
            {
                Incidence =
                [
                    .. model.Incidence.Select(counted =>
                        readsIncidence ? counted : new Incidence(counted.Name, counted.Transitions)
                    ),
                ],
            }
        ).Map(earlier.Of) with
        {
            BurnIn = null,
            IsBurnIn = true,
            Forced = null,
            Observables = [],
            Infected = [],
            Defaults = new RunDefaults(),
            Scenarios = [.. model.Scenarios.Select(Before)],
            Pinned = model.Pinned.Union(set).ToHashSet(),
        };
    }
}
