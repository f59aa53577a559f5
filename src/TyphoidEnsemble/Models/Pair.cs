using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Models;

/// <summary>
/// Two copies of a model as one, so that a path is a pair. The copies share no state. The methods couple each
/// transition with its twin, half the transitions on, and each event with the one after it.
/// </summary>
internal sealed class Pair
{
    private readonly ModelDefinition single;

    /// <param name="single">The model.</param>
    /// <param name="scenario">The other side's scenario, unless that is the same as the own side's.</param>
    /// <param name="values">The other side's fixed values, by element.</param>
    public Pair(ModelDefinition single, Scenario? scenario, IReadOnlyDictionary<string, double> values)
    {
        (this.single, Own, Other) = (single, Side(single, 0), Side(single, 1));
        Quantity[] Both(IEnumerable<Quantity> own, IEnumerable<Quantity> other) =>
            [
                .. own.Select(value => value with { Value = Own.Of(value.Value) }),
                .. other.Select(value => value with { Name = OtherName(value.Name), Value = Other.Of(value.Value) }),
            ];
        IEnumerable<Quantity> Fixed(IEnumerable<Quantity> definitions) =>
            definitions.Select(value =>
                values.TryGetValue(value.Name, out double given) ? value with { Value = given } : value
            );
        Quantity[] parameters = Both(single.Parameters, Fixed(single.Parameters));
        Scenario[] scenarios =
        [
            .. single.Scenarios.Select(own =>
                own with
                {
                    Overrides = Both(
                        own.Overrides,
                        (scenario ?? own).Overrides.Where(value => !values.ContainsKey(value.Name))
                    ),
                }
            ),
        ];
        HashSet<int> Doubled(IEnumerable<int> indices) =>
            [.. indices.SelectMany(i => new[] { i, i + single.Parameters.Count })];
        (ModelDefinition own, ModelDefinition other) = (single.Map(Own.Of), single.Map(Other.Of));
        Model = own with
        {
            PairOf = single,
            Parameters = parameters,
            Compartments = Both(single.Compartments, Fixed(single.Compartments)),
            Transitions = [.. own.Transitions, .. other.Transitions.Select(OnOtherSide)],
            Incidence =
            [
                .. own.Incidence.Select(counted => Shifted(counted, 0)),
                .. other.Incidence.Select(counted => Shifted(counted, 1)),
            ],
            Events =
            [
                .. own.Events.Zip(other.Events).SelectMany(twins => new[] { twins.First, OnOtherSide(twins.Second) }),
            ],
            Series =
            [
                .. new[] { Own, Other }.SelectMany(side =>
                    single.Series.Select(series => series with { Value = side.Of(series.Value) })
                ),
            ],
            Scenarios = scenarios,
            Adjustables = Doubled(single.Adjustables),
            DependentParameters =
                single.DependentParameters.Count == 0
                    ? []
                    : DependentParameters.Of(
                        parameters,
                        scenarios,
                        Doubled(
                            single.Adjustables.Except(
                                single.DependentParameters.Select(dependent => dependent.Target.Index)
                            )
                        )
                    ),
            BurnIn = single.BurnIn is { } burnIn ? burnIn with { Set = Both(burnIn.Set, burnIn.Set) } : null,
            Pinned = values.Keys.Select(OtherName).ToHashSet(),
        };
    }

    public ModelDefinition Model { get; }

    /// <summary>Rewrites the single model's expressions to the own side's.</summary>
    public Fold<Expr> Own { get; }

    public Fold<Expr> Other { get; }

    public static string OtherName(string name) => $"{name} (versus)";

    public static string OwnName(string name) => name.Replace(OtherName(""), "", StringComparison.Ordinal);

    private static Fold<Expr> Side(ModelDefinition single, int side)
    {
        (int parameters, int compartments) = (side * single.Parameters.Count, single.Compartments.Count);
        Dictionary<TimeSeries[], TimeSeries[]> copies = [];
        return new Fold<Expr>(
            (node, x) =>
                node.Op switch
                {
                    Op.Parameter => Expr.Parameter(node.Index + parameters),
                    Op.Adjustable => Expr.Adjustable(node.Index + parameters),
                    Op.State => Expr.State(
                        node.Index
                            + (
                                node.Index < compartments
                                    ? side * compartments
                                    : compartments + (side * 2 * single.Incidence.Count)
                            )
                    ),

                    // A series is known by its array, and the sides may choose different variants.
                    Op.Series when side == 1 && node.Variants!.Length > 1 => Expr.Series(
                        copies.GetValueOrDefault(node.Variants) ?? (copies[node.Variants] = [.. node.Variants]),
                        x[0],
                        x[1]
                    ),
                    _ => node.With(x),
                }
        );
    }

    private Transition OnOtherSide(Transition transition)
    {
        Term[] Moved(Term[] terms) =>
            [.. terms.Select(term => term with { Compartment = term.Compartment + single.Compartments.Count })];
        return new Transition(
            OtherName(transition.Name),
            Moved(transition.Sources),
            Moved(transition.Products),
            transition.Rate,
            transition.RateText,
            transition.Line
        );
    }

    private ModelEvent OnOtherSide(ModelEvent source) =>
        source with
        {
            Moves =
            [
                .. source.Moves.Select(move =>
                    move with
                    {
                        From = move.From + single.Compartments.Count,
                        To = move.To + single.Compartments.Count,
                    }
                ),
            ],
        };

    private Incidence Shifted(Incidence counted, int side) =>
        new(
            side == 0 ? counted.Name : OtherName(counted.Name),
            [.. counted.Transitions.Select(j => j + (side * single.Transitions.Count))]
        )
        {
            Moves = [.. counted.Moves.Select(move => ((2 * move.Event) + side, move.Move))],
            Weights = counted.Weights.ToDictionary(
                pair => pair.Key + (side * single.Transitions.Count),
                pair => pair.Value
            ),
            MoveWeights = counted.MoveWeights.ToDictionary(
                pair => ((2 * pair.Key.Event) + side, pair.Key.Move),
                pair => pair.Value
            ),
        };
}
