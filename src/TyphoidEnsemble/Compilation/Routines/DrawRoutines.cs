using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Events;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>
/// The draws of all events in one table, which the kernel fills with variates. In a pair, the own side's come first.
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
        table = path.Layout.Scratch(places.Count * DrawEntry.Count);
    }

    public void AddTo(ModelMembers members, Func<int, Expr> isChosen)
    {
        List<(Expr, Expr)> stores = [];
        foreach ((int k, int a) in places.Keys)
        {
            (Draw draw, Expr[] arguments, Expr[] row) = Of(k, a);
            (Expr isWanted, DrawOrder order) = (
                isChosen(k) & draw.Family.AreValid(arguments),
                draw.Family.Order(arguments)
            );
            (int Entry, Expr Value)[] parts =
            [
                (DrawEntry.IsWanted, 1),
                (DrawEntry.Shape, order.Shape),
                (DrawEntry.SecondShape, order.SecondShape),
                (DrawEntry.Mean, order.Mean),
                (DrawEntry.Trials, order.Trials),
                (DrawEntry.Chance, order.Chance),
            ];
            stores.AddRange(parts.Select(part => (row[part.Entry], Select(isWanted, part.Value, 0))));
        }

        members.Traits[nameof(Kernel<,,>.IEventModel.Draws)] = places.Count;
        members.Add(nameof(Kernel<,,>.IEventModel.PrepareDraws), new Routine(stores));
        members.AddArray(nameof(Kernel<,,>.IEventModel.Drawn), nameof(Kernel<,,>.IEventModel.SetDrawn), table);
    }

    /// <summary>What an assignment has drawn, in its target's units, or NaN if its arguments are not valid.</summary>
    public Expr ValueOf(int k, int assignment)
    {
        (Draw draw, Expr[] arguments, Expr[] row) = Of(k, assignment);
        var variates = new Variates(
            row[DrawEntry.Uniform],
            row[DrawEntry.Normal],
            row[DrawEntry.Gamma],
            row[DrawEntry.Beta],
            row[DrawEntry.Counted]
        );
        bool isCount = path.Spec.Model.Events[k].Assignments[assignment].Target.Op == Op.State;
        return Select(
            row[DrawEntry.IsWanted] > 0,
            draw.Family.Value(arguments, variates) * (isCount ? path.Spec.Scale : 1),
            double.NaN
        );
    }

    private (Draw Draw, Expr[] Arguments, Expr[] Row) Of(int k, int assignment)
    {
        Draw draw = path.Spec.Model.Events[k].Assignments[assignment].Draw!;
        int first = places[(k, assignment)] * DrawEntry.Count;
        return (
            draw,
            [.. draw.Arguments.Select(argument => clock.Read(path.Spec.OverCounts(argument)))],
            table[first..(first + DrawEntry.Count)]
        );
    }
}
