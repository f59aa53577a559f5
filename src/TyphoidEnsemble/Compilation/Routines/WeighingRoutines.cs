using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Distributions;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>Works out the log density of the data at a stop, for a filter.</summary>
internal sealed class WeighingRoutines(PathVariables path, ConditionClock clock, Weighing weighing)
{
    private readonly Expr[] rows =
    [
        .. Enumerable.Range(0, weighing.Rows).Select(_ => path.Layout.Add(SlotKind.Output)),
    ];
    private readonly List<(Expr, Expr)> stores = [];

    public List<(Expr, Expr)> Stores()
    {
        (List<Expr> densities, int next) = ([], 0);
        path.EventsWaitAt = weighing.HoldsEvents ? rows[weighing.FirstArgumentRow - 1] : null;
        foreach ((int k, DataChannel channel) in weighing.Channels.Index())
        {
            Expr Data(Datum datum) => rows[weighing.FirstDataRow + (k * Weighing.DataPerChannel) + (int)datum];
            Expr[] written = [.. path.Spec.Outputs.Skip(next).Take(channel.Observable.Family.Arity)];
            Expr[] arguments = OverItsInterval(written, Data(Datum.Opens));
            next += written.Length;
            bool startsWhole = Wholeness.Of(path.Spec.Model, path.Spec.WholeCounts).Of(written[0]);
            densities.Add(Select(Data(Datum.Kind) > 0, Density(channel, arguments, Data, startsWhole), 0));
            stores.Add((rows[Weighing.FirstDensityRow + k], densities[k]));
            if (weighing.HasTerms)
            {
                Expr residual = LogDensity.CentredOn(channel.Observable.Family, arguments, Data(Datum.Value))
                    is var (centred, gap)
                    ? Residual(
                        Density(channel with { LargestCensored = 0 }, centred, Data, startsWhole) - densities[k],
                        gap,
                        Data(Datum.Kind)
                    )
                    : 0;
                stores.Add((rows[weighing.FirstTermRow + (2 * k)], residual));
                stores.Add((rows[weighing.FirstTermRow + (2 * k) + 1], densities[k] + (0.5 * residual * residual)));
            }

            stores.AddRange(
                arguments.Select(
                    (value, j) => (rows[weighing.FirstArgumentRow + (k * Weighing.MostArguments) + j], value)
                )
            );
        }

        return [.. stores, (rows[Weighing.TotalRow], Sum(densities))];
    }

    /// <summary>A censored value has none.</summary>
    private static Expr Residual(Expr shortfall, Expr gap, Expr kind) =>
        Select(
            (Abs(kind - 1) < 0.5) & (shortfall > 0) & (shortfall < 1e300),
            Select(gap < 0, -1, 1) * Make(Op.Sqrt, 2 * shortfall),
            0
        );

    private static Expr Density(DataChannel channel, Expr[] arguments, Func<Datum, Expr> data, bool startsWhole)
    {
        Distribution family = channel.Observable.Family;
        Expr Exact(Expr value, Expr rest)
        {
            if (!family.HasTrials || startsWhole)
            {
                return channel.Observable.DensityOf(value, rest, arguments);
            }

            // 2.7 trials are 3 with chance 0.7, and otherwise 2.
            (Expr fewer, Expr excess) = (Floor(arguments[0]), arguments[0] - Floor(arguments[0]));
            Expr With(Expr trials, Expr chance) =>
                LogDensity.Log(chance) + LogDensity.Of(family, [trials, .. arguments[1..]], value, rest);
            return LogDensity.OfSum([With(fewer, 1 - excess), With(fewer + 1, excess)]);
        }

        Expr density = Exact(data(Datum.Value), data(Datum.Rest));
        if (channel.LargestCensored > 0)
        {
            IEnumerable<Expr> below = Enumerable
                .Range(0, channel.LargestCensored)
                .Select(count =>
                    Select(
                        count < data(Datum.Value),
                        Exact(count, channel.Observable.RestOf(count)),
                        double.NegativeInfinity
                    )
                );
            density = Select(data(Datum.Kind) > 1, LogDensity.OfSum([.. below]), density);
        }

        return Select(family.AreValid(arguments), density, double.NaN);
    }

    /// <summary>
    /// The arguments over the slots, with each incidence counted since the channel's interval opened.
    /// </summary>
    private Expr[] OverItsInterval(Expr[] arguments, Expr opens)
    {
        Dictionary<int, Expr> counts = [];
        foreach (int state in Walk.Indices(Op.State, arguments).Where(path.Spec.Model.IsRecent).Order())
        {
            Expr earlier = path.Layout.Add(SlotKind.State);
            counts[state] = earlier + State(state);
            stores.Add((earlier, Select(MaskArgument(0), Select(opens > 0, 0, path.Now(counts[state])), earlier)));
        }

        Fold<Expr> rewriter = Walk.Substitution(leaf =>
            leaf.Op == Op.State ? counts.GetValueOrDefault(leaf.Index) : null
        );
        return
        [
            .. arguments
                .Select(rewriter.Of)
                .Select(path.Now)
                .Select(value => counts.Count > 0 ? path.BeforeEvents.Of(value, clock) : value),
        ];
    }
}
