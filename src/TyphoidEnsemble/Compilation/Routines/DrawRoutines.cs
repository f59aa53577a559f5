using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Models.Events;
using TyphoidEnsemble.Models.Transforms;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>
/// The draws of all events, and then of the observations, in one table that the kernel fills with variates. Among
/// either, a pair's own side comes first.
/// </summary>
internal sealed class DrawRoutines
{
    private readonly PathVariables path;
    private readonly ConditionClock clock;
    private readonly Dictionary<(int Event, int Assignment), int> places;
    private readonly Expr[] table;

    public DrawRoutines(PathVariables path, ConditionClock clock)
    {
        (this.path, this.clock) = (path, clock);
        places = (
            from source in path.Spec.Model.Events.Index()
            from set in source.Item.Assignments.Index()
            where set.Item.Draw is not null
            orderby path.Spec.Model.IsPair ? PairLayout.SideOfEvent(source.Index) : PairSide.Own
            select (source.Index, set.Index)
        )
            .Index()
            .ToDictionary(pair => pair.Item, pair => pair.Index);
        table = path.Layout.Scratch((places.Count + path.Spec.Model.Observables.Count) * DrawEntry.Count);
    }

    public void AddTo(ModelMembers members, Func<int, Expr> isChosen)
    {
        List<(Expr, Expr)> stores = [];
        foreach ((int k, int a) in places.Keys)
        {
            (Draw draw, Expr[] arguments, Expr[] row) = Of(k, a);
            stores.AddRange(Ordering(draw.Family, arguments, row, isChosen(k)));
        }

        AddObservablesTo(members);

        members.Traits[nameof(Kernel<,,>.IEventModel.Draws)] = places.Count;
        members.Add(nameof(Kernel<,,>.IEventModel.PrepareDraws), new Routine(stores));
        members.AddArray(nameof(Kernel<,,>.IEventModel.Drawn), nameof(Kernel<,,>.IEventModel.SetDrawn), table);
    }

    /// <summary>What an assignment has drawn, in its target's units, or NaN if its arguments are not valid.</summary>
    public Expr ValueOf(int k, int assignment)
    {
        (Draw draw, Expr[] arguments, Expr[] row) = Of(k, assignment);
        bool isCount = path.Spec.Model.Events[k].Assignments[assignment].Target.Op == Op.State;
        return Drawn(draw.Family, arguments, row) * (isCount ? path.Spec.Scale : 1);
    }

    private static IEnumerable<(Expr, Expr)> Ordering(Distribution family, Expr[] arguments, Expr[] row, Expr isDue)
    {
        (Expr isWanted, DrawOrder order) = (isDue & family.AreValid(arguments), family.Order(arguments));
        (int Entry, Expr Value)[] parts =
        [
            (DrawEntry.IsWanted, 1),
            (DrawEntry.Shape, order.Shape),
            (DrawEntry.SecondShape, order.SecondShape),
            (DrawEntry.Mean, order.Mean),
            (DrawEntry.Trials, order.Trials),
            (DrawEntry.Chance, order.Chance),
        ];
        return parts.Select(part => (row[part.Entry], Select(isWanted, part.Value, 0)));
    }

    private static Expr Drawn(Distribution family, Expr[] arguments, Expr[] row)
    {
        var variates = new Variates(
            row[DrawEntry.Uniform],
            row[DrawEntry.Normal],
            row[DrawEntry.Gamma],
            row[DrawEntry.Beta],
            row[DrawEntry.Counted]
        );
        return Select(row[DrawEntry.IsWanted] > 0, family.Value(arguments, variates), double.NaN);
    }

    private void AddObservablesTo(ModelMembers members)
    {
        (List<(Expr, Expr)> orders, List<(Expr, Expr)> results) = ([], []);
        foreach ((int k, Observable observable) in path.Spec.Model.Observables.Index())
        {
            Expr[] row = Row(places.Count + k),
                arguments =

                [
                    .. observable
                        .InRange(path.Spec.WholeCounts)
                        .Select(path.Spec.OverCounts)
                        .Select(path.Now)
                        .Select(value => AsSeen(value, observable.Counts(path.Spec.Model))),
                ];
            orders.AddRange(Ordering(observable.Family, arguments, row, MaskArgument(0)));
            results.Add((path.Now(observable.Value), Drawn(observable.Family, arguments, row)));
        }

        members.Traits[nameof(Kernel<,,>.IEventModel.Observables)] = results.Count;
        members.Add(nameof(Kernel<,,>.IEventModel.PrepareObservables), new Routine(orders));
        members.Add(nameof(Kernel<,,>.IEventModel.SetObservables), new Routine(results));
    }

    private Expr AsSeen(Expr value, bool isOfCount) => isOfCount ? path.BeforeEvents.Of(value, clock) : value;

    private Expr[] Row(int place) => table[(place * DrawEntry.Count)..((place + 1) * DrawEntry.Count)];

    private (Draw Draw, Expr[] Arguments, Expr[] Row) Of(int k, int assignment)
    {
        Draw draw = path.Spec.Model.Events[k].Assignments[assignment].Draw!;

        return (
            draw,
            [.. draw.Arguments.Select(argument => AsSeen(clock.Read(path.Spec.OverCounts(argument)), draw.IsOfReport))],
            Row(places[(k, assignment)])
        );
    }
}
