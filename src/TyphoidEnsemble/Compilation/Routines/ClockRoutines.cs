using TyphoidEnsemble.Expressions;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>
/// Keeps each clock as the time at which it last started. Comparing a clock is then comparing t with a known moment, on which
/// every method lands exactly.
/// </summary>
internal sealed class ClockRoutines(SlotLayout layout, KernelSpec spec, Func<Expr, Expr> prepare)
{
    private const double Stopped = double.PositiveInfinity;

    /// <summary>Where a restart shows at once, a leap's cases count as one, at its end. So it may expect only so many.</summary>
    private const double CasesPerLeap = 0.02;

    /// <summary>A leap that starts this near a moment starts on it.</summary>
    private const double Rounding = 1e-5;

    /// <summary>A clock comes after those that it reads.</summary>
    private readonly List<Clock> clocks = [];

    public bool IsUsed => clocks.Count > 0;

    public bool DatesCases => spec.Scheme.PassesOverJumps && clocks.Any(clock => clock.Seen is not null);

    public IEnumerable<Expr> Reads => clocks.Select(clock => clock.Watched);

    public IEnumerable<Expr> Conditions => Held.Select(clock => clock.Watched);

    /// <summary>What would start or stop a clock of a condition, each with whether it would do so now.</summary>
    public IEnumerable<(Expr Condition, Expr IsLive)> Pending =>
        Held.SelectMany(clock => new[] { (clock.Watched, !clock.IsRunning), (!clock.Watched, clock.IsRunning) });

    /// <summary>Whether an incidence has counted something since its clock was last looked at.</summary>
    public Expr HasCounted =>
        Any(clocks.Where(clock => clock.Seen is not null).Select(clock => clock.Watched > clock.Seen!));

    private IEnumerable<Clock> Held => clocks.Where(clock => clock.Seen is null);

    /// <summary>A rewriter from clocks to their slots.</summary>
    public Func<Expr, Expr> Lowering()
    {
        (var tape, Dictionary<int, Clock> known, Dictionary<Expr, Clock> byValue) = (new Tape(), [], []);
        Dictionary<Expr, (Clock Clock, Expr Span)> arrivals = [];
        Clock ClockOf(Expr node)
        {
            if (!known.TryGetValue(tape.Add(node), out Clock? clock))
            {
                clocks.Add(
                    known[tape.Add(node)] = clock =
                        node.Op == Op.TimeHeld
                            ? new Clock(prepare(node[0]), layout.Add(SlotKind.State, Stopped), null)
                            : new Clock(
                                Sum(Walk.Indices(Op.State, node).Order().Select(State)),
                                layout.Add(SlotKind.State, spec.Model.ContinuesFrom ?? 0),
                                layout.Add(SlotKind.State)
                            )
                );
                byValue[clock.Value] = clock;
            }

            return clock;
        }

        Expr Exposed(Expr value)
        {
            byValue.GetValueOrDefault(value)?.Spans.Add(0);
            if (arrivals.TryGetValue(value, out (Clock Clock, Expr Span) arrival))
            {
                arrival.Clock.Spans.Add(arrival.Span);
            }

            return value;
        }

        // The first time that a clock reaches a span is landed on, whenever later cases come.
        Expr FirstMet(Expr condition) => arrivals.ContainsKey(condition) ? condition : Exposed(condition);

        Expr Compared(Op op, Clock clock, int side, Expr span)
        {
            Expr With(Expr own, Expr other) => side == 0 ? Make(op, own, other) : Make(op, other, own);
            Expr running = With(Time, clock.Start + span);
            arrivals[running] = (clock, Exposed(span));
            return clock.Seen is null ? (clock.IsRunning & running) | (!clock.IsRunning & With(0, span))
                : side == 1 && op != Op.Equal ? running
                : Exposed(running);
        }

        var lowering = new Fold<Expr>(
            (node, x) =>
            {
                int side = node.Op is Op.Less or Op.LessOrEqual or Op.Equal
                    ? Array.FindIndex(x, byValue.ContainsKey)
                    : -1;
                return side >= 0 && !x[1 - side].UsesTime ? Compared(node.Op, byValue[x[side]], side, x[1 - side])
                    : node.IsClock ? ClockOf(node.With(Array.ConvertAll(x, Exposed))).Value
                    : node.Op is Op.FirstTime or Op.ValueWhen ? node.With([FirstMet(x[0]), .. x[1..].Select(Exposed)])
                    : node.With(Array.ConvertAll(x, Exposed));
            }
        );
        return value => value == spec.Condition ? FirstMet(lowering.Of(value)) : Exposed(lowering.Of(value));
    }

    /// <summary>Restarts the clocks that have cause to.</summary>
    /// <param name="now">The time.</param>
    /// <param name="read">Gives a model's expression over the slots, just after that time.</param>
    /// <param name="onlyTimed">Whether to look only at those that time alone may start or stop.</param>
    /// <param name="leap">The leap that has just ended, with an exponential variate that dates its last case.</param>
    public List<(Expr Slot, Expr Value)> Notes(
        Expr now,
        Func<Expr, Expr> read,
        bool onlyTimed = false,
        (Expr Length, Expr Exponential)? leap = null
    )
    {
        List<(Expr Slot, Expr Value)> notes = [];
        foreach (
            Clock clock in clocks.Where(clock => !onlyTimed || (clock.Watched.Uses & (Uses.Time | Uses.Variables)) != 0)
        )
        {
            Expr value = Walk.Substitution(leaf => notes.Find(note => note.Slot == leaf).Value).Of(read(clock.Watched));
            if (clock.Seen is { } seen)
            {
                // The last of n cases is the largest of n uniform times.
                Expr lag = leap is var (length, exponential)
                    ? Select(
                        (now - length) * (1 + Rounding) < read(clock.HiddenUntil),
                        length * (1 - Make(Op.Exp, -exponential / Max(value - seen, 1))),
                        0
                    )
                    : 0;
                notes.AddRange((clock.Start, Select(value > seen, now - lag, clock.Start)), (seen, value));
            }
            else
            {
                notes.Add((clock.Start, Select(value, Min(clock.Start, now), Stopped)));
            }
        }

        return notes;
    }

    /// <summary>The pace of leaps that sees a case as it ends a quiet spell.</summary>
    public Expr Pace(Motion motion) =>
        Largest(
            from clock in clocks
            where clock.Seen is not null
            select 1 / Max(clock.HiddenUntil - Time, CasesPerLeap / motion.Drift(clock.Watched))
        );

    /// <param name="Watched">A total of incidence, or a condition.</param>
    /// <param name="Start">When it last started. That of a condition that does not hold is infinite.</param>
    /// <param name="Seen">For a total, what that was then.</param>
    private sealed record Clock(Expr Watched, Expr Start, Expr? Seen)
    {
        public Expr Value { get; } = Seen is null ? Max(Time - Start, 0) : Time - Start;

        public Expr IsRunning => Start < Stopped;

        /// <summary>The spans past which a restart must be seen at once. A use that is no comparison counts as zero.</summary>
        public List<Expr> Spans { get; } = [];

        /// <summary>When it reaches the shortest of those.</summary>
        public Expr HiddenUntil => Start + Combine(Op.Min, Spans, double.PositiveInfinity);
    }
}
