using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Events;
using TyphoidEnsemble.Models.Transforms;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>
/// The moves of all events in one row. The kernel turns each pool of people into the number who move.
/// </summary>
internal sealed class MoveRoutines
{
    private readonly PathVariables path;
    private readonly ConditionClock clock;
    private readonly Dictionary<(int Event, int Move), int> places;
    private readonly Expr[] pools,
        shares;

    public MoveRoutines(PathVariables path, ConditionClock clock)
    {
        (this.path, this.clock) = (path, clock);
        places = Events
            .SelectMany((source, k) => source.Moves.Select((_, m) => (k, m)))
            .OrderBy(move => path.Spec.Model.IsPair ? PairLayout.SideOfEvent(move.k) : PairSide.Own)
            .Index()
            .ToDictionary(pair => pair.Item, pair => pair.Index);
        (pools, shares) = (path.Layout.Scratch(places.Count), path.Layout.Scratch(places.Count));
    }

    private IReadOnlyList<ModelEvent> Events => path.Spec.Model.Events;

    public void AddTo(ModelMembers members, Func<int, Expr> isChosen)
    {
        List<(Expr, Expr)> stores = [];
        foreach ((int k, ModelEvent source) in Events.Index())
        {
            Expr left = 1;
            foreach ((int m, Move move) in source.Moves.Index())
            {
                bool sharesSource = m > 0 && source.Moves[m - 1].From == move.From;
                (Expr fraction, left) = (Read(move.Fraction), sharesSource ? left : 1);
                stores.Add(
                    (
                        pools[places[(k, m)]],
                        Select(
                            isChosen(k),
                            sharesSource ? KernelLimits.RestOfPool : path.Compartments[move.From].Slot,
                            0
                        )
                    )
                );
                Expr share = move.Count is null
                    ? Min(Max(Make(Op.RateDivide, fraction, Max(left, 0)), 0), 1)
                    : -Max(CountOf(move), 0);
                stores.Add((shares[places[(k, m)]], share));
                left -= fraction;
            }
        }
        members.Traits[nameof(Kernel<,,>.IEventModel.Moves)] = places.Count;
        members.AddFlag(nameof(Kernel<,,>.IEventModel.MovesPeople), path.Spec.Scheme.IsStochastic);
        members.Add(nameof(Kernel<,,>.IEventModel.PrepareMoves), new Routine(stores));
        members.AddArray(nameof(Kernel<,,>.IEventModel.Pool), nameof(Kernel<,,>.IEventModel.SetMoved), pools);
        members.Arrays[nameof(Kernel<,,>.IEventModel.Share)] = shares;
    }

    /// <summary>The new value of each count that an event's moves change.</summary>
    public IEnumerable<(Expr Target, Expr Value, Expr IsValid)> Effects(int k)
    {
        ModelDefinition model = path.Spec.Model;
        Expr Moved(int m) => pools[places[(k, m)]];
        IEnumerable<(int State, Expr Change)> changes =
        [
            .. Events[k].Moves.SelectMany((move, m) => new[] { (move.From, -Moved(m)), (move.To, Moved(m)) }),
            .. from kept in path.Incidences
            let counted = model.Incidence[model.IncidenceOf(kept.State)]
            from move in counted.Moves
            where move.Event == k
            select (kept.State, Moved(move.Move) * Read(counted.MoveWeights.GetValueOrDefault(move, 1))),
        ];
        Expr isValid =
            Equal(ModelEvent.WorstOf(Events[k].Fractions.Select(Read)), 0)
            & Combine(
                Op.And,
                Events[k].Moves.Where(move => move.Count is not null).Select(move => Read(move.Count!) >= 0),
                1
            );
        foreach (IGrouping<int, Expr> count in changes.GroupBy(change => change.State, change => change.Change))
        {
            Expr next = path.CounterOf(count.Key).Slot + Sum(count);
            yield return (State(count.Key), count.Key < model.Compartments.Count ? Max(next, 0) : next, isValid);
        }
    }

    private Expr CountOf(Move move) =>
        clock.Read(path.Spec.InCounts(move.Count!)) is var count && path.Spec.WholeCounts ? Floor(count + 0.5) : count;

    private Expr Read(Expr value) => clock.Read(path.Spec.OverCounts(value));
}
