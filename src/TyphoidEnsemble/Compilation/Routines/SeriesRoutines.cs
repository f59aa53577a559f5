using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using static TyphoidEnsemble.Compilation.SeriesTable;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>
/// Holds each series' present piece in slots. Paths land on every knot, so within a step a series is a plain formula. A date in a rate is a series of two pieces.
/// </summary>
internal sealed class SeriesRoutines(SlotLayout layout, bool single)
{
    private readonly Dictionary<TimeSeries[], Expr> lowered = [];
    private readonly List<(Expr Cursor, Expr End, (Expr Slot, int Column)[] Columns)> held = [];

    /// <summary>The moments at which comparisons of t change, each with a slot that turns from −1 to 1 then.</summary>
    private readonly List<(Expr Time, Expr Side)> moments = [];
    private Expr? nextKnot;

    /// <summary>Each series, with the slot that holds a path's row in the <see cref="SeriesTable"/>.</summary>
    public List<(TimeSeries[] Variants, Expr Cursor)> Cursors { get; } = [];

    public bool IsUsed => held.Count + moments.Count > 0;

    /// <summary>
    /// The first knot still to come. It starts at zero, so that each path takes up its first pieces at once.
    /// </summary>
    public Expr NextKnot => IsUsed ? nextKnot ??= layout.Add(SlotKind.Series) : double.PositiveInfinity;

    /// <summary>The first knot to come of a series that goes in steps, or that some values read.</summary>
    public Expr NextAbruptKnot(IEnumerable<Expr> readers)
    {
        HashSet<int> read = Walk.Indices(Op.Slot, readers);
        IEnumerable<Expr> ends = held.Where(
                (series, k) =>
                    !Cursors[k].Variants.All(variant => variant.IsLinear) || read.Contains(series.Columns[0].Slot.Index)
            )
            .Select(series => series.End);
        return Expr.Combine(
            Op.Min,
            ends.Concat(moments.Select(moment => Ahead(moment.Time, moment.Side))),
            double.PositiveInfinity
        );
    }

    /// <summary>
    /// What the linear series will do over their next few pieces: bounds on values that read them, and until when those hold.
    /// </summary>
    public (Fold<Interval> Bounds, Expr End) Outlook()
    {
        (Dictionary<int, Interval> ranges, List<Expr> ends) = ([], []);
        foreach ((Expr cursor, _, (Expr Slot, int Column)[] columns) in held.Where(series => series.Columns.Length > 1))
        {
            // A lane that has never held a path may point before the table.
            Expr Column(int column) => Expr.Make(Op.Lookup, Expr.Max(cursor, 0) + column);
            Expr SlotOf(int column) => Array.Find(columns, held => held.Column == column).Slot;
            ranges[SlotOf(Value).Index] = new Interval(Column(OutlookLow), Column(OutlookHigh), SlotOf(Value));
            ranges[SlotOf(Rise).Index] = Interval.Point(0);
            ends.Add(Column(OutlookEnd));
        }

        return (
            Intervals.Over(leaf =>
                leaf.Op == Op.Slot && ranges.TryGetValue(leaf.Index, out Interval range) ? range : null
            ),
            Expr.Combine(Op.Min, ends, double.PositiveInfinity)
        );
    }

    /// <summary>A rewriter from series to formulas over those slots.</summary>
    public Fold<Expr> Lowering() =>
        new(
            (node, x) =>
                node is { Variants: { } variants, UsesTime: true }
                    ? lowered.GetValueOrDefault(variants) ?? (lowered[variants] = Hold(node))
                    : node.With(x)
        );

    /// <summary>
    /// A rewriter from comparisons such as t &gt; 5 to their values during a step. It is only for rates, to which the
    /// moment itself means nothing.
    /// </summary>
    public Fold<Expr> LoweringOfMoments()
    {
        (var tape, Dictionary<int, Expr> sides) = (new Tape(), []);
        return new(
            (node, x) =>
            {
                if (TimeComparison.Crossing(node) is not var (time, slope))
                {
                    return node.With(x);
                }

                if (!sides.TryGetValue(tape.Add(time), out Expr? side))
                {
                    moments.Add((time, sides[tape.Add(time)] = side = layout.Add(SlotKind.Series, -1)));
                }

                Expr isFlat = !(time < double.PositiveInfinity),
                    atStart = KernelSpec.AtStart(node);
                return (isFlat & atStart) | (!isFlat & (Expr.Sign(slope) * side > 0));
            }
        );
    }

    /// <param name="members">The model's members.</param>
    /// <param name="disturbed">A slot to set at every knot, for a method that keeps bounds on the rates.</param>
    public void AddTo(ModelMembers members, Expr? disturbed)
    {
        Expr soon = Expr.Argument(0) * (1 + KernelLimits.SameTime(single));
        List<(Expr, Expr)> stores = disturbed is null ? [] : [(disturbed, 1)];
        List<Expr> ends = [];
        foreach ((Expr cursor, Expr end, (Expr Slot, int Column)[] columns) in held)
        {
            Expr next = cursor + Expr.Select(end <= soon, RowLength, 0);
            ends.Add(Expr.Make(Op.Lookup, next + RowLength + Start));
            stores.AddRange([
                (cursor, next),
                (end, ends[^1]),
                .. columns.Select(column => (column.Slot, Expr.Make(Op.Lookup, next + column.Column))),
            ]);
        }

        foreach ((Expr time, Expr side) in moments)
        {
            stores.Add((side, Expr.Select(time <= soon, 1, side)));
            ends.Add(Ahead(time, stores[^1].Item2));
        }

        // A lane that has never held a path has zeros for its constants, and would never get past a knot.
        Expr holdsPath = IsUsed ? layout.Add(SlotKind.Constant, 1) > 0 : 0;
        members.AddFlag(nameof(Kernel<,,>.ITimedModel.HasSeries), IsUsed);
        members.Add(nameof(Kernel<,,>.ITimedModel.IsAtKnot), Routine.Returning(holdsPath & (NextKnot <= soon)));
        members.Add(
            nameof(Kernel<,,>.ITimedModel.PassKnots),
            new Routine(IsUsed ? [.. stores, (NextKnot, Expr.Combine(Op.Min, ends, 0))] : [])
        );
    }

    private static Expr Ahead(Expr time, Expr side) => Expr.Select(side < 0, time, double.PositiveInfinity);

    private Expr Hold(Expr series)
    {
        (Expr cursor, Expr end, Expr value) = (
            layout.Add(SlotKind.Series, series[1]),
            layout.Add(SlotKind.Series),
            layout.Add(SlotKind.Series, KernelSpec.AtStart(series))
        );
        Cursors.Add((series.Variants!, cursor));
        if (!series.Variants!.Any(variant => variant.IsLinear))
        {
            held.Add((cursor, end, [(value, Value)]));
            return value;
        }
        (Expr start, Expr rise, Expr inverseLength) = (
            layout.Add(SlotKind.Series),
            layout.Add(SlotKind.Series),
            layout.Add(SlotKind.Series)
        );
        held.Add((cursor, end, [(value, Value), (start, Start), (rise, Rise), (inverseLength, InverseLength)]));
        return value + (rise * Expr.Max(Expr.Min((Expr.Time - start) * inverseLength, 1), 0));
    }
}
