using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Models.Transforms;

/// <summary>
/// Two copies of a model as one, so that a path is a pair. The copies share no state, but the methods couple each
/// transition and event with its twin. <see cref="PairLayout"/> says where those are.
/// </summary>
internal sealed class Pair
{
    private readonly PairLayout layout;

    /// <param name="single">The model.</param>
    /// <param name="scenario">The other side's scenario, unless that is the same as the own side's.</param>
    /// <param name="values">The other side's fixed values, by element.</param>
    public Pair(ModelDefinition single, Scenario? scenario, IReadOnlyDictionary<string, double> values)
    {
        layout = new PairLayout(single);
        (Own, Other) = (RewriterTo(PairSide.Own), RewriterTo(PairSide.Other));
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
                    Priors =
                    [
                        .. own.Priors.Select(prior => prior with { Elements = single.ElementsOf(prior.Name) }),
                        .. (scenario ?? own).Priors.Select(prior =>
                            prior with
                            {
                                Elements = [.. single.ElementsOf(prior.Name).Except(values.Keys).Select(OtherName)],
                            }
                        ),
                    ],
                }
            ),
        ];
        HashSet<int> Doubled(IEnumerable<int> indices) =>
            [.. indices.SelectMany(i => new[] { i, layout.Parameter(PairSide.Other, i) })];
        (ModelDefinition own, ModelDefinition other) = (single.Map(Own.Of), single.Map(Other.Of));
        Model = own with
        {
            Pair = layout,
            Parameters = parameters,
            Compartments = Both(single.Compartments, Fixed(single.Compartments)),
            Transitions = [.. own.Transitions, .. other.Transitions.Select(OnOtherSide)],
            Incidence =
            [
                .. own.Incidence.Select(counted => Shifted(counted, PairSide.Own)),
                .. other.Incidence.Select(counted => Shifted(counted, PairSide.Other)),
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
            Observables = [.. own.Observables, .. other.Observables],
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

    /// <summary>
    /// A prior whose arguments may differ between the sides, as one for each side. They share their name, and so their luck.
    /// </summary>
    public static IEnumerable<Prior> BySide(Prior prior, ModelDefinition model) =>
        prior.Formulas is not { } formulas || !model.IsPair
            ? [prior]
            : from side in prior.ElementsIn(model).GroupBy(name => name == OwnName(name))
            let renamed = Walk.Substitution(leaf =>
                leaf.Op == Op.Name && !side.Key ? Expr.Named(OtherName(leaf.Name)) : null
            )
            select prior with
            {
                Elements = [.. side],
                Formulas = Array.ConvertAll(formulas, renamed.Of),
            };

    private Fold<Expr> RewriterTo(PairSide side)
    {
        Dictionary<TimeSeries[], TimeSeries[]> copies = [];
        return new Fold<Expr>(
            (node, x) =>
                node.Op switch
                {
                    Op.Parameter => Expr.Parameter(layout.Parameter(side, node.Index)),
                    Op.Adjustable => Expr.Adjustable(layout.Parameter(side, node.Index)),
                    Op.State => Expr.State(layout.State(side, node.Index)),

                    // A series is known by its array, and the sides may choose different variants.
                    Op.Series when side == PairSide.Other && node.Variants!.Length > 1 => Expr.Series(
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
            [.. terms.Select(term => term with { Compartment = layout.Compartment(PairSide.Other, term.Compartment) })];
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
            Key = OtherName(source.Key),
            Text = OtherName(source.Text),
            Moves =
            [
                .. source.Moves.Select(move =>
                    move with
                    {
                        From = layout.Compartment(PairSide.Other, move.From),
                        To = layout.Compartment(PairSide.Other, move.To),
                    }
                ),
            ],
        };

    private Incidence Shifted(Incidence counted, PairSide side) =>
        new(
            side == PairSide.Own ? counted.Name : OtherName(counted.Name),
            [.. counted.Transitions.Select(j => layout.Transition(side, j))]
        )
        {
            Moves = [.. counted.Moves.Select(move => (PairLayout.Event(side, move.Event), move.Move))],
            Weights = counted.Weights.ToDictionary(pair => layout.Transition(side, pair.Key), pair => pair.Value),
            MoveWeights = counted.MoveWeights.ToDictionary(
                pair => (PairLayout.Event(side, pair.Key.Event), pair.Key.Move),
                pair => pair.Value
            ),
        };
}
