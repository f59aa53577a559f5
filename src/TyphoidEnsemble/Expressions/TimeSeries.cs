namespace TyphoidEnsemble.Expressions;

/// <summary>What a series is beyond its knots.</summary>
internal enum Beyond
{
    Error,
    Hold,
    Repeat,
}

/// <summary>A stretch of a series, which lasts until the next one starts.</summary>
/// <param name="Start">When it starts.</param>
/// <param name="Value">Its value then.</param>
/// <param name="Rise">The change of that value over its length.</param>
/// <param name="Length">The time that the change takes.</param>
internal readonly record struct Piece(double Start, double Value, double Rise = 0, double Length = 1);

/// <summary>Values at rising times, joined by steps or by lines.</summary>
internal sealed record TimeSeries(double[] Times, double[] Values, bool IsLinear, Beyond Outside, double Period = 0)
{
    /// <summary>Beyond this many repeats a run is refused for its knots, and they need not be placed exactly.</summary>
    private const double MostYears = 1e7;

    /// <summary>If each knot repeats on its date in every year, the calendar. The period is then a usual year.</summary>
    public Calendar? Yearly { get; init; }

    /// <summary>The end of the week, month or year that the last value is for, if the times are such periods.</summary>
    public double? LastEnd { get; init; }

    /// <summary>The knots that their file left blank. They have a neighbour's value, which no run may use.</summary>
    public int[] Blanks { get; init; } = [];

    /// <summary>Where the data end. The last value of a step series lasts as long as the one before it.
    /// </summary>
    public double End =>
        IsLinear ? Times[^1]
        : Times.Length < 2 ? LastEnd ?? Times[^1]
        : IsOfAdjoiningPeriods ? LastEnd!.Value
        : Times[^1] + (Times[^1] - Times[^2]);

    /// <summary>When the first knot comes round again.</summary>
    public double SecondStart => Knot(Times.Length).Time;

    /// <summary>How much later its times are than the calendar's.</summary>
    private double Delay { get; init; }

    /// <summary>Months and years differ in length, so the one before is no measure of the last.</summary>
    private bool IsOfAdjoiningPeriods => LastEnd - Times[^1] > 0.7 * (Times[^1] - Times[^2]);

    public static TimeSeries Constant(double value) => new([0], [value], IsLinear: false, Beyond.Hold);

    public TimeSeries Later(double delay) =>
        this with
        {
            Times = Array.ConvertAll(Times, time => time + delay),
            LastEnd = LastEnd + delay,
            Delay = Delay + delay,
        };

    public double At(double time)
    {
        Piece piece = PieceAt(KnotBefore(time));
        return piece.Value + (piece.Rise * Math.Clamp((time - piece.Start) / piece.Length, 0, 1));
    }

    /// <summary>The pieces from time 0 to a horizon, less those that only go on with the same value.</summary>
    public IEnumerable<Piece> Pieces(double until)
    {
        Piece? last = null;
        for (long knot = KnotBefore(0), end = KnotBefore(until); knot <= end; knot++)
        {
            Piece piece = PieceAt(knot);
            if (last is not { Rise: 0 } flat || piece.Rise != 0 || piece.Value != flat.Value)
            {
                last = piece;
                yield return piece;
            }
        }
    }

    /// <summary>The time of the first blank that the series depends on between two times, the second excluded.</summary>
    public double? BlankBetween(double from, double until)
    {
        (long first, long last) = (KnotBefore(from), KnotBefore(Math.Max(from, until - (1e-9 * Math.Abs(until)))));
        last +=
            IsLinear && (Outside == Beyond.Repeat || last >= 0) && Knot(last).Time < until - (1e-9 * Math.Abs(until))
                ? 1
                : 0;
        bool IsReached(int blank) =>
            Outside == Beyond.Repeat
                ? (((blank - first) % Times.Length) + Times.Length) % Times.Length <= last - first
                : blank >= first && blank <= Math.Max(last, 0);
        return Blanks.Where(IsReached).Select(blank => (double?)Times[blank]).FirstOrDefault();
    }

    public double KnotsUntil(double until) => (double)KnotBefore(until) - KnotBefore(0) + 1;

    /// <summary>
    /// The last knot at or before a time, apart from rounding. They are numbered on through the repeats.
    /// </summary>
    private long KnotBefore(double time)
    {
        time += 1e-13 * Math.Abs(time);
        double cycle = Outside == Beyond.Repeat ? Math.Floor((time - Times[0]) / Period) : 0;
        int found = Array.BinarySearch(Times, time - (cycle * Period));
        long knot = (long)(cycle * Times.Length) + (found >= 0 ? found : ~found - 1);
        if (Yearly is null || Math.Abs(cycle) > MostYears)
        {
            return knot;
        }

        while (Knot(knot).Time > time)
        {
            knot--;
        }

        while (Knot(knot + 1).Time <= time)
        {
            knot++;
        }

        return knot;
    }

    private Piece PieceAt(long knot)
    {
        if (Outside != Beyond.Repeat && (knot < 0 || knot == Times.Length - 1))
        {
            return knot < 0 ? new Piece(Math.Min(Times[0], 0), Values[0]) : new Piece(Times[^1], Values[^1]);
        }
        ((double start, double value), (double end, double next)) = (Knot(knot), Knot(knot + 1));
        return IsLinear && end > start ? new Piece(start, value, next - value, end - start) : new Piece(start, value);
    }

    private (double Time, double Value) Knot(long knot)
    {
        int index = (int)(((knot % Times.Length) + Times.Length) % Times.Length);
        long cycle = (knot - index) / Times.Length;
        double time =
            Yearly is null || cycle == 0
                ? Times[index] + (cycle * Period)
                : Yearly.YearsAfter(Times[index] - Delay, cycle) + Delay;
        return (time, Values[index]);
    }
}
