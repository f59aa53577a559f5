using TyphoidEnsemble.Expressions;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Models.Events;

/// <summary>When a timed event comes due.</summary>
internal sealed record Timetable(IReadOnlyList<Expr> Times)
{
    /// <summary>
    /// The share of a period within which a repeat is taken to be at time 0, or at the start of a burn-in.
    /// </summary>
    private const double Rounding = 1e-9;

    public static Timetable Never { get; } = new([]);

    /// <summary>
    /// The period with which each of the times repeats. If that is the calendar's, this is its usual length.
    /// </summary>
    public Expr? Every { get; init; }

    public CalendarRepeat? OnCalendar { get; init; }

    /// <summary>
    /// Whether the repeats also go back from those times, through a burn-in. One that falls on time 0 then belongs to
    /// the burn-in, unless 0 is the time that was given.
    /// </summary>
    public bool ContinuesBack { get; init; }

    /// <summary>In a burn-in's own model, whose clock starts at 0, its length.</summary>
    public double BurnInLength { get; init; }

    /// <summary>In a forecast, the time up to which its times are past.</summary>
    public double? Past { get; init; }

    public Expr First =>
        Past is { } past ? Next(past) : Combine(Op.Min, Times.Select(FirstOf), double.PositiveInfinity);

    /// <summary>One period before the earliest of the times.</summary>
    public Expr BeforeFirst => Combine(Op.Min, Times.Select(time => Repeat(time, -1)), 0);

    /// <summary>One period before one of its times.</summary>
    public Expr Before(Expr time) => Repeat(time, -1);

    public Timetable Map(Func<Expr, Expr> rewrite) =>
        this with
        {
            Times = [.. Times.Select(rewrite)],
            Every = Every is null ? null : rewrite(Every),
        };

    /// <summary>The first of its times that is later than the given one, or infinity.</summary>
    public Expr Next(Expr after) =>
        Combine(
            Op.Min,
            Times.Select(time =>
                Select(
                    FirstOf(time) > after,
                    FirstOf(time),
                    Every is null ? double.PositiveInfinity : Repeated(time, after)
                )
            ),
            double.PositiveInfinity
        );

    private Expr FirstOf(Expr time) =>
        !ContinuesBack ? time
        : BurnInLength > 0 ? Max(Repeated(time, -Rounding * Every!), 0)
        : Select(time > 0, Repeated(time, Rounding * Every!), time);

    private Expr Repeat(Expr time, Expr repeats) =>
        (OnCalendar?.After(time, repeats) ?? time + (Every! * repeats)) + BurnInLength;

    private Expr Repeated(Expr time, Expr after)
    {
        // At one of the times itself, the quotient may round to just below its whole number. The calendar also strays
        // from the usual length, to either side.
        Expr repeats = Floor((after - (time + BurnInLength)) / Every!) + 1;
        Expr IfAfter(Expr candidate, Expr otherwise) => Select(candidate > after, candidate, otherwise);
        int[] offsets = OnCalendar is null ? [0] : [0, -1];
        Expr next = offsets.Aggregate(Repeat(time, repeats + 1), (later, offset) =>
            IfAfter(Repeat(time, repeats + offset), later)
        );
        Expr belongsToRun = BurnInLength > 0 ? Equal(time, 0) & (next > BurnInLength - (0.5 * Every!)) : 0;
        return Select(belongsToRun, double.PositiveInfinity, next);
    }
}
