using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>A peak that is followed, with its slots.</summary>
/// <param name="Value">What it is the peak of.</param>
/// <param name="Height">The highest value so far.</param>
/// <param name="Time">When that was.</param>
/// <param name="ToBeat">The value that a later top must pass for the time to move to it.</param>
/// <param name="AtStepStart">The value at the start of the step, for a method that passes over jumps.</param>
internal sealed record Peak(Expr Value, Expr Height, Expr Time, Expr ToBeat, Expr? AtStepStart);

/// <summary>Follows peaks, integrals, first and last times, and clocks along the whole path, each in slots of its own.</summary>
internal sealed class OutcomeRoutines(SlotLayout layout, KernelSpec spec, bool single, Func<Expr, Expr> prepare)
{
    /// <summary>
    /// Three-point Gauss–Legendre quadrature is well within 1e-4 while the integrand changes by at most this share, and
    /// the argument of a sine or exponential by at most this much.
    /// </summary>
    private const double Spread = 0.25,
        Phase = 0.7;
    private readonly List<Peak> peaks = [];
    private readonly List<(Expr Condition, Expr Time)> firsts = [];

    /// <summary>Each value that is taken at a first time, given by its place among those.</summary>
    private readonly List<(int First, Expr Value, Expr Slot)> taken = [];
    private readonly List<(Expr Condition, Expr Time, Expr Held)> lasts = [];
    private readonly List<(Expr Slot, Expr Integrand)> integrals = [];

    /// <summary>
    /// For an integral that is solved for, its integrand and a slot that turns from 0 to NaN once that is undefined.
    /// </summary>
    private readonly Dictionary<Expr, (Expr Integrand, Expr Spoilt)> doubtful = [];

    /// <summary>A peak that depends on time is found to this share of its height.</summary>
    private double PeakResolution => single ? 1e-7 : 1e-12;

    public ClockRoutines Clocks { get; } = new(layout, spec, prepare);

    public bool IsUsed => FollowsEveryJump || firsts.Count + lasts.Count > 0 || Clocks.IsUsed;

    /// <summary>Whether it must see every jump, and not only those at which a condition turns.</summary>
    public bool FollowsEveryJump => peaks.Count + integrals.Count > 0;

    public IReadOnlyList<(Expr Slot, Expr Integrand)> Integrals => integrals;

    public IReadOnlyList<Peak> Peaks => peaks;

    public IEnumerable<Expr> Conditions =>
        [.. firsts.Select(first => first.Condition), .. lasts.Select(last => last.Condition), .. Clocks.Conditions];

    public IEnumerable<Expr> Reads =>
        [
            .. peaks.Select(peak => peak.Value),
            .. integrals.Select(integral => integral.Integrand),
            .. taken.Select(one => one.Value),
            .. Conditions,
            .. Clocks.Reads,
        ];

    /// <summary>What steps must not pass over, each with whether it still matters.</summary>
    public IEnumerable<(Expr Condition, Expr IsLive)> Watched =>
        [.. Pending, .. peaks.Select(peak => (peak.Value, (Expr)1))];

    public IEnumerable<(Expr Condition, Expr IsLive)> Pending =>
        [
            .. firsts.Select(first => (first.Condition, !IsSet(first.Time))),
            .. lasts.SelectMany(last => new[] { (last.Condition, last.Held < 1), (!last.Condition, last.Held > 0) }),
            .. Clocks.Pending,
        ];

    /// <summary>A rewriter from functions of the path to their slots.</summary>
    public Fold<Expr> Lowering()
    {
        var tape = new Tape();
        Dictionary<(Op, int), int> places = [];
        int Place<T>(Op op, Expr value, List<T> list, Func<Expr, T> make)
        {
            if (places.TryAdd((op, tape.Add(value)), list.Count))
            {
                list.Add(make(value));
            }
            return places[(op, tape.Add(value))];
        }
        Expr Slot(double start) => layout.Add(SlotKind.State, start);
        Expr ValueOf(Expr integral) =>
            doubtful.TryGetValue(integral, out var doubt) ? integral + doubt.Spoilt : integral;
        Peak NewPeak(Expr value)
        {
            Expr height = Slot(double.NegativeInfinity),
                time = Slot(double.NaN);
            return new Peak(
                value,
                height,
                time,
                value.UsesTime ? Slot(double.NegativeInfinity) : height,
                spec.Scheme.PassesOverJumps ? Slot(0) : null
            );
        }

        Peak PeakOf(Expr value) => peaks[Place(Op.Peak, value, peaks, NewPeak)];
        int FirstOf(Expr condition) => Place(Op.FirstTime, condition, firsts, _ => (condition, Slot(double.NaN)));
        Expr Lower(Op op, Expr value, Expr other) =>
            op switch
            {
                Op.Integral => ValueOf(integrals[Place(op, value, integrals, NewIntegral)].Slot),
                Op.FirstTime => firsts[FirstOf(value)].Time,
                Op.ValueWhen => taken[
                    Place(op, Make(op, value, other), taken, _ => (FirstOf(value), other, Slot(double.NaN)))
                ].Slot,
                Op.LastTime => lasts[Place(op, value, lasts, condition => (condition, Slot(double.NaN), Slot(0)))].Time,
                Op.TimeOfPeak => PeakOf(Unscaled(value).Counts).Time,
                _ => PeakOf(Unscaled(value).Counts).Height / Unscaled(value).Scale,
            };
        return new Fold<Expr>(
            (node, x) => node.IsOfPath ? Lower(node.Op, prepare(node[0]), prepare(node.Operands[^1])) : node.With(x),
            node => node.IsOfPath
        );
    }

    public void AddTo(ModelMembers members, PathVariables path, ConditionClock clock)
    {
        (Expr lanes, Expr side, Expr now) = (MaskArgument(0), Argument(1), Argument(2));
        List<(Expr, Expr)> notes =
        [
            .. peaks.SelectMany(peak => NotesOf(peak, lanes, clock.Holds(peak.Value, now, side), now)),
        ];

        notes.AddRange(
            doubtful.Values.Select(doubt =>
                (doubt.Spoilt, doubt.Spoilt + Select(lanes, 0 * clock.Holds(doubt.Integrand, now, side), 0))
            )
        );
        Expr[] arrivals =
        [
            .. firsts.Select(first => lanes & !IsSet(first.Time) & clock.Holds(first.Condition, now, side)),
        ];
        notes.AddRange(firsts.Zip(arrivals, (first, arrives) => (first.Time, Select(arrives, now, first.Time))));
        notes.AddRange(
            taken.Select(one => (one.Slot, Select(arrivals[one.First], clock.Holds(one.Value, now, side), one.Slot)))
        );
        foreach ((Expr condition, Expr time, Expr held) in lasts)
        {
            // What held when it was last looked at has held until now.
            Expr holds = clock.Holds(condition, now, side);
            notes.AddRange((time, Select(lanes & (holds | (held > 0)), now, time)), (held, Select(lanes, holds, held)));
        }

        Func<Expr, Expr> After(Expr time) => value => clock.Holds(value, time, ConditionClock.JustAfter);
        notes.AddRange(Clocks.Notes(now, After(now), onlyTimed: true));

        // A clock is highest just before it is reset.
        Expr end = Argument(0);
        (Expr, Expr)[] afterStep =
        [
            .. Clocks.Notes(end, After(end), leap: Clocks.DatesCases ? (Argument(1) * Argument(2), Argument(3)) : null),
            .. peaks
                .Where(peak => Clocks.IsUsed && !peak.Value.UsesState)
                .SelectMany(peak => NotesOf(peak, 1, clock.Holds(peak.Value, end, ConditionClock.JustBefore), end)),
        ];
        notes.AddRange(path.Disturbed is { } disturbed ? [(disturbed, Select(Any(arrivals), 1, disturbed))] : []);
        members.Add(
            nameof(Kernel<,,>.IOutcomeModel.Integrate),
            new Routine(
                path.Integrals.Length > 0
                    ? afterStep
                    :
                    [
                        .. afterStep,
                        .. integrals.SelectMany(integral =>
                            LongSum.Plus(
                                integral.Slot,
                                LongSum.NewCarry(layout, single),
                                OverStep(integral.Integrand, path, notes)
                            )
                        ),
                    ]
            )
        );
        members.Add(nameof(Kernel<,,>.IOutcomeModel.NoteOutcomes), new Routine(IsUsed ? notes : []));
        members.AddFlag(nameof(Kernel<,,>.IOutcomeModel.HasOutcomes), IsUsed);
        members.AddFlag(nameof(Kernel<,,>.IOutcomeModel.DatesCases), Clocks.DatesCases);

        // A method that passes over jumps replaces these.
        members.AddFlag(nameof(Kernel<,,>.IOutcomeModel.BridgesPeaks), false);
        members.Add(nameof(Kernel<,,>.IOutcomeModel.BridgePeaks), new Routine([]));
    }

    /// <summary>Whether time alone may turn a peak, or change an integrand much, between the two arguments.</summary>
    public Expr IsUnsteady()
    {
        Fold<Interval> bounds = Intervals.OverTime(Argument(0), Argument(1), spec.Model.Compartments.Count);
        Fold<Expr> byTime = Derivatives.ByTime();
        Expr Width(Expr value) => bounds.Of(value).High - bounds.Of(value).Low;
        Expr MayTurn(Peak peak) =>
            (bounds.Of(peak.Value).High > peak.Height + (PeakResolution * Abs(peak.Height)))
            & (
                ((bounds.Of(byTime.Of(peak.Value)).Low <= 0) & (bounds.Of(byTime.Of(peak.Value)).High > 0))
                | Intervals.MaySwitch(bounds, peak.Value)
            );
        Expr Changes((Expr Slot, Expr Integrand) integral)
        {
            Expr size = Max(Abs(bounds.Of(integral.Integrand).High), Abs(bounds.Of(integral.Integrand).Low)),
                width = Width(integral.Integrand);
            IEnumerable<Expr> phases = Walk.Nodes(integral.Integrand)
                .Where(node => node is { UsesTime: true, Op: Op.Sin or Op.Cos or Op.Exp or Op.Tanh })
                .Select(node => Width(node[0]) > Phase);
            Expr matters =
                (width > 1e-5 * size) & (width * (Argument(1) - Argument(0)) > (1e-7 * Abs(integral.Slot)) + 1e-12);
            return matters & ((width > Spread * size) | Any(phases) | Intervals.MaySwitch(bounds, integral.Integrand));
        }
        return Any([
            .. peaks.Where(peak => peak.Value.UsesTime).Select(MayTurn),
            .. integrals.Where(integral => integral.Integrand.UsesTime).Select(Changes),
        ]);
    }

    /// <summary>
    /// Whether the equations have passed a top that may be the highest, on the way to where a rewriter leads.
    /// </summary>
    public Expr PassesPeak(PathVariables path, Func<Expr, Expr> atEnd, Expr endTime, Expr step)
    {
        Expr[] rates = peaks.Count == 0 ? [] : [.. path.Rates.Select(rate => Select(rate.Supplied, rate.Value, 0))];
        Fold<Expr> slope = Derivatives.Along(leaf =>
            leaf.Op == Op.Time ? 1
            : leaf.Op == Op.State ? path.CounterOf(leaf.Index).NetChange(rates)
            : 0
        );
        Expr Passes(Peak peak)
        {
            (Expr start, Expr rise, Expr fall) = (
                path.Now(peak.Value),
                path.Now(slope.Of(peak.Value)),
                -atEnd(slope.Of(peak.Value))
            );
            Expr generousTop = Max(start, atEnd(peak.Value)) + (2 * (rise + fall) * step);
            return (rise * endTime > 1e-7 * Abs(start)) & (fall > 0) & !(generousTop < peak.Height);
        }

        return Any(peaks.Select(Passes));
    }

    /// <summary>
    /// A value in the file's units, as counts over the scale. The peak of the counts stays exactly whole.
    /// </summary>
    private (Expr Counts, double Scale) Unscaled(Expr value) =>
        value.Op == Op.Divide && value[1].Is(spec.Scale) ? (value[0], spec.Scale) : (value, 1);

    private static Expr IsSet(Expr time) => time >= 0;

    private IEnumerable<(Expr, Expr)> NotesOf(Peak peak, Expr lanes, Expr present, Expr now)
    {
        Expr isHigher = lanes & (present > peak.Height);
        yield return (peak.Height, Select(isHigher, present, peak.Height));
        if (peak.Value.UsesTime)
        {
            // The time moves on only if the peak is beaten by more than the error with which it was found.
            // Otherwise a plateau or a second equal top could win by rounding.
            isHigher = lanes & (present > peak.ToBeat);
            yield return (peak.ToBeat, Select(isHigher, present + (8 * PeakResolution * Abs(present)), peak.ToBeat));
        }

        yield return (peak.Time, Select(isHigher, now, peak.Time));
        if (peak.AtStepStart is { } atStepStart)
        {
            yield return (atStepStart, Select(lanes, present, atStepStart));
        }
    }

    /// <summary>
    /// An undefined integrand makes the outcome null, and must not stop a solver that carries it along.
    /// </summary>
    private (Expr Slot, Expr Integrand) NewIntegral(Expr integrand)
    {
        Expr slot = layout.Add(SlotKind.State);
        if (!spec.Scheme.SolvesIntegrals || !Algebra.MayBeUndefined(integrand))
        {
            return (slot, integrand);
        }

        doubtful[slot] = (integrand, layout.Add(SlotKind.State));
        Expr zeroIfDefined = (0 * integrand) + doubtful[slot].Spoilt;
        return (slot, Select(Equal(zeroIfDefined, zeroIfDefined), integrand, 0));
    }

    /// <summary>
    /// The arguments are the step's end, its length, and 1 if the state moved all along it or 0 if it jumped at its
    /// end.
    /// </summary>
    private Expr OverStep(Expr integrand, PathVariables path, List<(Expr, Expr)> notes)
    {
        (Expr end, Expr length, Expr blend) = (Argument(0), Argument(1), Argument(2));
        Dictionary<Expr, Expr> earlier = [];
        Expr At(double share)
        {
            Expr Between(Expr part)
            {
                if (earlier.TryAdd(part, 0))
                {
                    notes.Add((earlier[part] = layout.Add(SlotKind.State), path.Now(part).AsNumber()));
                }
                return Select(blend > 0, earlier[part] + (share * (path.Now(part) - earlier[part])), earlier[part]);
            }
            return new Fold<Expr>(
                (node, x) =>
                    node.Op == Op.Time ? end - (length * (1 - share))
                    : node.IsConstant ? node
                    : node.UsesTime ? node.With(x)
                    : Between(node),
                node => !node.UsesTime
            ).Of(integrand);
        }
        double offset = Math.Sqrt(0.15);
        Expr mean = !integrand.UsesTime ? At(0.5) : ((5 * (At(0.5 - offset) + At(0.5 + offset))) + (8 * At(0.5))) / 18;
        return Select(length > 0, length * mean, 0);
    }
}
