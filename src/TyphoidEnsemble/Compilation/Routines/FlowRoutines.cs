using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Models;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>The members that fire a set of transitions all at once.</summary>
internal sealed class FlowRoutines
{
    private readonly PathVariables path;
    private readonly Expr[] row;
    private readonly Counter[] counters;
    private readonly Expr[] changes;
    private readonly Expr[]? carries;
    private readonly Headroom[] headrooms;

    /// <summary>The slot of each weight that varies, which is read when the rates are.</summary>
    private readonly Dictionary<Expr, Expr> weights;

    /// <summary>By transition, the source of a fixed flow.</summary>
    private readonly int?[] rationedSources;

    /// <summary>
    /// A count this close to zero is zero, so that a cut that rounding leaves a hair short still empties it.
    /// </summary>
    private readonly double zeroTolerance;

    /// <summary>All of a model's transitions.</summary>
    public FlowRoutines(PathVariables path, PeakRoutines peaks)
        : this(path, [.. Enumerable.Range(0, path.Rates.Length)], peaks) { }

    /// <param name="path">The model's slots.</param>
    /// <param name="transitions">The set, in order. In a pair it holds both twins or neither.</param>
    /// <param name="peaks">The peaks that it moves, or null for the slow set, which moves none.</param>
    public FlowRoutines(PathVariables path, int[] transitions, PeakRoutines? peaks)
    {
        (this.path, Transitions, Peaks) = (path, transitions, peaks);
        row = path.Layout.Scratch(transitions.Length + (transitions.Length % 2));
        Flows = [.. path.Rates.Select(_ => (Expr)0)];
        foreach ((int place, int j) in transitions.Index())
        {
            Flows[j] = row[place];
        }

        counters =
        [
            .. path.Counters.Select(counter =>
                counter with
                {
                    Changes = [.. counter.Changes.Where(term => !Flows[term.Transition].Is(0))],
                }
            ),
        ];
        changes = Array.ConvertAll(counters, counter =>
            counter.Changes.Count > 0 ? path.Layout.Add(SlotKind.Scratch) : 0
        );
        carries = path.Carries;
        headrooms = Headroom.AllOf(path);
        weights = (IsSlow ? [] : path.ReadWithRates)
            .Distinct()
            .ToDictionary(weight => weight, _ => path.Layout.Add(SlotKind.Scratch));
        rationedSources = [.. path.Spec.Model.Transitions.Select(RationedSource)];
        Rationed = [.. rationedSources.OfType<int>()];
        zeroTolerance = path.Spec.WholeCounts ? 0 : Math.ScaleB(1, path.Single ? -17 : -30);
    }

    public int[] Transitions { get; }

    /// <summary>By the model's transition, its slot, or zero if it is not in the set.</summary>
    public Expr[] Flows { get; }

    /// <summary>The model's counters, each with only the changes that this set makes.</summary>
    public IReadOnlyList<Counter> Counters => counters;

    /// <summary>
    /// Whether some lanes wait while others fire. Rounding that is carried over must then stay as it is in those.
    /// </summary>
    public bool LetsLanesWait { get; init; }

    private PeakRoutines? Peaks { get; }

    private bool IsSlow => Peaks is null;

    private IEnumerable<int> Changing => Enumerable.Range(0, counters.Length).Where(i => !changes[i].Is(0));

    /// <summary>
    /// The sources of fixed flows, whose rates do not fall as the source empties. Once it is empty, such a flow is cut
    /// back to what arrives there.
    /// </summary>
    public HashSet<int> Rationed { get; }

    /// <summary>What the flows are set to at the present state, by the model's transition.</summary>
    public Expr[] RatesNow => field ??= Demands([.. path.Rates.Select(path.RateNow)]);

    private int CompartmentCount => path.Compartments.Length;

    /// <summary>What a member of <see cref="Kernel{L, V, W}.IFlowSet"/> is called for this set.</summary>
    public string Member(string name) => IsSlow ? $"Slow{name}" : name;

    public void AddTo(ModelMembers members)
    {
        members.Traits[Member(nameof(Kernel<,,>.IFlowSet.Transitions))] = Transitions.Length;
        members.Traits[Member(nameof(Kernel<,,>.IFlowSet.Twins))] = path.Spec.Model.IsPair ? Transitions.Length / 2 : 0;
        members.AddArray(Member(nameof(Kernel<,,>.IFlowSet.Flow)), Member(nameof(Kernel<,,>.IFlowSet.SetFlow)), row);
        members.AddArray(
            Member(nameof(Kernel<,,>.IFlowSet.Excess)),
            Member(nameof(Kernel<,,>.IFlowSet.SetExcess)),
            path.Layout.Scratch(path.Spec.Model.IsPair ? Transitions.Length / 2 : 0)
        );
        IndexEntry[] table = [row.Length > 0 ? row[0] : (IndexEntry)0, Transitions.Length];
        members.CpuVersions[Member(nameof(Kernel<,,>.IFlowSet.DrawEachPoisson))] = new(
            typeof(Kernel<,,>.PoissonRows),
            nameof(Kernel<,,>.PoissonRows.Draw),
            table
        );
        members.CpuVersions[Member(nameof(Kernel<,,>.IFlowSet.DrawEachNormal))] = new(
            typeof(Kernel<,,>.NormalRows),
            nameof(Kernel<,,>.NormalRows.Draw),
            table
        );

        (Expr[] rates, Expr lanes) = (RatesNow, MaskArgument(0));
        members.Add(
            Member(nameof(Kernel<,,>.IFlowSet.SetRates)),
            SetFlows(rates, path.Checked(Total(rates), Transitions.Select(j => path.Rates[j])), (weight, _) =>
                path.Now(weight)
            )
        );
        members.Add(
            Member(nameof(Kernel<,,>.IFlowSet.ClearFlows)),
            SetFlows([.. Flows.Select(flow => Select(lanes, 0, flow))])
        );
        members.Add(Member(nameof(Kernel<,,>.IFlowSet.Propose)), Propose());
        members.Add(Member(nameof(Kernel<,,>.IFlowSet.CutBack)), CutBack());
        members.Add(
            Member(nameof(Kernel<,,>.IFlowSet.Commit)),
            new Routine([.. Changing.SelectMany(Commit), .. Peaks?.Tally(Flows) ?? []])
        );
        Peaks?.AddTo(members);
        if (!IsSlow)
        {
            members.Add(
                nameof(Kernel<,,>.IContinuousModel.SetRatesBetweenCounts),
                path.Spec.WholeCounts ? Routine.Returning(double.PositiveInfinity) : SetRatesBetweenCounts()
            );
        }
    }

    /// <param name="values">The flows, by the model's transition.</param>
    /// <param name="result">The routine's result.</param>
    /// <param name="weigh">If they are rates, what each weight is with them, given its slot.</param>
    public Routine SetFlows(IReadOnlyList<Expr> values, Expr? result = null, Func<Expr, Expr, Expr>? weigh = null) =>
        new(
            [
                .. row.Select((flow, place) => (flow, place < Transitions.Length ? values[Transitions[place]] : 0)),
                .. weigh is null ? [] : weights.Select(pair => (pair.Value, weigh(pair.Key, pair.Value))),
            ],
            result
        );

    /// <summary>The sum over the set, in four chains, so that a large model's rates need not all be kept until the end.</summary>
    public Expr Total(Expr[] rates) =>
        Sum(
            Transitions
                .Index()
                .GroupBy(pair => pair.Index % 4, pair => rates[pair.Item])
                .Select(chain => chain.Aggregate((sum, rate) => sum + rate))
        );

    /// <summary>The rates, where a fixed flow keeps its own while people may arrive in its empty source.</summary>
    public Expr[] Demands(Expr[] rates)
    {
        Expr Wanted(int j) => Max(path.Now(path.Rates[j].Value), 0);
        if (Rationed.Count == 0)
        {
            return rates;
        }

        Expr[] offered = [.. rates.Select((rate, j) => rationedSources[j] is null ? rate : Wanted(j))];
        Expr Demand(int j, Counter source) =>
            Select((source.Slot <= 0) & (source.Total(offered, change => change) > 0), Wanted(j), rates[j]);
        return [.. rates.Select((rate, j) => rationedSources[j] is { } i ? Demand(j, path.Compartments[i]) : rate)];
    }

    private static int? RationedSource(Transition transition) =>
        transition.Sources is [var only]
        && transition.UnheededSources.Any()
        && transition.Changes.Contains(only with { Count = -only.Count })
            ? only.Compartment
            : null;

    /// <summary>
    /// Under the SDE, a fixed flow out of an empty compartment passes on the noise of the arrivals, backwards too.
    /// Cutting that noise off would let more through than arrives.
    /// </summary>
    private Expr FixedFlowsAbsorb(int i, Expr entirely)
    {
        if (path.Spec.WholeCounts || !Rationed.Contains(i))
        {
            return 0;
        }

        Counter source = counters[i];
        Expr others = Sum(
            source
                .Changes.Where(term => rationedSources[term.Transition] != i)
                .Select(term => term.Change * Max(Flows[term.Transition], 0))
        );
        return !entirely
            & (source.Slot + changes[i] < -zeroTolerance)
            & (source.Slot + others >= 0)
            & (FixedOutflow(i) > 0);
    }

    private Expr FixedOutflow(int i) =>
        Sum(
            counters[i]
                .Changes.Where(term => rationedSources[term.Transition] == i)
                .Select(term => -term.Change * Abs(Flows[term.Transition]))
        );

    private Expr Absorbed(int j, Expr entirely) =>
        rationedSources[j] is { } i
            ? Select(
                FixedFlowsAbsorb(i, entirely),
                -(counters[i].Slot + changes[i]) * (Abs(Flows[j]) / FixedOutflow(i)),
                0
            )
            : 0;

    private Expr[] Shortfalls(Expr[] netChanges)
    {
        Fold<Expr> proposed = path.At([.. counters.Select((counter, i) => counter.Slot + netChanges[i])]);
        return [.. headrooms.Select(headroom => headroom.Shortfall(Flows, proposed))];
    }

    private Routine SetRatesBetweenCounts()
    {
        Expr[] kept = Demands(path.RatesAllowingDips(count => (Floor(count), Ceiling(count))));
        return SetFlows(kept, Total(kept), (weight, _) => path.Now(weight));
    }

    private Routine Propose()
    {
        Expr[] proposed =
        [
            .. counters.Select(
                (counter, i) =>
                    changes[i].Is(0)
                        ? 0
                        : counter.NetChange(Flows, weight => weights.GetValueOrDefault(weight, weight))
                            + (carries?[i] ?? 0)
            ),
        ];
        Expr lowest = Changing
            .Where(i => i < CompartmentCount)
            .Select(i => counters[i].Slot + proposed[i])
            .DefaultIfEmpty(0)
            .Aggregate(Min);
        return new Routine(
            [.. Changing.Select(i => (changes[i], proposed[i]))],
            (lowest < -zeroTolerance) | Any(Shortfalls(proposed).Select(share => share > 0))
        );
    }

    private IEnumerable<(Expr, Expr)> Commit(int i)
    {
        Expr count = counters[i].Slot,
            next = count + changes[i];
        if (carries is null)
        {
            return LongSum.Plus(count, counters[i].Carry, changes[i]);
        }

        next = i < CompartmentCount ? Select(next < zeroTolerance, 0, next) : next;
        Expr fires = LetsLanesWait ? MaskArgument(0) : 1;
        return
        [
            (count, Select(fires, next, count)),
            (carries[i], Select(fires, changes[i] - (next - count), carries[i])),
        ];
    }

    private Routine CutBack()
    {
        Expr uniform = Argument(0),
            entirely = MaskArgument(1),
            lowest = -zeroTolerance;
        Expr[] shares =
        [
            .. counters[..CompartmentCount]
                .Select(
                    (compartment, i) =>
                    {
                        // Under the SDE a flow can run backwards, and then drains its product.
                        Expr outflow = path.Spec.WholeCounts
                            ? compartment.Total(Flows, change => -change)
                            : Sum(compartment.Changes.Select(term => Max(-term.Change * Flows[term.Transition], 0)));
                        Expr next = compartment.Slot + changes[i];
                        return Select(
                            (next < lowest) & !FixedFlowsAbsorb(i, entirely),
                            Select(entirely, 1, Min(-next / outflow, 1)),
                            0
                        );
                    }
                ),
        ];

        Expr[] shortfalls = Shortfalls(changes);
        Expr OfHeadroom(int j) =>
            Largest(headrooms.Select((headroom, k) => Select(headroom.Drain(j, Flows[j]) > 0, shortfalls[k], 0)));
        Expr[] cut = [.. Flows];
        Expr owed = uniform;
        foreach ((int place, int j) in Transitions.Index())
        {
            Transition transition = path.Spec.Model.Transitions[j];
            Expr Share(int sign)
            {
                IEnumerable<Expr> ofCounts = transition
                    .Changes.Where(term => term.Count * sign > 0)
                    .Select(term => shares[term.Compartment]);
                Expr ofHeadroom = OfHeadroom(j);
                return Combine(Op.Max, ofHeadroom.Is(0) ? ofCounts : ofCounts.Append(ofHeadroom), 0);
            }
            if (path.Spec.WholeCounts)
            {
                // Each side of a pair is cut back by itself, with the same luck.
                owed = path.Spec.Model.IsPair && place == Transitions.Length / 2 ? uniform : owed;
                owed += Flows[j] * Share(-1);
                Expr cancelled = Floor(owed);
                (cut[j], owed) = (Max(Flows[j] - cancelled, 0), owed - cancelled);
            }
            else
            {
                cut[j] = Flows[j] - (Flows[j] * Select(Flows[j] > 0, Share(-1), Share(1))) - Absorbed(j, entirely);
            }
        }

        return SetFlows(cut);
    }
}
