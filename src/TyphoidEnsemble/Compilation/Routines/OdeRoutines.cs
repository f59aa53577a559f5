using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Transforms;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>The members that the ODE solver needs: slopes at trial states, and the judgement of a step.</summary>
internal sealed class OdeRoutines
{
    /// <summary>The tolerance is relative down to counts this small.</summary>
    private const double SmallestCount = 1e-290;

    /// <summary>
    /// As a count leaves or reaches zero no step is accurate in relative terms, so a very short one is judged by this.
    /// </summary>
    private const double SmallestCountNearZero = 1e-9;

    /// <summary>Generously, the rounding error of a rate beside the size of its terms.</summary>
    private const double Rounding = 1e-15;

    private readonly PathVariables path;
    private readonly Counter[] counters;
    private readonly FilippovRates rates;

    /// <summary>
    /// For each weighted count or integral that changes abruptly with the state, where its slope is among the rates.
    /// Steps then end on its thresholds, as they do on a rate's.
    /// </summary>
    private readonly Dictionary<Counter, int> abruptSlopes = [];

    private readonly Expr[] rows;

    /// <summary>The rates that could be unusable although the slopes are not.</summary>
    private readonly Expr[] doubted;

    /// <summary>The compartments that backward flows could drain, in a kernel that takes them to be occupied.</summary>
    private readonly SortedSet<int> unguarded = [];

    public OdeRoutines(PathVariables path)
    {
        this.path = path;
        counters = [.. path.Counters];
        rows = path.Layout.Scratch(OdeRows.Count * counters.Length);
        (Trial, Errors) = (Row(OdeRows.Trial), Row(OdeRows.Errors));
        Fold<Expr> inCounts = Scaling.OverCounts(path.Spec.Scale);
        Fold<Expr> accurate = Algebra.WithoutCancellation();
        Signed =
        [
            .. path.Spec.Model.Transitions.Select(transition =>
                RateForm.Regrouped(inCounts.Of(accurate.Of(transition.Rate)), path.Spec.Scale)
            ),
        ];
        List<Expr> flows = [.. path.Spec.Model.Transitions.Zip(Signed, WhileSupplied)];
        doubted = [.. Signed.Where((rate, j) => !RunsBackwards || flows[j] != rate)];
        foreach (Counter counter in counters.Where(IsAbrupt))
        {
            abruptSlopes[counter] = flows.Count;
            flows.Add(counter.NetChange(flows, value => value));
        }

        rates = new FilippovRates(path, [.. flows]);
    }

    /// <summary>The state at which the latest slope was taken.</summary>
    private Expr[] Trial { get; }

    /// <summary>The estimate of each counter's error there.</summary>
    private Expr[] Errors { get; }

    /// <summary>Each counter's slope, over the states.</summary>
    public Expr[] Slopes => field ??= SlopesFrom(rates.Rates, value => value);

    /// <summary>The rates as the file has them, whatever their signs and sources.</summary>
    private Expr[] Signed { get; }

    private bool RunsBackwards => path.Spec.Features.HasFlag(KernelFeatures.Backwards);

    public void AddTo(ModelMembers members, EventRoutines events)
    {
        events.AddTrialTo(members, Trial);

        // Bounds on the two halves of a flow that may run either way never cancel, and would keep the steps tiny.
        TimeRoutines.AddTo(members, path, RunsBackwards ? Signed : rates.Branches);
        members.Add(nameof(Kernel<,,>.IOdeModel.CheckRates), Routine.Returning(CheckedTotal()));
        members.Add(nameof(Kernel<,,>.IOdeModel.ChooseSides), rates.ChooseSides());
        members.Traits[nameof(Kernel<,,>.IEquationModel.Equations)] = counters.Length;
        members.AddArray(nameof(Kernel<,,>.IEquationModel.Value), nameof(Kernel<,,>.IEquationModel.SetValue), rows);
        members.AddArray(
            nameof(Kernel<,,>.IOdeModel.Memory),
            nameof(Kernel<,,>.IOdeModel.SetMemory),
            [.. Enumerable.Range(0, OdeMemory.Count).Select(_ => path.Layout.Add(SlotKind.State))]
        );
        members.Add(
            nameof(Kernel<,,>.IOdeModel.SetStart),
            new Routine([
                .. new[] { Row(OdeRows.Start), Trial }.SelectMany(row =>
                    row.Zip(counters.Select(counter => counter.Slot))
                ),
            ])
        );
        members.Add(
            nameof(Kernel<,,>.IEquationModel.SetSlopes),
            new Routine([.. Row(OdeRows.Slopes).Zip(SlopesAt(Trial))])
        );
        members.Add(
            nameof(Kernel<,,>.IOdeModel.HasDoubtfulPart),
            Routine.Returning(path.Now(Algebra.HasDoubtfulPart(doubted, path.Compartments.Length)))
        );
        members.Add(
            nameof(Kernel<,,>.IOdeModel.TrialEmpties),
            Routine.Returning(Any(unguarded.Select(i => Min(counters[i].Slot, Trial[i]) <= 0)))
        );
        IEnumerable<Expr> drivers = Signed
            .Select(Algebra.PartWithTime)
            .Where(part => !RunsBackwards && !part.UsesState);
        members.Add(
            nameof(Kernel<,,>.IOdeModel.HasNegativeDriver),
            Routine.Returning(path.Now(Any(drivers.Select(part => part < 0))))
        );
        members.Add(nameof(Kernel<,,>.IOdeModel.Error), Routine.Returning(ErrorNorm()));
        members.Add(nameof(Kernel<,,>.IOdeModel.TrialCrossing), Routine.Returning(TrialCrossing(events)));
        members.Add(
            nameof(Kernel<,,>.IOdeModel.Accept),
            new Routine([
                .. counters.Select((counter, i) => (counter.Slot, Select(MaskArgument(0), Accepted(i), counter.Slot))),
            ])
        );
        members.Add(nameof(Kernel<,,>.IOdeModel.FastestRelaxation), Routine.Returning(path.Now(FastestRelaxation())));
    }

    /// <summary>Each counter's slope at some counts. A negative compartment stands for zero.</summary>
    private Expr[] SlopesAt(Expr[] counts)
    {
        Fold<Expr> there = path.At([
            .. counts.Select(
                (count, i) => i < path.Compartments.Length ? Select(rates.IsHeldEmpty(i), 0, Max(0, count)) : count
            ),
        ]);
        return SlopesFrom([.. rates.Rates.Select(there.Of)], there.Of);
    }

    private Expr[] SlopesFrom(Expr[] flows, Func<Expr, Expr> read) =>
        [
            .. counters.Select(counter =>
                abruptSlopes.TryGetValue(counter, out int slope) ? flows[slope] : NetChange(counter, flows, read)
            ),
        ];

    /// <summary>A flow is set against its reverse first. Added to a slow one, a fast one would round its digits away.</summary>
    private Expr NetChange(Counter counter, Expr[] flows, Func<Expr, Expr> read) =>
        Parted(counter) is ([_, ..] exchanges, var rest)
            ? Sum(exchanges.Select(exchange => exchange.NetChange(flows))) + rest.NetChange(flows)
            : counter.NetChange(flows, read);

    /// <summary>The size of what is added up in a slope. What an exchange loses to rounding, its other side gains.</summary>
    private Expr SizeOfSum(Counter counter, Expr[] sizes) =>
        Sum([
            .. Parted(counter).Exchanges.Select(exchange => Abs(exchange.NetChange(sizes))),
            Parted(counter).Others.Total(sizes, Math.Abs),
        ]);

    /// <summary>A count's flows to and from each compartment that it exchanges people with, and the others.</summary>
    private (Counter[] Exchanges, Counter Others) Parted(Counter counter)
    {
        Term[] ChangesOf((int Transition, int Change) term) => path.Spec.Model.Transitions[term.Transition].Changes;
        Counter[] exchanges =
        [
            .. from term in counter.Changes
            where path.Spec.Features.HasFlag(KernelFeatures.FastExchanges)
            where ChangesOf(term) is [{ Count: 1 }, { Count: -1 }] or [{ Count: -1 }, { Count: 1 }]
            group term by ChangesOf(term).Sum(change => change.Compartment) into withPartner
            where withPartner.DistinctBy(term => term.Change).Count() > 1
            select counter with
            {
                Changes = [.. withPartner],
            },
        ];
        return (
            exchanges,
            counter with
            {
                Changes = [.. counter.Changes.Except(exchanges.SelectMany(exchange => exchange.Changes))],
            }
        );
    }

    private Expr[] Row(int row) => rows[(row * counters.Length)..((row + 1) * counters.Length)];

    private static bool IsAbrupt(Counter counter) =>
        Walk.Nodes((counter.Weights?.Values ?? []).Append(counter.Integrand ?? 0)).Any(Surface.IsDiscontinuity);

    /// <summary>
    /// A flow stops when a compartment that it drains is empty. Running backwards, it drains its products.
    /// </summary>
    private Expr WhileSupplied(Transition transition, Expr rate)
    {
        Expr IfOccupied(IEnumerable<Term> drained) =>
            Select(Combine(Op.And, drained.Select(term => State(term.Compartment) > 0), 1), rate, 0);
        Expr forward = IfOccupied(transition.UnheededSources);
        if (!RunsBackwards)
        {
            return forward;
        }

        Term[] products = Array.FindAll(transition.Changes, term =>
            term.Count > 0 && !Algebra.VanishesWith(transition.Rate, term.Compartment)
        );
        bool guards = path.Spec.Features.HasFlag(KernelFeatures.BackwardsUntilEmpty);
        unguarded.UnionWith(guards ? [] : products.Select(term => term.Compartment));
        Expr backward = IfOccupied(guards ? products : []);
        return forward == backward ? rate : Max(0, forward) + Min(0, backward);
    }

    /// <summary>
    /// Until flows may run backwards, a rate that is negative by more than the solver's error is unusable.
    /// </summary>
    private Expr CheckedTotal()
    {
        Fold<Expr> magnitude = Algebra.Magnitude();
        Expr Checked(Expr rate, RateForm form)
        {
            Expr isNegative = RunsBackwards ? 0 : rate < -Max(1e3 * path.Setting, 1e-6) * magnitude.Of(rate);
            return Select(form.Supplied, Select(isNegative, double.PositiveInfinity, Abs(rate)), 0);
        }

        return path.Now(Sum(Signed.Zip(path.Rates, Checked)));
    }

    private Expr ErrorNorm()
    {
        (Expr step, Expr isShort, Expr isInstant) = (Argument(0), MaskArgument(1), MaskArgument(2));
        Fold<Expr> magnitude = Algebra.Magnitude();
        Expr[] sizes = [.. rates.Held.Select(rate => Max(path.Now(magnitude.Of(rate)), 0))];
        Expr Relative(Counter counter, int i)
        {
            if (counter.Integrand is not null)
            {
                // An integrand may jump, and then only an instant is short enough.
                return Select(
                    isInstant,
                    0,
                    Abs(Errors[i]) / ((path.Setting * (Abs(counter.Slot) + Abs(Trial[i]))) + 1e-12 * step)
                );
            }
            Expr nearZero = isInstant | (isShort & (Trial[i] >= counter.Slot));
            Expr earlier =
                i < path.Compartments.Length ? 0 : 1e-4 * Abs(path.Incidences[i - path.Compartments.Length].Earlier);
            Expr size =
                Max(Abs(counter.Slot), Abs(Trial[i]))
                + earlier
                + Select(nearZero, SmallestCountNearZero, SmallestCount);
            return Abs(Errors[i])
                / (
                    (path.Setting * size)
                    + (
                        Rounding
                        * step
                        * Min(
                            counter.Weights is null
                                ? SizeOfSum(counter, sizes)
                                : counter.NetChange(sizes, weight => Abs(path.Now(weight))),
                            1e200
                        )
                    )
                );
        }

        // Max would pass over a NaN, so the product with zero carries one into the result.
        Expr[] errors = [.. counters.Select(Relative)];
        return Combine(Op.Max, errors, 0) + (0 * Sum(errors));
    }

    private Expr TrialCrossing(EventRoutines events)
    {
        (Expr endTime, Expr step, Expr instant) = (Argument(0), Argument(1), Argument(2));
        Fold<Expr> atTrial = path.At(Trial);
        Fold<Expr> atEnd = Walk.Substitution(leaf => leaf.Op == Op.Time ? endTime : atTrial.Of(leaf));
        Expr crossing = rates.Crossing(
            atEnd,
            step,
            instant,
            Surface.OfComparisons(events.Watched.Select(watched => watched.Condition))
        );
        Expr skipsHump = Any(
            Hump.In(Signed.Concat(path.Accumulated)).Select(hump => hump.IsSkipped(path.Now, atEnd.Of))
        );
        return Select(skipsHump, Min(crossing, 1), crossing);
    }

    /// <summary>Rounding would lift a compartment off zero while a fixed flow takes all that arrives there.</summary>
    private Expr Accepted(int i)
    {
        if (i >= path.Compartments.Length)
        {
            return Trial[i];
        }

        Expr isHeldEmpty = rates.IsHeldEmpty(i);
        if (!isHeldEmpty.Is(0))
        {
            isHeldEmpty &=
                Trial[i] < 8 * Argument(1) * path.Now(counters[i].Total([.. rates.Held.Select(Abs)], Math.Abs));
        }
        return Select(isHeldEmpty | (Trial[i] < 1e-305), 0, Trial[i]);
    }

    private Expr FastestRelaxation() =>
        Largest(
            path.Compartments.Select(
                (compartment, i) =>
                    -Sum(
                        compartment.Changes.Select(term =>
                            term.Change * path.Derivatives.Of(rates.Held[term.Transition], i)
                        )
                    )
            )
        );
}
