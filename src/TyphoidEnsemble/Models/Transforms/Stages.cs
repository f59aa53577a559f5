using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Models.Transforms;

/// <summary>
/// Splits compartments into stages that people pass through in turn, so that their stay is gamma-distributed. The first stage
/// keeps the compartment's place and name, and the others follow it. Each has the whole as its initial value, and takes its
/// share of that when a path starts.
/// </summary>
internal sealed class Stages
{
    private readonly ModelDefinition model;
    private readonly Problems problems;
    private readonly Fold<Expr> summed;

    private Stages(ModelDefinition model, Problems problems) =>
        (this.model, this.problems, summed) = (
            model,
            problems,
            Walk.Substitution(leaf => leaf.Op == Op.State && IsStaged(leaf.Index) ? model.WholeOf(leaf.Index) : null)
        );

    /// <summary>The compartments, each followed by its later stages.</summary>
    public static List<Entry> Declared(ModelDraft draft, Problems problems)
    {
        HashSet<string> names = [.. draft.Compartments.Select(entry => entry.Name.Family)];
        foreach (StageDraft stages in draft.Stages.Where(stages => !names.Contains(stages.Name)))
        {
            problems.Add(
                stages.Line,
                $"'{Spelling.Excerpt(stages.Name)}' in [stages] is not a compartment.{Spelling.Hint(stages.Name, names)}"
            );
        }

        return
        [
            .. from entry in draft.Compartments
            let count = draft.StagesOf(entry.Name)?.Count ?? 1
            from index in Enumerable.Range(0, count)
            select (
                index == 0
                    ? entry
                    : new Entry($"{entry.Name}[stage {index + 1}]", entry.Name, entry.Line)
                    {
                        Parsed = Expr.Named(entry.Name),
                    }
            ) with
            {
                Stage = new Stage(index, count),
            },
        ];
    }

    /// <param name="model">A model in which each first stage still stands for its whole compartment.</param>
    /// <param name="problems">Takes what cannot be split.</param>
    public static ModelDefinition In(ModelDefinition model, Problems problems) => new Stages(model, problems).Split();

    /// <summary>What a rate is per person of a compartment, or null if that is no plain factor of it.</summary>
    private static Expr? PerPerson(Expr rate, int compartment) =>
        new Fold<Expr?>(
            (node, x) =>
                (node.Op, x) switch
                {
                    (Op.State, _) when node.Index == compartment => 1,
                    (Op.Number, _) when node.Is(0) => 0,
                    (Op.Multiply or Op.Divide or Op.RateDivide, [{ } first, _]) => Expr.Make(node.Op, first, node[1]),
                    (Op.Multiply, [_, { } second]) => node[0] * second,
                    (Op.Add or Op.Subtract, [{ } first, { } second]) => Expr.Make(node.Op, first, second),
                    (Op.Select, [_, { } first, { } second]) => Expr.Select(node[0], first, second),
                    _ => (Expr?)null,
                }
        ).Of(rate);

    private bool IsStaged(int state) => state < model.Compartments.Count && CountOf(state) > 1;

    private int CountOf(int compartment) => model.Compartments[compartment].Stage.Count;

    private string NameOf(int compartment) => model.Compartments[compartment].Name;

    private IEnumerable<int> StagesOf(int compartment) => Enumerable.Range(compartment, CountOf(compartment));

    private bool AreAlike(int first, int second) =>
        CountOf(first) == CountOf(second)
        && model.Draft.StagesOf(NameOf(first))?.Group == model.Draft.StagesOf(NameOf(second))?.Group;

    /// <summary>Where someone in a stage arrives. A move within one compartment, such as ageing, keeps the stage.</summary>
    private int Arrival(int source, int stage, int target) =>
        AreAlike(source, target) ? target + stage - source : target;

    private ModelDefinition Split()
    {
        Transition[] written = [.. model.Transitions.Select(WithoutCatalysts)];
        HashSet<Transition> ends = [.. model.Draft.Stages.SelectMany(stages => EndsOf(stages, written))];
        Transition[][] pieces = Array.ConvertAll(written, transition =>
            ends.Contains(transition) ? [FromLastStage(transition)] : FromAllStages(transition)
        );
        int[][] places = PlacesOf(pieces);
        Move[][][] moves =
        [
            .. model.Events.Select(source => source.Moves.Select(move => FromAllStages(move, source)).ToArray()),
        ];

        // The moves from one source must stay side by side.
        Move[][] ordered = Array.ConvertAll(moves, own =>
            own.SelectMany(parts => parts).GroupBy(move => move.From).SelectMany(alike => alike).ToArray()
        );
        IEnumerable<(int, int)> MovesOf((int Event, int Move) old) =>
            moves[old.Event]
                [old.Move]
                .Select(move =>
                    (old.Event, Array.FindIndex(ordered[old.Event], other => ReferenceEquals(other, move)))
                );
        ModelDefinition whole = model.Map(summed.Of);
        return whole with
        {
            Transitions =
            [
                .. pieces.SelectMany(parts => parts),
                .. ends.GroupBy(end => SourceOf(end)!.Value).SelectMany(own => Progress(own.Key, [.. own])),
            ],
            Events =
            [
                .. whole.Events.Select(
                    (source, k) =>
                        source with
                        {
                            Moves = ordered[k],
                            Assignments =
                            [
                                .. model
                                    .Events[k]
                                    .Assignments.Zip(source.Assignments)
                                    .SelectMany(set => Assigned(set.First, set.Second, source)),
                            ],
                        }
                ),
            ],
            Incidence =
            [
                .. whole.Incidence.Select(counted =>
                    counted with
                    {
                        Transitions = [.. counted.Transitions.SelectMany(j => places[j])],
                        Weights = counted
                            .Weights.SelectMany(weight => places[weight.Key].Select(j => (j, weight.Value)))
                            .ToDictionary(),
                        Moves = [.. counted.Moves.SelectMany(MovesOf)],
                        MoveWeights = counted
                            .MoveWeights.SelectMany(weight => MovesOf(weight.Key).Select(move => (move, weight.Value)))
                            .ToDictionary(),
                    }
                ),
            ],
            Infected = [.. model.Infected.SelectMany(StagesOf)],
            NamedNewInfections = model.NamedNewInfections?.SelectMany(j => places[j]).ToArray(),
        };
    }

    private static int[][] PlacesOf(Transition[][] pieces)
    {
        int next = 0;
        return Array.ConvertAll(pieces, parts => Array.ConvertAll(parts, _ => next++));
    }

    private int? SourceOf(Transition transition) =>
        transition.Sources.Select(source => (int?)source.Compartment).FirstOrDefault(source => IsStaged(source!.Value));

    /// <summary>Someone who only takes part, as the infected do in S + I -> E + I, stays in their stage.</summary>
    private Transition WithoutCatalysts(Transition transition)
    {
        Term[] Net(Term[] side, int sign) =>
            [
                .. side.Where(term => !IsStaged(term.Compartment)),
                .. transition
                    .Changes.Where(term => IsStaged(term.Compartment) && sign * term.Count > 0)
                    .Select(term => term with { Count = sign * term.Count }),
            ];
        Term[] sources = Net(transition.Sources, -1),
            leaving = Array.FindAll(sources, source => IsStaged(source.Compartment));
        if (leaving.Sum(source => source.Count) > 1)
        {
            problems.Add(
                transition.Line,
                $"Transition '{transition.Name}' takes several people at once from compartments with stages. It may take one."
            );
        }

        Expr rate = transition
            .Sources.Where(source =>
                IsStaged(source.Compartment)
                && !leaving.Contains(source)
                && (source.Count > 1 || !Algebra.VanishesWith(transition.Rate, source.Compartment))
            )
            .Aggregate(transition.Rate, (product, source) =>
                Expr.Select(Expr.State(source.Compartment) > source.Count - 1, product, 0)
            );
        return new Transition(
            transition.Name,
            sources,
            Net(transition.Products, 1),
            rate,
            transition.RateText,
            transition.Line
        );
    }

    private Transition[] EndsOf(StageDraft stages, Transition[] transitions)
    {
        Transition[] waysOut =
        [
            .. from transition in transitions
            where
                SourceOf(transition) is { } source
                && model.Draft.StagesOf(NameOf(source)) == stages
                && !transition.Products.Any(term => AreAlike(source, term.Compartment))
            select transition,
        ];
        string[] known = [.. waysOut.Select(transition => transition.Name.Family).Distinct()];
        IEnumerable<string> faults =
            stages.Count == 1 ? []
            : stages.Ends is { } named
                ? named
                    .Except(known)
                    .Select(name =>
                        $"'{Spelling.Excerpt(name)}' in the ends of '{stages.Name}' is not a transition out of it.{Spelling.Hint(name, known)}"
                    )
            : known.Length == 1 ? []
            :
            [
                known.Length == 0
                    ? $"'{stages.Name}' has stages, but no way out."
                    : $"'{stages.Name}' has several ways out: {string.Join(", ", known)}. List in 'ends' those that end its stay.",
            ];
        Transition[] ends = Array.FindAll(waysOut, transition =>
            stages.Ends?.Contains(transition.Name.Family) ?? known.Length == 1
        );
        bool IsProportional(Transition end) =>
            PerPerson(end.Rate, SourceOf(end)!.Value) is { } each
            && !Walk.Indices(Op.State, each).Contains(SourceOf(end)!.Value);
        faults
            .Concat(
                ends.Where(end => !IsProportional(end))
                    .Select(end =>
                        $"'{end.Name.Family}' ends the stages of '{stages.Name}', so its rate must be proportional to '{stages.Name}'."
                    )
                    .Distinct()
            )
            .ToList()
            .ForEach(fault => problems.Add(stages.Line, fault));
        return Array.FindAll(ends, IsProportional);
    }

    private Transition From(int stage, Transition transition, string name, Expr rate)
    {
        int source = SourceOf(transition)!.Value;
        return new Transition(
            name,
            Array.ConvertAll(transition.Sources, term =>
                term.Compartment == source ? term with { Compartment = stage } : term
            ),
            Array.ConvertAll(transition.Products, term =>
                term with
                {
                    Compartment = Arrival(source, stage, term.Compartment),
                }
            ),
            rate,
            transition.RateText,
            transition.Line
        );
    }

    private Expr StageRate(int source, Transition[] ends) =>
        CountOf(source) * summed.Of(Expr.Sum(ends.Select(end => PerPerson(end.Rate, source)!)));

    private Transition FromLastStage(Transition end) =>
        SourceOf(end)!.Value is var source && StagesOf(source).Last() is var last
            ? From(last, end, end.Name, StageRate(source, [end]) * Expr.State(last))
            : end;

    private IEnumerable<Transition> Progress(int source, Transition[] ends) =>
        from stage in StagesOf(source).Skip(1)
        select new Transition(
            $"to {NameOf(stage)}",
            [new(stage - 1, 1)],
            [new(stage, 1)],
            StageRate(source, ends) * Expr.State(stage - 1),
            "",
            ends[0].Line
        );

    private Transition[] FromAllStages(Transition transition)
    {
        if (SourceOf(transition) is not { } source)
        {
            return [transition with { Rate = summed.Of(transition.Rate) }];
        }

        Expr each = summed.Of(
            PerPerson(transition.Rate, source)
                ?? Expr.Make(Op.RateDivide, Expr.Select(Expr.State(source) > 0, transition.Rate, 0), Expr.State(source))
        );
        return
        [
            .. StagesOf(source)
                .Select(stage =>
                    From(
                        stage,
                        transition,
                        stage == source ? transition.Name : $"{transition.Name}[stage {stage - source + 1}]",
                        each * Expr.State(stage)
                    )
                ),
        ];
    }

    private Move[] FromAllStages(Move move, ModelEvent source)
    {
        if (move.Count is not null && IsStaged(move.From))
        {
            problems.Add(
                source.Line,
                $"{source.Subject} moves a count from '{NameOf(move.From).Family}', which has stages. Move a fraction, which takes from them all alike."
            );
        }

        return
        [
            .. StagesOf(move.From)
                .Select(stage => new Move(stage, Arrival(move.From, stage, move.To), summed.Of(move.Fraction))
                {
                    Count = move.Count is null ? null : summed.Of(move.Count),
                }),
        ];
    }

    /// <summary>Arrivals enter the first stage, and emptying empties all. Any other value has no stages of its own.</summary>
    private Assignment[] Assigned(Assignment written, Assignment overSums, ModelEvent source)
    {
        if (written.Target is not { Op: Op.State } target || !IsStaged(target.Index))
        {
            return [overSums];
        }

        int own = written is { Draw: null, Value.Op: Op.Add }
            ? Array.FindIndex(written.Value.Operands, term => term.Op == Op.State && term.Index == target.Index)
            : -1;
        if (own < 0 && (written.Draw is not null || !written.Value.Is(0)))
        {
            string name = NameOf(target.Index).Family;
            problems.Add(
                source.Line,
                $"{source.Subject} gives '{name}' a value, but it has stages. It may add to it, as in \"{name} + 5\", set it to 0, or move a fraction."
            );
        }

        // A negative amount has no stage to come from, so it makes the count negative, which stops the run.
        return own >= 0 && summed.Of(written.Value[1 - own]) is var amount
            ? [new(target, Expr.Select(amount < 0, amount, target + amount))]
            : [.. StagesOf(target.Index).Select(stage => new Assignment(Expr.State(stage), 0))];
    }
}
