using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>The members that fire one transition at a time.</summary>
internal sealed class JumpRoutines(PathVariables path)
{
    /// <summary>
    /// A rate is faint below these shares of its running sum and of the total. Above them, what bias single precision
    /// leaves in that one rate is at most 0.2% and 2%, and falls with the square of the share.
    /// </summary>
    private const double FaintInSum = 1.0 / (1 << 20),
        FaintInTotal = 1.0 / (1 << 25);

    public Expr[] Sums { get; } = path.Layout.Scratch(path.Channels.Length);

    public void AddTo(ModelMembers members)
    {
        members[nameof(Kernel<,,>.IJumpModel.SumRates)] = SumRates(_ => null);
        new ThinningRoutines(path, this).AddTo(members);
        members[nameof(Kernel<,,>.IJumpModel.Fire)] = new Routine([
            .. path
                .Counters.Where(counter => counter.Changes.Count > 0)
                .Select(counter => (counter.Slot, counter.Slot + Change(counter))),
        ]);

        // A seasonal rate is judged at its peak: what it does while it passes through zero does not matter.
        Fold<Interval> ever = Intervals.OverTime(Expr.Time, Expr.Time + 1e12);
        Expr Peak(RateForm rate) =>
            rate.Value.UsesTime ? path.IfSupplied(rate, path.Now(ever.Of(rate.Value).High)) : path.RateNow(rate);
        Expr IsFaint(Expr rate, int j) =>
            (rate > 0) & (rate * (1 / FaintInSum) < Expr.Max(Sums[j], Sums[^1] * (FaintInTotal / FaintInSum)));
        members[nameof(Kernel<,,>.IJumpModel.HasFaintRate)] = Routine.Returning(
            Expr.Any(path.Channels.Select(Peak).Select(IsFaint))
        );
    }

    /// <summary>The running sums, with other values, which need no check, for some of the rates.</summary>
    public Routine SumRates(Func<int, Expr?> inPlaceOf)
    {
        List<(Expr, Expr)> stores = [];
        Expr sum = 0,
            factor = Expr.Argument(0);
        foreach ((int j, RateForm rate) in path.Channels.Index())
        {
            // The factor goes on the first compartment, where transitions from that compartment share it.
            sum = rate.IsMassAction
                ? Expr.Make(
                    Op.Fma,
                    rate.Coefficient,
                    path.IfSupplied(rate, RateForm.Product(rate.Factors.Select(path.Now).Prepend(factor))),
                    sum
                )
                : Expr.Make(Op.Fma, inPlaceOf(j) ?? path.RateNow(rate), factor, sum);
            stores.Add((Sums[j], sum));
        }

        return new Routine(
            stores,
            path.Checked(
                sum,
                path.Channels.Where((_, j) => inPlaceOf(j) is null && (!path.Spec.Model.IsPair || j % 3 == 1))
            )
        );
    }

    /// <summary>
    /// The counter's change under the chosen transition, as one selection wherever neighbouring transitions differ.
    /// </summary>
    private Expr Change(Counter counter)
    {
        Dictionary<int, Expr> changes = counter
            .Changes.SelectMany(term =>
                path.ChannelsOf(term.Transition).Select(channel => (channel, path.Now(counter.By(term))))
            )
            .ToDictionary();
        Expr Of(int channel) => changes.GetValueOrDefault(channel, 0);
        Expr change = Of(0);
        foreach (int j in changes.Keys.SelectMany(j => new[] { j - 1, j }).Distinct().Where(j => j >= 0).Order())
        {
            if (Of(j + 1).Op != Op.Number || !Of(j).Is(Of(j + 1).Value))
            {
                change = Expr.Select(Expr.Argument(0) < Sums[j], change, Of(j + 1));
            }
        }
        return change;
    }
}
