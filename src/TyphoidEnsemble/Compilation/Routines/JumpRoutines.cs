using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Models.Transforms;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>The members that fire one transition at a time.</summary>
/// <param name="path">The model's slots.</param>
/// <param name="sumsInBlocks">
/// Whether the running sums are made in short blocks, which a core overlaps. That is faster where they are most of a step's work, or are made by a loop, and rounds differently.
/// </param>
internal sealed class JumpRoutines(PathVariables path, bool sumsInBlocks = false)
{
    private const int BlockLength = 6;

    /// <summary>
    /// A rate is faint below these shares of its running sum and of the total. Above them, what bias single precision
    /// leaves in that one rate is at most 0.2% and 2%, and falls with the square of the share.
    /// </summary>
    private const double FaintInSum = 1.0 / (1 << 20),
        FaintInTotal = 1.0 / (1 << 25),
        BiasWhenFaint = 0.002;

    /// <summary>From this many channels a CPU searches the sums, unless one changes more counts than this.</summary>
    private const int SearchedChannels = 32,
        MostSearchedChanges = 8;

    public Expr[] Sums { get; } = path.Layout.Scratch(path.Channels.Length);

    private IEnumerable<Counter> Changing => path.Counters.Where(counter => counter.Changes.Count > 0);

    /// <summary>Adds the member that sums the rates and fires in one, for sums that are few enough to stay in registers.</summary>
    public void AddTryTo(ModelMembers members)
    {
        bool fuses = Sums.Length < SearchedChannels;
        members.AddFlag(nameof(Kernel<,,>.IUniformizedModel.FusesTry), fuses);
        (Expr[] sums, Expr total) = RunningSums(Expr.Argument(1), _ => null);
        Expr goesOn = Expr.MaskArgument(3) & (total <= Expr.Argument(2));
        List<(int Channel, Expr Value)> steps = [.. sums.Index()];
        IEnumerable<(Expr, Expr)> Stores(Counter counter) =>
            LongSum.Plus(counter.Slot, counter.Carry, Expr.Select(goesOn, Change(counter, sums, steps), 0));

        // This order uses each running sum as soon as it is made, so that few are in registers at a time.
        members.Add(
            nameof(Kernel<,,>.IUniformizedModel.Try),
            fuses
                ? new Routine([.. Changing.SelectMany(Stores)], goesOn)
                {
                    Order = [.. steps.OrderBy(step => step.Channel).Select(step => step.Value)],
                }
                : Routine.Returning(0)
        );
    }

    public void AddTo(ModelMembers members)
    {
        members.Add(nameof(Kernel<,,>.IJumpModel.SumRates), SumRates(_ => null));
        new ThinningRoutines(path, this).AddTo(members);
        members.Add(
            nameof(Kernel<,,>.IJumpModel.Fire),
            new Routine([
                .. Changing.SelectMany(counter => LongSum.Plus(counter.Slot, counter.Carry, Change(counter, Sums))),
            ])
        );

        if (Sums.Length >= SearchedChannels && SearchTable() is { } table)
        {
            members.CpuVersions[nameof(Kernel<,,>.IJumpModel.Fire)] = new(
                typeof(Kernel<,,>.JumpSearch),
                nameof(Kernel<,,>.JumpSearch.Fire),
                table
            );
        }

        // A seasonal rate is judged at its peak, and a noisy one at its usual draws. What it does near zero does not matter.
        Fold<Interval> ever = path.BoundsOverTime(Expr.Time, Expr.Time + 1e12);
        Fold<Expr> usual = AtUsualDraws();
        Expr Highest(Expr value) => path.Now(value.UsesTime ? ever.Of(value).High : value);
        Expr Peak(RateForm rate) =>
            usual.Of(rate.Value) != rate.Value
                ? path.IfSupplied(rate, Expr.Max(Highest(usual.Of(rate.Value)), Highest(rate.Value)))
            : rate.Value.UsesTime ? path.IfSupplied(rate, Highest(rate.Value))
            : path.RateNow(rate);
        Expr Least(int j) => FaintInSum * Expr.Max(Sums[j], Sums[^1] * (FaintInTotal / FaintInSum));
        Expr[] peaks = [.. path.Channels.Select(Peak)];
        members.Add(
            nameof(Kernel<,,>.IJumpModel.HasFaintRate),
            Routine.Returning(Expr.Any(peaks.Select((rate, j) => (rate > 0) & (rate < Least(j)))))
        );
        if (path is not { Single: true, Spec.Scheme.PassesOverJumps: true })
        {
            members.Add(nameof(Kernel<,,>.IJumpModel.AddFaintTime), Routine.Returning(0));
            return;
        }

        Expr lost = path.Layout.Add(SlotKind.State),
            faintness = Expr.Largest(peaks.Select((rate, j) => Expr.Select(rate > 0, Least(j) / rate, 0))),
            next = lost + (Expr.Argument(0) * Expr.Min(BiasWhenFaint * faintness * faintness, 1));
        members.Add(nameof(Kernel<,,>.IJumpModel.AddFaintTime), new Routine([(lost, next)], next));
    }

    /// <summary>The running sums, with other values, which need no check, for some of the rates.</summary>
    public Routine SumRates(Func<int, Expr?> inPlaceOf)
    {
        (Expr[] sums, Expr total) = RunningSums(Expr.Argument(0), inPlaceOf);
        return new Routine([.. Sums.Zip(sums)], total);
    }

    private Fold<Expr> AtUsualDraws()
    {
        ILookup<int, Expr> typical = path
            .Spec.Model.Events.SelectMany(source => source.Assignments)
            .Where(set => set is { Draw: not null, Target.Op: Op.Adjustable, Value.IsConstant: true })
            .ToLookup(set => set.Target.Index, set => set.Value);
        return Walk.Substitution(leaf => leaf.Op == Op.Adjustable ? typical[leaf.Index].FirstOrDefault() : null);
    }

    private (Expr[] Sums, Expr CheckedTotal) RunningSums(Expr factor, Func<int, Expr?> inPlaceOf)
    {
        Expr Counts(RateForm rate, Expr times) =>
            path.IfSupplied(rate, RateForm.Product(rate.Factors.Select(path.Now).Prepend(times)));

        // The factor multiplies either the coefficients or the first compartments, whichever takes fewer
        // multiplications.
        bool scalesCoefficients =
            sumsInBlocks && 2 * path.Channels.DistinctBy(rate => rate.Coefficient).Count() < path.Compartments.Length;
        List<Expr> sums = [];
        Expr sum = 0,
            before = 0;
        foreach ((int j, RateForm rate) in path.Channels.Index())
        {
            sum =
                !rate.IsMassAction ? Expr.Make(Op.Fma, inPlaceOf(j) ?? path.RateNow(rate), factor, sum)
                : scalesCoefficients ? Expr.Make(Op.Fma, rate.ScaledCoefficient(factor), Counts(rate, 1), sum)
                : Expr.Make(Op.Fma, rate.Coefficient, Counts(rate, factor), sum);
            sums.Add(before + sum);
            (before, sum) = sumsInBlocks && (j + 1) % BlockLength == 0 ? (sums[^1], 0) : (before, sum);
        }

        // In a pair only the smaller of two twins' rates can be negative, since the other channels are differences.
        bool MayBeNegative(int channel) =>
            inPlaceOf(channel) is null && (!path.Spec.Model.IsPair || PairLayout.CouplingOf(channel) == Coupling.Both);
        return ([.. sums], path.Checked(sums.LastOrDefault(0), path.Channels.Where((_, j) => MayBeNegative(j))));
    }

    /// <summary>The table of <see cref="Kernel{L, V, W}.JumpSearch"/>, which has no place for weights.</summary>
    private IndexEntry[]? SearchTable()
    {
        ILookup<int, IndexEntry[]> changes = (
            from counter in path.Counters
            from term in counter.Changes
            from channel in path.ChannelsOf(term.Transition)
            select (channel, change: new IndexEntry[] { counter.Slot, BitConverter.SingleToInt32Bits(term.Change) })
        ).ToLookup(pair => pair.channel, pair => pair.change);
        int most = changes.Select(row => row.Count()).DefaultIfEmpty().Max();
        if (most > MostSearchedChanges || path.Counters.Any(counter => counter.Weights is not null))
        {
            return null;
        }

        IndexEntry[] none = [path.Layout.Add(SlotKind.State), 0];
        IEnumerable<IndexEntry> Row(int channel) =>
            changes[channel].Concat(Enumerable.Repeat(none, most)).Take(most).SelectMany(change => change);
        return [Sums[0], Sums.Length, most, .. Enumerable.Range(0, Sums.Length + 1).SelectMany(Row)];
    }

    /// <summary>
    /// The counter's change under the chosen transition, as one selection wherever neighbouring transitions differ.
    /// </summary>
    private Expr Change(Counter counter, Expr[] sums, List<(int Channel, Expr Value)>? steps = null)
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
                change = Expr.Select(Expr.Argument(0) < sums[j], change, Of(j + 1));
                steps?.Add((j, change));
            }
        }
        return change;
    }
}
