using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Models;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>The members that fire all transitions at once.</summary>
internal sealed class FlowRoutines
{
    private readonly PathVariables path;
    private readonly EventRoutines events;
    private readonly PeakRoutines peaks;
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

    public FlowRoutines(PathVariables path, EventRoutines events)
    {
        (this.path, this.events, peaks) = (path, events, new PeakRoutines(path, events.Clock));
        Flows = path.Layout.Scratch(path.Rates.Length + (path.Rates.Length % 2));
        counters = [.. path.Counters];
        changes = path.Layout.Scratch(counters.Length);
        carries = path.Carries;
        headrooms = Headroom.AllOf(path);
        weights = path.ReadWithRates.Distinct().ToDictionary(weight => weight, _ => path.Layout.Add(SlotKind.Scratch));
        rationedSources = [.. path.Spec.Model.Transitions.Select(RationedSource)];
        Rationed = [.. rationedSources.OfType<int>()];
        zeroTolerance = path.Spec.WholeCounts ? 0 : Math.ScaleB(1, path.Single ? -17 : -30);
    }

    public Expr[] Flows { get; }

    /// <summary>
    /// The sources of fixed flows, whose rates do not fall as the source empties. Once it is empty, such a flow is cut
    /// back to what arrives there.
    /// </summary>
    public HashSet<int> Rationed { get; }

    private int CompartmentCount => path.Compartments.Length;

    public void AddTo(ModelMembers members)
    {
        members.Traits[nameof(Kernel<,,>.IFlowModel.Transitions)] = path.Rates.Length;
        members.AddArray(nameof(Kernel<,,>.IFlowModel.Flow), nameof(Kernel<,,>.IFlowModel.SetFlow), Flows);
        IndexEntry[] row = [Flows.Length > 0 ? Flows[0] : (IndexEntry)0, path.Rates.Length];
        members.CpuVersions[nameof(Kernel<,,>.IFlowModel.DrawEachPoisson)] = new(
            typeof(Kernel<,,>.PoissonRows),
            nameof(Kernel<,,>.PoissonRows.Draw),
            row
        );
        members.CpuVersions[nameof(Kernel<,,>.IContinuousModel.DrawEachNormal)] = new(
            typeof(Kernel<,,>.NormalRows),
            nameof(Kernel<,,>.NormalRows.Draw),
            row
        );

        Expr[] rates = Demands([.. path.Rates.Select(path.RateNow)]);
        members[nameof(Kernel<,,>.IFlowModel.SetRates)] = SetFlows(rates, path.Checked(Total(rates)), (weight, _) =>
            path.Now(weight)
        );
        members[nameof(Kernel<,,>.IFlowModel.ClearFlows)] = SetFlows([
            .. Flows.Select(flow => Select(MaskArgument(0), 0, flow)),
        ]);
        members[nameof(Kernel<,,>.IFlowModel.Propose)] = Propose();
        members[nameof(Kernel<,,>.IFlowModel.CutBack)] = CutBack();
        members[nameof(Kernel<,,>.IFlowModel.Commit)] = new Routine([
            .. counters.Index().SelectMany(pair => Commit(pair.Index)),
            .. peaks.Tally(Flows),
        ]);
        peaks.AddTo(members);
        if (!path.Spec.WholeCounts)
        {
            Expr[] kept = Demands(path.RatesAllowingDips(count => (Floor(count), Ceiling(count))));
            members[nameof(Kernel<,,>.IContinuousModel.SetRatesBetweenCounts)] = SetFlows(kept, Total(kept));
        }
    }

    /// <param name="values">The flows.</param>
    /// <param name="result">The routine's result.</param>
    /// <param name="weigh">If they are rates, what each weight is with them, given its slot.</param>
    public Routine SetFlows(IReadOnlyList<Expr> values, Expr? result = null, Func<Expr, Expr, Expr>? weigh = null) =>
        new(
            [
                .. Flows.Select((flow, j) => (flow, j < values.Count ? values[j] : 0)),
                .. weigh is null ? [] : weights.Select(pair => (pair.Value, weigh(pair.Key, pair.Value))),
            ],
            result
        );

    /// <summary>Adds the members that shorten steps. Without tolerances, only thresholds do.</summary>
    public void AddStepRulesTo(ModelMembers members, StepTolerances? tolerances, bool followsJumps = false)
    {
        var motion = new Motion(path, this);
        Expr ofPeaks = tolerances is null ? 0 : peaks.Pace(motion, Flows, ThresholdRoutines.UsualPace);
        new ThresholdRoutines(path, motion, followsJumps).AddTo(members, events.Watched, ofPeaks);
        members[nameof(Kernel<,,>.IStepModel.Pace)] = Routine.Returning(0);
        members.AddFlag(nameof(Kernel<,,>.IStepModel.AdaptsStep), false);
        if (tolerances is not null)
        {
            new PaceRoutines(path, motion, tolerances).AddTo(
                members,
                events.Watched.Select(watched => watched.Condition)
            );
        }
    }

    /// <summary>The rates, where a fixed flow keeps its own while people may arrive in its empty source.</summary>
    public Expr[] Demands(Expr[] rates)
    {
        Expr Wanted(int j) => Max(path.Now(path.Rates[j].Value), 0);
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

    /// <summary>Sums in four chains, so that a large model's rates need not all be kept until the end.</summary>
    private static Expr Total(Expr[] rates) =>
        Sum(
            rates
                .Index()
                .GroupBy(pair => pair.Index % 4, pair => pair.Item)
                .Select(chain => chain.Aggregate((sum, rate) => sum + rate))
        );

    private Routine Propose()
    {
        Expr[] proposed =
        [
            .. counters.Select(
                (counter, i) =>
                    counter.NetChange(Flows, weight => weights.GetValueOrDefault(weight, weight)) + (carries?[i] ?? 0)
            ),
        ];
        Expr lowest = Enumerable.Range(0, CompartmentCount).Select(i => counters[i].Slot + proposed[i]).Aggregate(Min);
        return new Routine(
            [.. changes.Zip(proposed)],
            (lowest < -zeroTolerance) | Any(Shortfalls(proposed).Select(share => share > 0))
        );
    }

    private IEnumerable<(Expr, Expr)> Commit(int i)
    {
        Expr count = counters[i].Slot,
            next = count + changes[i];
        if (carries is null)
        {
            return [(count, next)];
        }

        next = i < CompartmentCount ? Select(next < zeroTolerance, 0, next) : next;
        return [(count, next), (carries[i], changes[i] - (next - count))];
    }

    private Routine CutBack()
    {
        Expr uniform = Argument(0),
            entirely = MaskArgument(1);
        Expr[] shares =
        [
            .. path.Compartments.Select(
                (compartment, i) =>
                {
                    // Under the SDE a flow can run backwards, and then drains its product.
                    Expr outflow = Sum(
                        compartment.Changes.Select(term => Max(-term.Change * Flows[term.Transition], 0))
                    );
                    Expr next = compartment.Slot + changes[i];
                    return Select(
                        (next < -zeroTolerance) & !FixedFlowsAbsorb(i, entirely),
                        Select(entirely, 1, Min(-next / outflow, 1)),
                        0
                    );
                }
            ),
        ];

        Expr[] shortfalls = Shortfalls(changes);
        Expr OfHeadroom(int j) =>
            Largest(headrooms.Select((headroom, k) => Select(headroom.Drain(j, Flows[j]) > 0, shortfalls[k], 0)));
        List<Expr> cut = [];
        Expr owed = uniform;
        foreach ((int j, Transition transition) in path.Spec.Model.Transitions.Index())
        {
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
                owed = j == path.Spec.Model.Pair?.Transition(PairSide.Other, 0) ? uniform : owed;
                owed += Flows[j] * Share(-1);
                cut.Add(Max(Flows[j] - Floor(owed), 0));
                owed -= Floor(owed);
            }
            else
            {
                cut.Add(Flows[j] - (Flows[j] * Select(Flows[j] > 0, Share(-1), Share(1))) - Absorbed(j, entirely));
            }
        }

        return SetFlows(cut);
    }
}
