using TyphoidEnsemble.Compilation.Routines;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Transforms;

namespace TyphoidEnsemble.Compilation;

/// <summary>A count that transitions change: a compartment, or an incidence since the last output.</summary>
/// <param name="Slot">Where it is held.</param>
/// <param name="Changes">Each transition that changes it, in order, with the change.</param>
internal sealed record Counter(Expr Slot, IReadOnlyList<(int Transition, int Change)> Changes)
{
    /// <summary>For a weighted incidence, what a firing of each transition counts for, over simulated counts.</summary>
    public IReadOnlyDictionary<int, Expr>? Weights { get; init; }

    /// <summary>For an integral, what is integrated.</summary>
    public Expr? Integrand { get; init; }

    /// <summary>For a long sum of fractions, the slot of its <see cref="LongSum"/>.</summary>
    public Expr? Carry { get; init; }

    /// <summary>What one firing adds.</summary>
    public Expr By((int Transition, int Change) term) => Weights?.GetValueOrDefault(term.Transition) ?? term.Change;

    /// <summary>Σ ν f over the transitions.</summary>
    /// <param name="flows">The rates or firings.</param>
    /// <param name="read">Puts a weight in the same terms as those.</param>
    public Expr NetChange(IReadOnlyList<Expr> flows, Func<Expr, Expr>? read = null) =>
        Integrand is not null ? read!(Integrand)
        : Weights is not null ? Expr.Sum(Changes.Select(term => Weighed(By(term), flows[term.Transition], read)))
        : Total(flows, change => change) - Total(flows, change => -change);

    /// <summary>Σ w(ν) f over the transitions whose weight is positive.</summary>
    public Expr Total(IReadOnlyList<Expr> flows, Func<double, double> weight)
    {
        List<Expr> terms = [];
        for (int k = 0; k < Changes.Count; k++)
        {
            if (weight(Changes[k].Change) is > 0 and var times)
            {
                terms.Add(times == 1 ? flows[Changes[k].Transition] : times * flows[Changes[k].Transition]);
            }
        }

        return Expr.Sum(terms);
    }

    /// <summary>Where nothing fires, a weight such as 1 / X need not be defined.</summary>
    public static Expr Weighed(Expr weight, Expr flow, Func<Expr, Expr>? read)
    {
        Expr product = (read?.Invoke(weight) ?? weight) * flow;
        return Algebra.MayBeUndefined(weight) ? Expr.Select(Expr.Equal(flow, 0), 0, product) : product;
    }
}

/// <summary>An incidence that is kept: its count since the last output, and its total before that.</summary>
internal sealed record IncidenceCounter(int State, Counter Recent, Expr Earlier);

/// <summary>The slots that hold a model's state, which every routine is written over.</summary>
internal sealed class PathVariables
{
    private readonly Fold<Expr> current;
    private readonly Dictionary<int, Expr> adjustables;
    private readonly Dictionary<int, int> incidenceIndices;

    public PathVariables(KernelSpec spec, bool single)
    {
        spec = spec.Scheme.ReadingOf(spec)?.ApplyTo(spec) ?? spec;
        Series = new SeriesRoutines(Layout, single);
        spec = spec.Model.Series.Count > 0 ? spec.Map(Series.Lowering().Of) : spec;
        spec = Walk.Nodes(spec.TimedRates).Any(node => TimeComparison.Crossing(node) is not null)
            ? spec.MapRates(Series.LoweringOfMoments().Of)
            : spec;
        Sums = new TrackedSums(Layout, spec.Model.Compartments.Count);
        spec = spec.Scheme.IsScalar ? Sums.InPlaceOfThoseIn(spec) : spec;
        Outcomes = new OutcomeRoutines(Layout, spec, single, spec.Scheme.IsScalar ? Sums.Rewrite : value => value);
        spec = spec.Clocks.Any() ? spec.Map(Outcomes.Clocks.Lowering()) : spec;
        spec = Walk.Nodes(spec.Outputs).Any(node => node.IsOfPath) ? spec.Map(Outcomes.Lowering().Of) : spec;
        spec = spec with { FirstTimes = [.. Outcomes.Conditions] };
        Disturbed = spec.Scheme.IsScalar ? Layout.Add(SlotKind.State) : null;
        (Spec, Single) = (spec, single);
        Rates = RateForm.Of(spec);
        ModelDefinition model = spec.Model;
        ILookup<int, (int, int)> changes = model
            .Transitions.Index()
            .SelectMany(pair => pair.Item.Changes.Select(term => (term.Compartment, pair.Index, term.Count)))
            .ToLookup(change => change.Compartment, change => (change.Index, change.Count));
        Compartments =
        [
            .. model.Compartments.Select(
                (compartment, i) =>
                    new Counter(
                        Layout.Add(SlotKind.State, Expr.State(i), new(StateKind.Compartment, compartment.Name)),
                        [.. changes[i]]
                    )
            ),
        ];

        // An incidence that nothing reads costs nothing.
        Expr[] read =
        [
            .. spec.Outputs,
            spec.Condition ?? 0,
            .. Rates.Select(rate => rate.Value),
            .. model.Events.SelectMany(source => source.Reads.Concat(source.Assignments.Select(set => set.Target))),
            .. model.Observables.SelectMany(observable => observable.Arguments),
            .. Outcomes.Reads,
            spec.Level ?? 0,
            .. model.Incidence.SelectMany(counted => counted.AllWeights),
        ];
        HashSet<int> states = Walk.Indices(Op.State, read);
        Incidences =
        [
            .. from pair in model.Incidence.Index()
            let state = model.RecentState(pair.Index)
            where states.Contains(state) || states.Contains(model.TotalState(pair.Index))
            select new IncidenceCounter(
                state,
                new Counter(Layout.Add(SlotKind.State), [.. pair.Item.Transitions.Select(j => (j, 1))])
                {
                    Weights =
                        pair.Item.Weights.Count == 0
                            ? null
                            : pair.Item.Weights.ToDictionary(
                                weight => weight.Key,
                                weight => spec.OverCounts(weight.Value)
                            ),
                    Carry = pair.Item.Weights.Count > 0 && spec.WholeCounts ? LongSum.NewCarry(Layout, single) : null,
                },
                Layout.Add(SlotKind.State, 0, new(StateKind.Incidence, pair.Item.TotalName))
            ),
        ];
        incidenceIndices = Incidences
            .Index()
            .ToDictionary(pair => model.IncidenceOf(pair.Item.State), pair => pair.Index);
        Time = read.Any(expression => expression.UsesTime) ? Layout.Add(SlotKind.Scratch) : null;
        Integrals = spec.Scheme.SolvesIntegrals
            ?
            [
                .. Outcomes.Integrals.Select(integral => new Counter(integral.Slot, [])
                {
                    Integrand = integral.Integrand,
                }),
            ]
            : [];
        (Goal, Closest) = spec.Level is null
            ? (0, 0)
            : (
                Layout.Add(SlotKind.State, double.PositiveInfinity),
                Layout.Add(SlotKind.State, double.NegativeInfinity)
            );
        Channels = model.Pair is not { } twinned
            ? Rates
            :
            [
                .. Rates[..twinned.TransitionsPerSide]
                    .Zip(Rates[twinned.TransitionsPerSide..])
                    .SelectMany(twins => RateForm.Coupled(twins.First, twins.Second)),
            ];
        Carries = spec.Scheme.CarriesRounding ? [.. Counters.Select(_ => Layout.Add(SlotKind.State))] : null;
        adjustables = model
            .Adjustables.Order()
            .ToDictionary(
                i => i,
                i => Layout.Add(SlotKind.State, Expr.Parameter(i), new(StateKind.Parameter, model.Parameters[i].Name))
            );
        current = At([.. Compartments.Select(compartment => compartment.Slot)]);
    }

    /// <inheritdoc cref="KernelSpec.Setting"/>
    public Expr Setting => Spec.Setting;

    public KernelSpec Spec { get; }

    public bool Single { get; }

    public SlotLayout Layout { get; } = new();

    public SeriesRoutines Series { get; }

    public TrackedSums Sums { get; }

    /// <summary>
    /// For a method that keeps bounds on the rates, a slot that is set once anything but a jump has changed them.
    /// </summary>
    public Expr? Disturbed { get; }

    public RateForm[] Rates { get; }

    public Counter[] Compartments { get; }

    public IncidenceCounter[] Incidences { get; }

    public Expr? Time { get; }

    public OutcomeRoutines Outcomes { get; }

    /// <summary>For splitting, the level at which a path is handed back.</summary>
    public Expr Goal { get; }

    /// <summary>The highest level that it has had.</summary>
    public Expr Closest { get; }

    /// <summary>The integrals, for a method that solves them with the counts.</summary>
    public Counter[] Integrals { get; }

    /// <summary>
    /// What an exact jump chooses among: the transitions, or in a pair the three channels of each. See <see
    /// cref="Coupling"/>.
    /// </summary>
    public RateForm[] Channels { get; }

    /// <summary>What is read along with the rates: the weights, and integrands that are solved for.</summary>
    public IEnumerable<Expr> ReadWithRates =>
        Incidences
            .SelectMany(incidence => incidence.Recent.Weights?.Values ?? [])
            .Concat(Integrals.Select(integral => integral.Integrand!))
            .Where(value => !value.IsConstant);

    /// <summary>All that is added up along a path: the weights and the integrands.</summary>
    public IEnumerable<Expr> Accumulated =>
        Incidences
            .SelectMany(incidence => incidence.Recent.Weights?.Values ?? [])
            .Concat(Outcomes.Integrals.Select(integral => integral.Integrand))
            .Where(value => value.UsesState);

    public bool RatesUseTime => Rates.Any(rate => rate.Value.UsesTime) || ReadWithRates.Any(value => value.UsesTime);

    /// <summary>The channels in which a transition fires.</summary>
    public int[] ChannelsOf(int transition) => Spec.Model.Pair?.ChannelsOf(transition) ?? [transition];

    /// <summary>
    /// Under the SDE, each counter's compensation term in Kahan's summation, so that small changes to a large count add
    /// up.
    /// </summary>
    public Expr[]? Carries { get; }

    public IEnumerable<Counter> Counters =>
        Compartments.Concat(Incidences.Select(incidence => incidence.Recent)).Concat(Integrals);

    public Derivatives Derivatives { get; } = new();

    public BeforeEvents BeforeEvents => field ??= new(this);

    /// <summary>In some filters, the slot of a time at which events wait for the next stop.</summary>
    public Expr? EventsWaitAt { get; set; }

    /// <summary>The index among <see cref="Counters"/> of the one that a state changes with.</summary>
    public int CounterIndex(int state) =>
        state < Compartments.Length ? state : Compartments.Length + incidenceIndices[Spec.Model.IncidenceOf(state)];

    public Counter CounterOf(int state) =>
        state < Compartments.Length
            ? Compartments[state]
            : Incidences[CounterIndex(state) - Compartments.Length].Recent;

    /// <summary>For each transition that changes a value, by how much one firing does so, to first order.</summary>
    public Dictionary<int, Expr> EffectsOn(Expr value)
    {
        var terms =
            from state in Derivatives.Support(value)
            from term in CounterOf(state).Changes
            group CounterOf(state).By(term) * Derivatives.Of(value, state) by term.Transition;
        return terms.ToDictionary(transition => transition.Key, Expr.Sum);
    }

    /// <summary>
    /// A rewriter from the model's expressions to their bounds between two times, with the state held still.
    /// </summary>
    public Fold<Interval> BoundsOverTime(Expr from, Expr to) => Intervals.OverTime(from, to, Compartments.Length);

    public bool IsKept(int state) =>
        state < Compartments.Length || incidenceIndices.ContainsKey(Spec.Model.IncidenceOf(state));

    /// <summary>A model's expression, over the slots.</summary>
    public Expr Now(Expr expression) => current.Of(expression);

    /// <summary>
    /// A rewriter from the model's expressions to ones over the slots, with other values for the compartments, or for
    /// all counters.
    /// </summary>
    public Fold<Expr> At(Expr[] counts, Expr? time = null) =>
        Walk.Substitution(leaf =>
            leaf.Op switch
            {
                Op.Time => time ?? Time,
                Op.Adjustable => adjustables[leaf.Index],
                Op.State when leaf.Index < Compartments.Length => counts[leaf.Index],
                Op.State => IncidenceAt(leaf.Index, counts),
                _ => null,
            }
        );

    /// <summary>A value that counts only while the transition's sources suffice.</summary>
    public Expr IfSupplied(RateForm rate, Expr value) => Expr.Select(Now(rate.Supplied), value, 0);

    public Expr RateNow(RateForm rate) => rate.Coefficient * IfSupplied(rate, Now(rate.Varying));

    /// <summary>
    /// The rates, where a negative one is zero if it is not negative for all counts nearby, and otherwise infinite.
    /// </summary>
    public Expr[] RatesAllowingDips(Func<Expr, (Expr Low, Expr High)> nearby)
    {
        Fold<Interval> bounds = Intervals.Over(
            leaf => leaf.Op == Op.State && nearby(leaf) is var (low, high) ? new Interval(low, high, leaf) : null,
            Compartments.Length
        );
        return [.. Rates.Select(rate => rate.IsMassAction ? RateNow(rate) : AllowingDip(rate))];

        Expr AllowingDip(RateForm rate)
        {
            Expr value = RateNow(rate);
            Expr staysNegative = Now(bounds.Of(rate.Value).High) < 0;
            return Expr.Select(value < 0, Expr.Select(staysNegative, double.PositiveInfinity, 0), value);
        }
    }

    /// <summary>The total, or infinity if a rate is negative. A NaN passes into the total by itself.</summary>
    public Expr Checked(Expr total, IEnumerable<RateForm>? among = null)
    {
        IEnumerable<RateForm> signed = (among ?? Rates).Where(rate => !rate.IsMassAction);
        Expr lowest = Expr.Combine(Op.Min, signed.Select(RateNow), 0);
        return Expr.Select(lowest < 0, double.PositiveInfinity, total);
    }

    private Expr IncidenceAt(int state, Expr[] counts)
    {
        int k = CounterIndex(state) - Compartments.Length;
        Expr recent = counts.ElementAtOrDefault(Compartments.Length + k) ?? Incidences[k].Recent.Slot;
        return state == Incidences[k].State ? recent : Incidences[k].Earlier + recent;
    }
}
