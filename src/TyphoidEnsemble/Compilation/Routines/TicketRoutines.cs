using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using static TyphoidEnsemble.Expressions.Expr;
using T = TyphoidEnsemble.Kernels.TicketTable;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>Describes a model to the ticket method, in the layout of <see cref="TicketTable"/>.</summary>
internal sealed class TicketRoutines
{
    /// <summary>
    /// A count that more factors than this read has them all bounded at once, since they then share most of their work.
    /// </summary>
    private const int MostFactorsApart = 6;
    private readonly PathVariables path;
    private readonly SparseRate[] rates;
    private readonly Count[] counts;
    private readonly List<Factor> factors = [];
    private readonly Factor?[] factorOf;
    private readonly Expr[] books,
        ones;
    private readonly List<IndexEntry> table = [];
    private readonly Tape constantsTape = new();
    private readonly Dictionary<int, Expr> constants = [];

    public TicketRoutines(PathVariables path)
    {
        this.path = path;
        rates =
        [
            .. path.Rates.Zip(path.Spec.Model.Transitions, (rate, transition) =>
                SparseRate.Of(rate, transition, path.Compartments.Length)
            ),
        ];
        (books, ones) = (
            path.Layout.Scratch(T.BookSlots),
            [path.Layout.Add(SlotKind.Constant, 1), path.Layout.Add(SlotKind.Constant, 1)]
        );
        IEnumerable<Counter> sums = path.Sums.All.Select(sum => new Counter(
            sum.Slot,
            [
                .. sum
                    .Terms.SelectMany(i => path.Compartments[i].Changes)
                    .GroupBy(
                        term => term.Transition,
                        (transition, terms) => (transition, terms.Sum(term => term.Change))
                    )
                    .Where(term => term.Item2 != 0),
            ]
        ));
        counts = [.. path.Counters.Concat(sums).Select(counter => new Count(counter, path.Layout.Scratch(2)))];
        (var tape, Dictionary<int, Factor> distinct) = (new Tape(), []);
        factorOf =
        [
            .. rates.Select(
                (rate, j) =>
                {
                    Array.ForEach([.. rate.Counts.Distinct()], i => counts[i].Readers.Add(HolderOf(j)));
                    if (rate.Factor is not { } value)
                    {
                        return null;
                    }
                    if (distinct.TryAdd(tape.Add(value), null!))
                    {
                        factors.Add(
                            distinct[tape.Add(value)] = new Factor(
                                factors.Count,
                                path.Now(value),
                                path.Layout.Scratch(3)
                            )
                        );
                    }
                    distinct[tape.Add(value)].Users.Add(HolderOf(j));
                    return distinct[tape.Add(value)];
                }
            ),
        ];
    }

    public void AddTo(ModelMembers members, EventRoutines events)
    {
        table.AddRange(
            Enumerable.Repeat<IndexEntry>(0, T.Header + (rates.Length * T.TransitionRow) + (counts.Length * T.CountRow))
        );
        (table[T.Books], table[T.Counts], table[T.Transitions], table[T.CountRows]) = (
            books[0],
            counts.Length,
            Holders,
            RowOf(0)
        );
        table[T.Held] = path.Layout.Scratch(rates.Length + 1)[0];
        table[T.Tickets] = path.Layout.Block((T.RoomEach * rates.Length) + T.Spare);
        members.AddChoice(nameof(Kernel<,,>.ISparseModel.BoundFactors), AddCounts());
        List<Routine> evaluations = [.. factors.Select(factor => new Routine([(factor.Slots[2], factor.Value)]))];
        AddTransitions(evaluations);
        members.AddChoice(nameof(Kernel<,,>.ISparseModel.EvaluateFactor), [.. evaluations]);
        members.Indices.AddRange(table);
        members.AddArray(nameof(Kernel<,,>.ISparseModel.Read), nameof(Kernel<,,>.ISparseModel.Write), []);
        bool needsTimes = path.Outcomes.FollowsEveryJump || !events.Clock.HasFixedMoments;
        members.AddFlag(nameof(Kernel<,,>.ISparseModel.StopsAtEveryJump), needsTimes);
        members.Add(
            nameof(Kernel<,,>.ISparseModel.NeedsAttention),
            Routine.Returning(
                needsTimes
                    ? 1
                    : events.NeedsAttention | (path.Spec.Level is { } level ? path.Now(level) > path.Closest : 0)
            )
        );
        members.Add(
            nameof(Kernel<,,>.ISparseModel.TakeDisturbance),
            new Routine([(path.Disturbed!, 0)], path.Disturbed! > 0)
        );
    }

    /// <summary>The transitions that hold tickets. In a pair, each also holds its twin's.</summary>
    private int Holders => path.Spec.Model.Pair?.TransitionsPerSide ?? path.Rates.Length;

    private int HolderOf(int transition) => path.Spec.Model.Pair?.OwnTwinOfTransition(transition) ?? transition;

    private int RowOf(int count) => T.Header + (rates.Length * T.TransitionRow) + (count * T.CountRow);

    private (int Start, int End) Append(IEnumerable<IndexEntry> entries)
    {
        int start = table.Count;
        table.AddRange(entries);
        return (start, table.Count);
    }

    private Expr Constant(Expr value) =>
        constants.GetValueOrDefault(constantsTape.Add(value))
        ?? (constants[constantsTape.Add(value)] = path.Layout.Add(SlotKind.Constant, value));

    /// <summary>Returns the routines of the bounds. The first is for all factors.</summary>
    private Routine[] AddCounts()
    {
        Dictionary<int, Count> bySlot = counts.ToDictionary(count => count.Counter.Slot.Index);
        Fold<Interval> bounds = Intervals.Over(leaf =>
            leaf == path.Time ? new Interval(books[T.From], books[T.To], books[T.From])
            : leaf.Op == Op.Slot && bySlot.TryGetValue(leaf.Index, out Count? count)
                ? new Interval(count.Range[0], count.Range[1], count.Range[0])
            : null
        );
        List<Routine> routines = [];
        int AddBound(IReadOnlyList<Factor> some)
        {
            (int start, int end) = Append(some.SelectMany(factor => factor.Users).Select(j => (IndexEntry)j));
            routines.Add(new Routine([.. some.SelectMany(factor => Limits(factor, bounds.Of(factor.Value)))]));
            return Append([routines.Count - 1, start, end]).Start;
        }
        int whole = AddBound(factors);
        table[T.WholeBounds] = whole;
        ILookup<int, Factor> readers = factors
            .SelectMany(factor => Walk.Indices(Op.Slot, factor.Value).Select(slot => (slot, factor)))
            .ToLookup(pair => pair.slot, pair => pair.factor);
        Dictionary<int, int> apart = [];
        foreach ((int k, Count count) in counts.Index())
        {
            Factor[] reading = [.. readers[count.Counter.Slot.Index]];
            int[] own =
                reading.Length > MostFactorsApart
                    ? [whole]
                    :
                    [
                        .. reading.Select(factor =>
                            apart.TryGetValue(factor.Number, out int row)
                                ? row
                                : apart[factor.Number] = AddBound([factor])
                        ),
                    ];
            (table[RowOf(k) + T.Count], table[RowOf(k) + T.Range]) = (count.Counter.Slot, count.Range[0]);
            (table[RowOf(k) + T.Bounds], table[RowOf(k) + T.BoundsEnd]) = Append(own.Select(row => (IndexEntry)row));
            (table[RowOf(k) + T.Readers], table[RowOf(k) + T.ReadersEnd]) = Append(
                count.Readers.Select(j => (IndexEntry)j)
            );
        }
        return [.. routines];
    }

    /// <summary>
    /// A factor that may be negative gets a ceiling of at least its magnitude, so that a candidate jump evaluates it
    /// and reports the fault.
    /// </summary>
    private static (Expr, Expr)[] Limits(Factor factor, Interval range) =>
        [
            (factor.Slots[0], Max(range.Low, 0)),
            (factor.Slots[1], Select(range.High < 0, double.PositiveInfinity, Max(-range.Low, range.High))),
        ];

    private void AddTransitions(List<Routine> evaluations)
    {
        ILookup<int, (int Count, int Change)> changes = counts
            .Index()
            .SelectMany(count => count.Item.Counter.Changes.Select(term => (term.Transition, count.Index, term.Change)))
            .ToLookup(term => term.Transition, term => (term.Index, term.Change));
        Dictionary<int, Expr> amounts = [];
        foreach ((int j, SparseRate rate) in rates.Index())
        {
            int row = T.Header + (j * T.TransitionRow);
            Count?[] own =
            [
                .. Enumerable.Range(0, 2).Select(k => k < rate.Counts.Length ? counts[rate.Counts[k]] : null),
            ];
            (table[row + T.Coefficient], table[row + T.First], table[row + T.Second]) = (
                Constant(rate.Coefficient),
                own[0]?.Counter.Slot ?? ones[0],
                own[1]?.Counter.Slot ?? ones[0]
            );
            (table[row + T.Factor], table[row + T.FactorNumber]) = (
                factorOf[j]?.Slots[0] ?? ones[0],
                factorOf[j]?.Number ?? 0
            );
            List<(Expr Slot, Expr Value)> weights = [];
            Expr Amount(int count, int change)
            {
                if (counts[count].Counter.Weights?.GetValueOrDefault(j) is not { } weight)
                {
                    return amounts.GetValueOrDefault(change) ?? (amounts[change] = Constant(change));
                }
                weights.AddRange(weight.IsConstant ? [] : [(path.Layout.Add(SlotKind.Scratch), path.Now(weight))]);
                return weight.IsConstant ? Constant(weight) : weights[^1].Slot;
            }
            (table[row + T.Changes], table[row + T.ChangesEnd]) = Append(
                changes[j]
                    .SelectMany(term =>
                        new IndexEntry[]
                        {
                            counts[term.Count].Counter.Slot,
                            Amount(term.Count, term.Change),
                            counts[term.Count].Range[0],
                            RowOf(term.Count),
                        }
                    )
            );
            table[row + T.Ranges] = Append([
                .. own.Select(count => (IndexEntry)(count?.Range[0] ?? ones[0])),
                weights.Count > 0 ? evaluations.Count : -1,
            ]).Start;
            evaluations.AddRange(weights.Count > 0 ? [new Routine(weights)] : []);
        }
    }

    /// <summary>A count, the slots of its range, and the transitions whose rates are multiples of it.</summary>
    private sealed record Count(Counter Counter, Expr[] Range)
    {
        public List<int> Readers { get; } = [];
    }

    /// <summary>A factor, the slots of its floor, ceiling and value, and the transitions that have it.</summary>
    private sealed record Factor(int Number, Expr Value, Expr[] Slots)
    {
        public List<int> Users { get; } = [];
    }
}
