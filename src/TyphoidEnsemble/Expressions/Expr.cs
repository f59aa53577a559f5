namespace TyphoidEnsemble.Expressions;

/// <summary>
/// An immutable expression. Subexpressions are shared, so a model is a graph and never copied out into a tree.
/// </summary>
internal sealed class Expr
{
    private static readonly Expr Zero = new(Op.Number, [], Uses.Nothing, 0),
        One = new(Op.Number, [], Uses.Nothing, 1);
    private static long made;

    /// <summary>
    /// A name, or the variants of a series. They share a field because a large model has millions of nodes.
    /// </summary>
    private readonly object? label;

    private Expr(Op op, Expr[] operands, Uses uses, double value = 0, object? label = null)
    {
        (Op, Operands, Uses, Value, this.label) = (op, operands, uses, value, label);
    }

    public static Expr Time { get; } = new(Op.Time, [], Uses.Time);

    /// <summary>No two nodes share one, and those made together have neighbouring ones.</summary>
    public long Serial { get; } = Interlocked.Increment(ref made);

    public Op Op { get; }

    public Expr[] Operands { get; }

    public Uses Uses { get; }

    /// <summary>A number's value, or the index of a parameter, state, slot or argument.</summary>
    public double Value { get; }

    public string Name => label as string ?? "";

    /// <summary>The variants of a series, among which scenarios choose.</summary>
    public TimeSeries[]? Variants => Op == Op.Series ? (TimeSeries[]?)label : null;

    public int Index => (int)Value;

    /// <summary>Whether compiled code holds it as a mask. Truth values and numbers convert as needed.</summary>
    public bool IsTruth => Op is Op.MaskArgument or >= Op.Less;

    /// <summary>Whether it is fixed for the length of a path.</summary>
    public bool IsConstant => (Uses & ~Uses.Parameters) == Uses.Nothing;

    public bool UsesTime => Uses.HasFlag(Uses.Time);

    /// <summary>Whether it is a peak, an integral, or is of the first or last time that something holds.</summary>
    public bool IsOfPath => Op is >= Op.Peak and <= Op.FirstTime;

    public bool IsClock => Op is Op.TimeSince or Op.TimeHeld;

    public bool UsesState => Uses.HasFlag(Uses.State);

    /// <summary>Whether it is x == x, which is false only where x is undefined.</summary>
    public bool IsNaNTest => Op == Op.Equal && this[0] == this[1];

    public Expr this[int operand] => Operands[operand];

    public static implicit operator Expr(double value) =>
        value == 1 ? One
        : BitConverter.DoubleToInt64Bits(value) == 0 ? Zero
        : new(Op.Number, [], Uses.Nothing, value);

    public static Expr operator +(Expr a, Expr b) => Make(Op.Add, a, b);

    public static Expr operator -(Expr a, Expr b) => Make(Op.Subtract, a, b);

    public static Expr operator -(Expr a) => Make(Op.Subtract, 0, a);

    public static Expr operator *(Expr a, Expr b) => Make(Op.Multiply, a, b);

    public static Expr operator /(Expr a, Expr b) => Make(Op.Divide, a, b);

    public static Expr operator <(Expr a, Expr b) => Make(Op.Less, a, b);

    public static Expr operator >(Expr a, Expr b) => b < a;

    public static Expr operator <=(Expr a, Expr b) => Make(Op.LessOrEqual, a, b);

    public static Expr operator >=(Expr a, Expr b) => b <= a;

    public static Expr operator &(Expr a, Expr b) => Make(Op.And, a, b);

    public static Expr operator |(Expr a, Expr b) => Make(Op.Or, a, b);

    public static Expr operator !(Expr a) => Make(Op.Not, a);

    public static Expr Named(string name) => new(Op.Name, [], Uses.Variables, label: name);

    public static Expr Parameter(int index) => new(Op.Parameter, [], Uses.Parameters, index);

    public static Expr Adjustable(int index) => new(Op.Adjustable, [], Uses.Variables, index);

    public static Expr State(int index) => new(Op.State, [], Uses.State, index);

    public static Expr Slot(int index) => new(Op.Slot, [], Uses.Variables, index);

    public static Expr Argument(int index) => new(Op.Argument, [], Uses.Variables, index);

    public static Expr MaskArgument(int index) => new(Op.MaskArgument, [], Uses.Variables, index);

    public static Expr Series(TimeSeries[] variants, Expr time, Expr variant) =>
        time.Op == Op.Number && variant.Op == Op.Number
            ? variants[variant.Index].At(time.Value)
            : new Expr(Op.Series, [time, variant], time.Uses | variant.Uses, label: variants);

    public static Expr Select(Expr condition, Expr whenTrue, Expr otherwise) =>
        Make(Op.Select, condition, whenTrue, otherwise);

    public static Expr Equal(Expr a, Expr b) => Make(Op.Equal, a, b);

    /// <summary>a &lt; b ? a : b, so a NaN on either side gives b.</summary>
    public static Expr Min(Expr a, Expr b) => Make(Op.Min, a, b);

    /// <summary>a &gt; b ? a : b, so a NaN on either side gives b.</summary>
    public static Expr Max(Expr a, Expr b) => Make(Op.Max, a, b);

    public static Expr Abs(Expr a) => Make(Op.Abs, a);

    public static Expr Floor(Expr a) => Make(Op.Floor, a);

    public static Expr Ceiling(Expr a) => -Floor(-a);

    /// <summary>Halves go away from zero.</summary>
    public static Expr Round(Expr a) => Select(a < 0, -Floor(0.5 - a), Floor(a + 0.5));

    /// <summary>−1, 0 or 1.</summary>
    public static Expr Sign(Expr a) => Select(a > 0, 1, Select(a < 0, -1, 0));

    /// <summary>The largest value, or zero if there is none. It passes over a NaN.</summary>
    public static Expr Largest(IEnumerable<Expr> values) =>
        values.Aggregate((Expr)0, (largest, value) => value.Is(0) ? largest : Max(value, largest));

    public static Expr Sum(IEnumerable<Expr> terms) => Combine(Op.Add, terms, 0);

    public static Expr Any(IEnumerable<Expr> conditions) => Combine(Op.Or, conditions, 0);

    /// <summary>Joins operands as a balanced tree, which is shallow to walk and quick to run.</summary>
    public static Expr Combine(Op op, IEnumerable<Expr> operands, double ifNone)
    {
        Expr[] all = [.. operands];
        return all.Length == 0 ? ifNone : Join(all);

        Expr Join(ReadOnlySpan<Expr> part) =>
            part.Length == 1
                ? part[0]
                : Make(op, Join(part[..((part.Length + 1) / 2)]), Join(part[((part.Length + 1) / 2)..]));
    }

    /// <summary>Builds an operation, folding only what leaves every value, NaN included, as it was.</summary>
    public static Expr Make(Op op, params Expr[] operands)
    {
        Uses uses = Uses.Nothing;
        bool allNumbers = true;
        for (int i = 0; i < operands.Length; i++)
        {
            bool wantsTruth =
                op is Op.FirstTime or Op.LastTime or Op.TimeHeld or Op.And or Op.Or or Op.Not
                || (op is Op.Select or Op.ValueWhen && i == 0);
            operands[i] = wantsTruth ? operands[i].AsTruth() : operands[i].AsNumber();
            uses |= operands[i].Uses;
            allNumbers &= operands[i].Op == Op.Number;
        }

        Expr a = operands[0],
            b = operands[Math.Min(1, operands.Length - 1)],
            c = operands[^1];
        return op switch
        {
            // Left as it is, since a rate reads it as 0 and anything else as undefined.
            Op.Divide when a.Is(0) && b.Is(0) => new Expr(op, operands, uses),
            >= Op.Lookup and <= Op.FirstTime => new Expr(op, operands, uses | Uses.Variables),

            // A clock is no function of the counts, so comparing it makes no threshold in them.
            Op.TimeSince or Op.TimeHeld => new Expr(op, operands, (uses & Uses.Time) | Uses.Variables),
            _ when allNumbers => Arithmetic.Apply(op, a.Value, b.Value, c.Value),
            Op.Add when a.Is(0) => b,
            Op.Add or Op.Subtract when b.Is(0) => a,
            Op.Multiply when a.Is(1) => b,
            Op.Multiply or Op.Divide or Op.RateDivide when b.Is(1) => a,
            Op.Fma when c.Is(0) => a * b,
            Op.Fma when a.Is(1) || b.Is(1) => (a * b) + c,
            Op.Select when a.Op == Op.Number => a.Is(0) ? c : b,
            Op.Select when b == c || (b.Op == Op.Number && c.Is(b.Value)) => b,
            Op.And when a.Op == Op.Number => a.Is(0) ? 0 : b,
            Op.Or when a.Op == Op.Number => a.Is(0) ? b : 1,
            Op.And or Op.Or when b.Op == Op.Number => Make(op, b, a),
            Op.Power when b.Op == Op.Number && b.Value is 0 or 1 or 2 or 3 or 4 => Combine(
                Op.Multiply,
                Enumerable.Repeat(a, b.Index),
                1
            ),
            _ => new Expr(op, operands, uses),
        };
    }

    /// <summary>
    /// Nodes are told apart by identity. Those made together hash together, which is kind to the cache.
    /// </summary>
    public override int GetHashCode() => (int)Serial;

    public override bool Equals(object? obj) => ReferenceEquals(this, obj);

    public bool Is(double number) => Op == Op.Number && Value == number;

    public Expr AsNumber() => IsTruth ? Select(this, 1, 0) : this;

    public Expr AsTruth() => IsTruth || Op == Op.Number ? this : !Equal(this, 0);

    /// <summary>The same operation on other operands.</summary>
    public Expr With(Expr[] operands) =>
        operands.AsSpan().SequenceEqual(Operands) ? this
        : Variants is null ? Make(Op, operands)
        : Series(Variants, operands[0], operands[1]);
}
