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

    /// <summary>
    /// A leap's cases count as one, at its end. So it may expect only so many, unless a quiet spell that matters is as
    /// good as impossible, since it would hold this many.
    /// </summary>
    private const double CasesPerLeap = 0.02,
        CasesOfImpossibleSpell = 25;

    /// <summary>A clock comes after those that it reads.</summary>
    private readonly List<Clock> clocks = [];

    public bool IsUsed => clocks.Count > 0;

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
            return value;
        }

        var lowering = new Fold<Expr>(
            (node, x) =>
            {
                int side = node.Op is Op.Less or Op.LessOrEqual or Op.Equal
                    ? Array.FindIndex(x, byValue.ContainsKey)
                    : -1;
                return side >= 0 && !x[1 - side].UsesTime ? Compared(node.Op, byValue[x[side]], side, x[1 - side])
                    : node.IsClock ? ClockOf(node.With(x)).Value
                    : node.With(Array.ConvertAll(x, Exposed));
            }
        );
        return value => Exposed(lowering.Of(value));
    }

    /// <summary>Restarts the clocks that have cause to.</summary>
    /// <param name="now">The time.</param>
    /// <param name="read">Gives a model's expression over the slots, just after that time.</param>
    /// <param name="onlyTimed">Whether to look only at those that time alone may start or stop.</param>
    public List<(Expr Slot, Expr Value)> Notes(Expr now, Func<Expr, Expr> read, bool onlyTimed = false)
    {
        List<(Expr Slot, Expr Value)> notes = [];
        foreach (
            Clock clock in clocks.Where(clock => !onlyTimed || (clock.Watched.Uses & (Uses.Time | Uses.Variables)) != 0)
        )
        {
            Expr value = Walk.Substitution(leaf => notes.Find(note => note.Slot == leaf).Value).Of(read(clock.Watched));
            if (clock.Seen is { } seen)
            {
                notes.AddRange((clock.Start, Select(value > seen, now, clock.Start)), (seen, value));
            }
            else
            {
                notes.Add((clock.Start, Select(value, Min(clock.Start, now), Stopped)));
            }
        }

        return notes;
    }

    /// <summary>The pace of leaps that finds the time of the last case well enough.</summary>
    public Expr Pace(Motion motion) =>
        Largest(
            from clock in clocks
            where clock.Seen is not null
            let rate = motion.Drift(clock.Watched)
            select Select(rate * Combine(Op.Min, clock.Spans, 0) < CasesOfImpossibleSpell, rate / CasesPerLeap, 0)
        );

    private static Expr Compared(Op op, Clock clock, int side, Expr span)
    {
        Expr With(Expr own, Expr other) => side == 0 ? Make(op, own, other) : Make(op, other, own);
        clock.Spans.Add(span);
        Expr running = With(Time, clock.Start + span);
        return clock.Seen is null ? (clock.IsRunning & running) | (!clock.IsRunning & With(0, span)) : running;
    }

    /// <param name="Watched">A total of incidence, or a condition.</param>
    /// <param name="Start">When it last started. That of a condition that does not hold is infinite.</param>
    /// <param name="Seen">For a total, what that was then.</param>
    private sealed record Clock(Expr Watched, Expr Start, Expr? Seen)
    {
        public Expr Value { get; } = Seen is null ? Max(Time - Start, 0) : Time - Start;

        public Expr IsRunning => Start < Stopped;

        /// <summary>What it is compared with. Any other use counts as zero.</summary>
        public List<Expr> Spans { get; } = [];
    }
}
