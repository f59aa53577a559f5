using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Distributions;

namespace TyphoidEnsemble.Models.Events;

/// <summary>Gives a compartment or an adjustable parameter a new value, in the file's units.</summary>
internal sealed record Assignment(Expr Target, Expr Value)
{
    /// <summary>If the value is drawn, from what. <see cref="Value"/> is then only a typical one.</summary>
    public Draw? Draw { get; init; }
}

/// <param name="Family">The distribution.</param>
/// <param name="Arguments">Its arguments.</param>
/// <param name="IsOfReport">Whether it is the report of a count, and so does not see other events of its time.</param>
internal sealed record Draw(Distribution Family, Expr[] Arguments, bool IsOfReport = false);

/// <summary>Moves a fraction of a compartment, or with a count, that many of its people or all that there are.</summary>
internal sealed record Move(int From, int To, Expr Fraction)
{
    public Expr? Count { get; init; }
}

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
    /// <summary>What its state is stored under: its label, and for a helper its job too.</summary>
    public string Key { get; init; } = Label;

    public Timetable Timetable { get; init; } = Timetable.Never;

    public bool FiresInBurnIn { get; init; }

    /// <summary>The event with a typical value in place of each draw.</summary>
    public ModelEvent WithTypicalDraws() =>
        this with
        {
            Assignments = [.. Assignments.Select(set => set with { Draw = null })],
        };

    /// <summary>Whether it only serves another event, and is not in the file.</summary>
    public bool IsHelper { get; init; }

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
            .Concat(Moves.Select(move => move.Count ?? move.Fraction))
            .Concat(Assignments.SelectMany(assignment => assignment.Draw?.Arguments ?? [assignment.Value]));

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
            Timetable = Timetable.Map(rewrite),
            Trigger = Trigger is null
                ? null
                : Trigger with
                {
                    Condition = rewrite(Trigger.Condition),
                    Delay = rewrite(Trigger.Delay),
                },
            Moves =
            [
                .. Moves.Select(move =>
                    move with
                    {
                        Fraction = rewrite(move.Fraction),
                        Count = move.Count is null ? null : rewrite(move.Count),
                    }
                ),
            ],
            Assignments =
            [
                .. Assignments.Select(assignment => new Assignment(
                    rewrite(assignment.Target),
                    rewrite(assignment.Value)
                )
                {
                    Draw = assignment.Draw is { } draw
                        ? draw with
                        {
                            Arguments = [.. draw.Arguments.Select(rewrite)],
                        }
                        : null,
                }),
            ],
        };
}
