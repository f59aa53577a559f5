using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>
/// The members that give each rate a floor and a ceiling over a window. The parts of a rate that depend on time alone,
/// such as a season, are bounded once for the window. The rest follows the state from jump to jump.
/// </summary>
internal sealed class ThinningRoutines(PathVariables path, JumpRoutines jumps)
{
    public void AddTo(ModelMembers members)
    {
        List<(Expr, Expr)> stores = [];
        Fold<Interval> overWindow = path.BoundsOverTime(Argument(1), Argument(2));
        Dictionary<Expr, Interval> held = [];
        var distinct = new Tape();
        Dictionary<int, Expr> standIns = [];

        Expr StandIn(Expr part)
        {
            if (!standIns.TryGetValue(distinct.Add(part), out Expr? standIn))
            {
                (Expr low, Expr high) = (path.Layout.Add(SlotKind.State), path.Layout.Add(SlotKind.State));
                stores.Add((low, Select(MaskArgument(0), overWindow.Of(part).Low, low)));
                stores.Add((high, Select(MaskArgument(0), overWindow.Of(part).High, high)));
                held[low] = new Interval(low, high, low);
                standIns[distinct.Add(part)] = standIn = part.IsTruth ? low > 0 : low;
            }

            return standIn;
        }

        Expr Lift(Expr node) =>
            node.UsesTime && (node.Uses & ~(Uses.Time | Uses.Parameters)) == Uses.Nothing ? StandIn(node) : node;
        var withStandIns = new Fold<Expr>(
            (node, x) =>
                (node.Uses & (Uses.State | Uses.Variables)) == Uses.Nothing
                    ? node
                    : node.With(Array.ConvertAll(x, Lift))
        );
        Fold<Interval> bounds = Intervals.Over(
            leaf => held.TryGetValue(leaf, out Interval range) ? range : null,
            path.Compartments.Length
        );

        var floors = new Expr?[path.Channels.Length];
        List<Expr> slacks = [];
        foreach ((int j, RateForm rate) in path.Channels.Index().Where(pair => pair.Item.Value.UsesTime))
        {
            Interval range = bounds.Of(Lift(withStandIns.Of(rate.Value)));
            Expr high = path.Now(range.High),
                floor = Max(path.Now(range.Low), 0);
            floors[j] = path.IfSupplied(rate, floor);
            slacks.Add(path.IfSupplied(rate, Select(high < 0, double.PositiveInfinity, high - floor)));
        }

        Routine sumFloors = jumps.SumRates(j => floors[j]);
        members.Add(nameof(Kernel<,,>.IJumpModel.BoundTime), new Routine(stores));
        members.Add(nameof(Kernel<,,>.IJumpModel.Slack), Routine.Returning(Sum(slacks)));
        members.Add(
            nameof(Kernel<,,>.IJumpModel.SumFloors),
            sumFloors with
            {
                Result = Make(Op.Fma, Sum(slacks), Argument(0), sumFloors.Result!),
            }
        );
        members.Add(nameof(Kernel<,,>.IJumpModel.TotalOfFloors), Routine.Returning(jumps.Sums.LastOrDefault(0)));
        members.Add(nameof(Kernel<,,>.IJumpModel.SumExcess), SumExcess(floors));
    }

    private Routine SumExcess(Expr?[] floors)
    {
        List<(Expr, Expr)> stores = [];
        Expr sum = 0;
        foreach ((int j, RateForm rate) in path.Channels.Index())
        {
            sum += floors[j] is { } floor ? Max(0, path.RateNow(rate) - floor) : 0;
            stores.Add((jumps.Sums[j], Select(MaskArgument(0), sum, jumps.Sums[j])));
        }

        return new Routine(stores, path.Checked(sum));
    }
}
