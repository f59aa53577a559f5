using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Models.Events;

/// <summary>Gives a compartment or an adjustable parameter a new value, in the file's units.</summary>
internal sealed record Assignment(Expr Target, Expr Value);

internal sealed record Move(int From, int To, Expr Fraction);

/// <summary>How a condition turns into firings. TOML has the defaults; SBML can ask for the rest.</summary>
/// <param name="Once">Whether it is spent after its first time.</param>
/// <param name="ArmedAtStart">Whether a condition that holds at time 0 counts as having turned true.</param>
/// <param name="Persistent">Whether it still fires if the condition turns false during the delay.</param>
/// <param name="ReadsWhenTriggered">
/// Whether right sides are read when the condition turns true, and not when the event fires.
/// </param>
internal sealed record TriggerRules(
    bool Once = false,
    bool ArmedAtStart = false,
    bool Persistent = true,
    bool ReadsWhenTriggered = false
);

internal sealed record Trigger(Expr Condition, Expr Delay, TriggerRules Rules);

/// <summary>An event, which has either times or a trigger.</summary>
/// <param name="Label">What messages call it, such as "event 2".</param>
/// <param name="Line">Where it starts.</param>
/// <param name="Text">All of it in one line, for people.</param>
internal sealed record ModelEvent(string Label, int Line, string Text)
{
    public IReadOnlyList<Expr> Times { get; init; } = [];

    /// <summary>The period with which each of the times repeats.</summary>
    public Expr? Every { get; init; }

    public Trigger? Trigger { get; init; }

    /// <summary>
    /// They all read the counts first. Those from one source are side by side, and are one multinomial draw.
    /// </summary>
    public IReadOnlyList<Move> Moves { get; init; } = [];

    public IReadOnlyList<Assignment> Assignments { get; init; } = [];

    /// <summary>The label, to start a sentence with.</summary>
    public string Subject => $"E{Label[1..]}";

    /// <summary>All that it reads while a path runs.</summary>
    public IEnumerable<Expr> Reads =>
        new[] { Trigger?.Condition, Trigger?.Delay }
            .OfType<Expr>()
            .Concat(Moves.Select(move => move.Fraction))
            .Concat(Assignments.Select(assignment => assignment.Value));

    /// <summary>
    /// Each move's fraction, and then the sum of those from each source that has several. All must be from 0 to 1.
    /// </summary>
    public IEnumerable<Expr> Fractions =>
        Moves
            .Select(move => move.Fraction)
            .Concat(
                Moves
                    .GroupBy(move => move.From, move => move.Fraction)
                    .Where(source => source.Count() > 1)
                    .Select(source => Expr.Sum(source) * (1 - 1e-6))
            );

    /// <summary>One of the fractions that is not from 0 to 1, or else zero.</summary>
    public static Expr WorstOf(IEnumerable<Expr> fractions) =>
        fractions.Aggregate((Expr)0, (worst, fraction) =>
            Expr.Select((fraction >= 0) & (fraction <= 1), worst, fraction)
        );

    public ModelEvent Map(Func<Expr, Expr> rewrite) =>
        this with
        {
            Times = [.. Times.Select(rewrite)],
            Every = Every is null ? null : rewrite(Every),
            Trigger = Trigger is null
                ? null
                : Trigger with
                {
                    Condition = rewrite(Trigger.Condition),
                    Delay = rewrite(Trigger.Delay),
                },
            Moves = [.. Moves.Select(move => move with { Fraction = rewrite(move.Fraction) })],
            Assignments =
            [
                .. Assignments.Select(assignment => new Assignment(
                    rewrite(assignment.Target),
                    rewrite(assignment.Value)
                )),
            ],
        };

    /// <summary>The first of its times that is later than the given one, or infinity.</summary>
    public Expr NextTime(Expr after)
    {
        Expr Repeated(Expr time, Expr every)
        {
            // At one of the times itself, the quotient may round to just below its whole number.
            Expr repeats = Expr.Floor((after - time) / every) + 1;
            Expr next = time + (every * repeats);
            return Expr.Select(next > after, next, time + (every * (repeats + 1)));
        }

        return Expr.Combine(
            Op.Min,
            Times.Select(time =>
                Expr.Select(time > after, time, Every is null ? double.PositiveInfinity : Repeated(time, Every))
            ),
            double.PositiveInfinity
        );
    }
}

/// <summary>A move as its file states it. An incidence can count it by its name.</summary>
internal sealed record MoveDraft(Located From, Located To, Entry Fraction)
{
    public string? Name { get; init; }
}

/// <summary>An event as its file states it.</summary>
internal sealed record EventDraft(string Label, int Line)
{
    public IReadOnlyList<Entry> At { get; init; } = [];

    public Entry? Every { get; init; }

    public Entry? When { get; init; }

    public Entry? Delay { get; init; }

    public TriggerRules Rules { get; init; } = new();

    public string? Name { get; init; }

    public IReadOnlyList<MoveDraft> Moves { get; init; } = [];

    public IReadOnlyList<Entry> Set { get; init; } = [];
}
