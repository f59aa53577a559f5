namespace TyphoidEnsemble.Expressions;

internal enum Op : byte
{
    Number,

    /// <summary>A name as written, before the model gives it a meaning.</summary>
    Name,
    Parameter,

    /// <summary>A parameter that events change.</summary>
    Adjustable,
    State,
    Time,

    /// <summary>A variable of compiled code.</summary>
    Slot,
    Argument,
    MaskArgument,

    Add,
    Subtract,
    Multiply,
    Divide,

    /// <summary>Division in a rate, where 0/0 is 0.</summary>
    RateDivide,
    Fma,
    Power,
    Min,
    Max,
    Abs,
    Sqrt,
    Exp,
    Log,
    Log10,
    Sin,
    Cos,
    Tanh,
    Floor,

    /// <summary>A series at a time. The second operand chooses among its variants.</summary>
    Series,

    /// <summary>An entry of a kernel's table of numbers.</summary>
    Lookup,

    /// <summary>This and the next five are of a value's whole path so far.</summary>
    Peak,
    TimeOfPeak,
    Integral,
    LastTime,

    /// <summary>Its second operand, as that was when the first came to hold.</summary>
    ValueWhen,
    FirstTime,

    /// <summary>This and the next are clocks. Its operand names the totals of some incidences.</summary>
    TimeSince,
    TimeHeld,
    Select,

    Less,
    LessOrEqual,
    Equal,
    And,
    Or,
    Not,
}

/// <summary>What an expression's value can change with.</summary>
[Flags]
internal enum Uses : byte
{
    Nothing = 0,
    Parameters = 1,
    State = 2,
    Time = 4,

    /// <summary>Unresolved names, adjustable parameters, slots and arguments.</summary>
    Variables = 8,
}

internal static class Arithmetic
{
    /// <summary>
    /// The meaning of each operation, in doubles. True is 1 and false is 0, and a path is just its start.
    /// </summary>
    public static double Apply(Op op, double a, double b, double c) =>
        op switch
        {
            Op.Add => a + b,
            Op.Subtract => a - b,
            Op.Multiply => a * b,
            Op.Divide => a / b,
            Op.RateDivide => a == 0 && b == 0 ? 0 : a / b,
            Op.Fma => Math.FusedMultiplyAdd(a, b, c),
            Op.Power => Math.Pow(a, b),
            Op.Min => a < b ? a : b,
            Op.Max => a > b ? a : b,
            Op.Abs => Math.Abs(a),
            Op.Sqrt => Math.Sqrt(a),
            Op.Exp => Math.Exp(a),
            Op.Log => Math.Log(a),
            Op.Log10 => Math.Log10(a),
            Op.Sin => Math.Sin(a),
            Op.Cos => Math.Cos(a),
            Op.Tanh => Math.Tanh(a),
            Op.Floor => Math.Floor(a),
            Op.Peak => a,
            Op.TimeOfPeak or Op.Integral or Op.TimeSince or Op.TimeHeld => 0,
            Op.FirstTime or Op.LastTime => a != 0 ? 0 : double.NaN,
            Op.ValueWhen => a != 0 ? b : double.NaN,
            Op.Select => a != 0 ? b : c,
            Op.Less => a < b ? 1 : 0,
            Op.LessOrEqual => a <= b ? 1 : 0,
            Op.Equal => a == b ? 1 : 0,
            Op.And => a != 0 && b != 0 ? 1 : 0,
            Op.Or => a != 0 || b != 0 ? 1 : 0,
            Op.Not => a == 0 ? 1 : 0,
            _ => throw new ArgumentOutOfRangeException(nameof(op)),
        };
}
