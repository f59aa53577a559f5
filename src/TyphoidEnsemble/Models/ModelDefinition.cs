using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Models.Events;
using TyphoidEnsemble.Models.Strata;
using TyphoidEnsemble.Models.Transforms;

namespace TyphoidEnsemble.Models;

/// <summary>A named expression, with its text and line for messages.</summary>
internal sealed record Quantity(string Name, Expr Value, string Text, int Line)
{
    /// <summary>
    /// Starts the name of a parameter or a derived value that the program has added, and that users never see.
    /// </summary>
    public const char Hidden = '#';

    public bool IsHidden => Name[0] == Hidden || Stage.Index > 0;

    public Stage Stage { get; init; } = Stage.Only;

    /// <summary>Of a scenario's value in a forecast, whether the fit had it too. Events may have changed it since.</summary>
    public bool WasInFit { get; init; }
}

/// <summary>A compartment's place, from 0, among the stages that its name stands for.</summary>
internal readonly record struct Stage(int Index, int Count)
{
    public static Stage Only => new(0, 1);

    /// <summary>Its part of some people. Whole ones are spread evenly, and what remains goes to the first stages.</summary>
    public double ShareOf(double people) =>
        Count == 1 ? people
        : Math.Floor(people / Count) is var each ? each + Math.Clamp(people - (each * Count) - Index, 0, 1)
        : 0;
}

/// <summary>A series, whose value is that of the variant that a scenario has chosen.</summary>
internal sealed record NamedSeries(string Name, Expr Value, string Text, int Line);

internal readonly record struct Term(int Compartment, int Count);

/// <summary>A transition. Its rate has the derived values written in, and reads 0/0 as 0.</summary>
internal sealed record Transition(string Name, Term[] Sources, Term[] Products, Expr Rate, string RateText, int Line)
{
    /// <summary>The sources that the rate does not depend on, and so does not slow down for as they empty.</summary>
    public int[] SourcesNotRead =>
        UnheededSources.Any()
            ? [.. Sources.Select(source => source.Compartment).Except(Walk.Indices(Op.State, Rate))]
            : [];

    /// <summary>
    /// The sources whose running out stops the transition abruptly, since its rate does not fall to zero with them.
    /// </summary>
    public IEnumerable<Term> UnheededSources =>
        Array.FindAll(Sources, source => !Algebra.VanishesWith(Rate, source.Compartment));

    public bool Fills(int compartment) =>
        Array.Exists(Changes, term => term.Compartment == compartment && term.Count > 0);

    /// <summary>The net change of each compartment that changes.</summary>
    public Term[] Changes { get; } = NetChanges(Sources, Products);

    private static Term[] NetChanges(Term[] sources, Term[] products)
    {
        List<Term> net = [.. products, .. Array.ConvertAll(sources, source => source with { Count = -source.Count })];
        net.Sort((first, second) => first.Compartment.CompareTo(second.Compartment));
        for (int k = net.Count - 1; k > 0; k--)
        {
            if (net[k - 1].Compartment == net[k].Compartment)
            {
                net[k - 1] = net[k] with { Count = net[k - 1].Count + net[k].Count };
                net.RemoveAt(k);
            }
        }

        net.RemoveAll(term => term.Count == 0);
        return [.. net];
    }
}

internal sealed record Incidence(string Name, int[] Transitions)
{
    /// <summary>The moves of events that it counts.</summary>
    public (int Event, int Move)[] Moves { get; init; } = [];

    /// <summary>By transition, what a firing counts for, if not 1.</summary>
    public IReadOnlyDictionary<int, Expr> Weights { get; init; } = new Dictionary<int, Expr>();

    public IReadOnlyDictionary<(int Event, int Move), Expr> MoveWeights { get; init; } =
        new Dictionary<(int, int), Expr>();

    /// <summary>For the hidden count of a review, the incidence that it follows.</summary>
    public string? CopyOf { get; init; }

    public IEnumerable<Expr> AllWeights => Weights.Values.Concat(MoveWeights.Values);

    public Incidence Map(Func<Expr, Expr> rewrite) =>
        this with
        {
            Weights = Weights.ToDictionary(pair => pair.Key, pair => rewrite(pair.Value)),
            MoveWeights = MoveWeights.ToDictionary(pair => pair.Key, pair => rewrite(pair.Value)),
        };

    public string TotalName => TotalOf(Name);

    public static string TotalOf(string name) =>
        name.Insert(name.IndexOf('[') is >= 0 and var bracket ? bracket : name.Length, "_total");
}

internal sealed record Scenario(string Name, IReadOnlyList<Quantity> Overrides)
{
    public const string Baseline = "baseline";

    /// <summary>The values that it draws once for each path.</summary>
    public IReadOnlyList<Prior> Priors { get; init; } = [];
}

/// <summary>
/// A checked model. State indices run over the compartments, then over each incidence's count since the
/// last output and its total.
/// </summary>
internal sealed record ModelDefinition
{
    /// <summary>The built-in name or the path, for messages.</summary>
    public required string Origin { get; init; }

    public required string Text { get; init; }

    public bool IsSbml { get; init; }

    /// <summary>Doubts about how the file was read.</summary>
    public IReadOnlyList<Warning> Warnings { get; init; } = [];

    /// <summary>How its files were read, and what it goes on from.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    public string? Title { get; init; }

    public string? Source { get; init; }

    public string? TimeUnit { get; init; }

    public required IReadOnlyList<Quantity> Parameters { get; init; }

    /// <summary>The compartments with their initial values.</summary>
    public required IReadOnlyList<Quantity> Compartments { get; init; }

    public required IReadOnlyList<Quantity> Derived { get; init; }

    public required IReadOnlyList<Transition> Transitions { get; init; }

    public required IReadOnlyList<Incidence> Incidence { get; init; }

    public required IReadOnlyList<int> Infected { get; init; }

    /// <summary>The transitions that the file names as new infections, if it does.</summary>
    public IReadOnlyList<int>? NamedNewInfections { get; init; }

    public required RunDefaults Defaults { get; init; }

    /// <summary>The scenarios, starting with the baseline.</summary>
    public required IReadOnlyList<Scenario> Scenarios { get; init; }

    public required IReadOnlyList<Prior> Priors { get; init; }

    public required IReadOnlyList<ModelEvent> Events { get; init; }

    /// <summary>The parameters that are worked out again after an event.</summary>
    public required IReadOnlyList<Assignment> DependentParameters { get; init; }

    /// <summary>The indices of the parameters that events change.</summary>
    public required IReadOnlySet<int> Adjustables { get; init; }

    public IReadOnlyList<NamedSeries> Series { get; init; } = [];

    public Calendar? Calendar { get; init; }

    public IReadOnlyList<Observable> Observables { get; init; } = [];

    public BurnIn? BurnIn { get; init; }

    /// <summary>For a forecast, the time at which its paths go on from stored states.</summary>
    public double? ContinuesFrom { get; init; }

    /// <summary>Whether paths begin where something else has ended, and only then take on their scenario.</summary>
    public bool AppliesScenariosAtStart => BurnIn is { HasScenarios: false } || ContinuesFrom is not null;

    /// <summary>The parameters that paths may begin with as events have left them.</summary>
    public int[] CarriedOver =>
        ContinuesFrom is null
            ? BurnIn?.CarriedOver(this) ?? []
            :
            [
                .. Adjustables
                    .Except(DependentParameters.Select(dependent => dependent.Target.Index))
                    .Where(i => !Parameters[i].IsHidden)
                    .Order(),
            ];

    /// <summary>For splitting, the transitions that it forces, if there are any.</summary>
    public ForcedJumps? Forced { get; init; }

    /// <summary>Whether this is another model's burn-in.</summary>
    public bool IsBurnIn { get; init; }

    /// <summary>If this is two copies of a model, where the parts of each are.</summary>
    public PairLayout? Pair { get; init; }

    public bool IsPair => Pair is not null;

    /// <summary>Whether events draw values, which makes paths differ under any method.</summary>
    public bool DrawsInEvents => Events.Any(source => source.Assignments.Any(set => set.Draw is not null));

    /// <summary>The values that no option or draw changes.</summary>
    public IReadOnlySet<string> Pinned { get; init; } = new HashSet<string>();

    /// <summary>What the model was built from, with any strata expanded.</summary>
    public required ModelDraft Draft { get; init; }

    /// <summary>Where each element came from, if there are strata.</summary>
    public Stratification? Layout => Draft.Layout;

    /// <summary>The strata that results have columns for.</summary>
    public IEnumerable<Stratum> Strata => Draft.Strata.Values.Where(stratum => !stratum.IsGroup);

    /// <summary>Each parameter as expressions see it.</summary>
    public IEnumerable<(string Name, Expr Value)> ParameterValues =>
        Parameters.Select(
            (parameter, i) => (parameter.Name, Adjustables.Contains(i) ? Expr.Adjustable(i) : Expr.Parameter(i))
        );

    public int StateCount => Compartments.Count + (2 * Incidence.Count);

    /// <summary>The state that holds an incidence's count since the last output.</summary>
    public int RecentState(int incidence) => Compartments.Count + (2 * incidence);

    public bool IsRecent(int state) => state >= Compartments.Count && state == RecentState(IncidenceOf(state));

    public int TotalState(int incidence) => RecentState(incidence) + 1;

    /// <summary>The incidence that a state beyond the compartments belongs to.</summary>
    public int IncidenceOf(int state) => (state - Compartments.Count) / 2;

    /// <summary>The names that a scenario or an option can give a value: parameters, then compartments.</summary>
    public IEnumerable<string> SettableNames =>
        Parameters.Concat(Compartments).Where(quantity => !quantity.IsHidden).Select(quantity => quantity.Name);

    /// <summary>Everything that can be reported, in the order of the tables.</summary>
    public IEnumerable<(string Name, Expr Value)> Variables =>
        [
            .. Compartments
                .Index()
                .Where(pair => pair.Item.Stage.Index == 0)
                .Select(pair => (pair.Item.Name, WholeOf(pair.Index))),
            .. Derived.Select(derived => (derived.Name, derived.Value)),
            .. Incidence.SelectMany(
                (incidence, k) =>
                    new[]
                    {
                        (incidence.Name, Expr.State(RecentState(k))),
                        (incidence.TotalName, Expr.State(TotalState(k))),
                    }
            ),
        ];

    /// <summary>
    /// Whether jumps need a compartment to be whole. An SBML species that no reaction changes may be any amount.
    /// </summary>
    public bool IsCounted(int compartment) =>
        compartment >= Compartments.Count
            ? !Incidence[IncidenceOf(compartment)].AllWeights.Any()
            : !IsSbml
                || Transitions.Any(transition =>
                    transition.Sources.Concat(transition.Products).Any(term => term.Compartment == compartment)
                );

    /// <summary>Some compartments, for a message.</summary>
    public string NamesOf(IReadOnlyList<int> compartments) =>
        compartments.Select(NameOf).Distinct().ToArray() is var names
            ? string.Join(", ", names.Take(8).Select(name => $"'{name}'"))
                + (names.Length > 8 ? $" and {names.Length - 8} more" : "")
            : "";

    /// <summary>The name that users know a compartment by. All the stages of one share it.</summary>
    public string NameOf(int compartment) => Compartments[compartment - Compartments[compartment].Stage.Index].Name;

    /// <summary>The sum of the stages that begin with this compartment.</summary>
    public Expr WholeOf(int first) =>
        Expr.Sum(Enumerable.Range(first, Compartments[first].Stage.Count).Select(Expr.State));

    /// <summary>The state that some initial values give, in the file's units.</summary>
    public double[] StateFrom(double[] initial, double scale) =>
        [
            .. initial.Zip(Compartments, (value, own) =>
                own.Stage.Count == 1 ? value : own.Stage.ShareOf(value * scale) / scale
            ),
        ];

    /// <summary>The model without its stages, for showing it.</summary>
    public ModelDefinition AsWritten() =>
        Draft.Stages.Count == 0
            ? this
            : new ModelBuilder(Draft with { Stages = [] }, new Problems(Origin)).Build(Origin, Text) with
            {
                Draft = Draft,
            };

    /// <summary>The names in the flat model that a name of an option, a draw or a distribution stands for.</summary>
    /// <exception cref="FormatException">Its indices are not valid.</exception>
    public string[] ElementsOf(string name) =>
        Pair?.Single.ElementsOf(name) is { } own ? [.. own, .. own.Select(Transforms.Pair.OtherName)]
        : Layout is null || name.StartsWith(Quantity.Hidden) ? [name]
        : [.. Layout.ElementsOf(name).Select(element => element.Name)];

    /// <summary>The model with all that a path reads rewritten.</summary>
    public ModelDefinition Map(Func<Expr, Expr> rewrite) =>
        this with
        {
            Transitions = [.. Transitions.Select(transition => transition with { Rate = rewrite(transition.Rate) })],
            Derived = [.. Derived.Select(derived => derived with { Value = rewrite(derived.Value) })],
            Events = [.. Events.Select(source => source.Map(rewrite))],
            Incidence = [.. Incidence.Select(counted => counted.Map(rewrite))],
            Observables = [.. Observables.Select(observable => observable.Map(rewrite))],
        };

    /// <summary>The model with some events in place of each. An incidence goes on counting the one that has moves.</summary>
    public ModelDefinition WithEvents(IReadOnlyList<ModelEvent[]> replacements)
    {
        (Dictionary<int, int> places, List<ModelEvent> all) = ([], []);
        foreach ((int k, ModelEvent[] events) in replacements.Index())
        {
            if (Array.FindIndex(events, source => source.Moves.Count > 0) is >= 0 and var mover)
            {
                places[k] = all.Count + mover;
            }

            all.AddRange(events);
        }

        Incidence Renumbered(Incidence counted) =>
            counted with
            {
                Moves =
                [
                    .. counted
                        .Moves.Where(move => places.ContainsKey(move.Event))
                        .Select(move => (places[move.Event], move.Move)),
                ],
                MoveWeights = counted
                    .MoveWeights.Where(pair => places.ContainsKey(pair.Key.Event))
                    .ToDictionary(pair => (places[pair.Key.Event], pair.Key.Move), pair => pair.Value),
            };
        return this with { Events = all, Incidence = [.. Incidence.Select(Renumbered)] };
    }

    public bool ReadsIncidence(IEnumerable<Expr> values) =>
        Walk.Indices(Op.State, values).Any(state => state >= Compartments.Count);

    /// <summary>Whether infection may come back once nobody has it.</summary>
    public bool MayReinfect()
    {
        HashSet<int> infected = [.. Infected];
        Fold<bool> vanishes = Algebra.VanishingWith(infected.Contains);
        return EventsMayReinfect()
            || Transitions.Any(transition =>
                transition.Changes.Any(term => term.Count > 0 && infected.Contains(term.Compartment))
                && !transition.Sources.Any(source => infected.Contains(source.Compartment))
                && !vanishes.Of(transition.Rate)
            );
    }

    public bool EventsMayReinfect()
    {
        HashSet<int> infected = [.. Infected];
        return Events.Any(source =>
            source.Moves.Any(move => infected.Contains(move.To) && !infected.Contains(move.From))
            || source.Assignments.Any(set => set.Target.Op == Op.State && infected.Contains(set.Target.Index))
        );
    }

    public string Where(int line) => line > 0 ? $"{Origin}:{line}" : Origin;
}
