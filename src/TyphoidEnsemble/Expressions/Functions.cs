using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Expressions;

/// <summary>The functions that a model may call.</summary>
internal static class Functions
{
    public const int TwoOrMore = -1;

    public static IReadOnlyDictionary<string, (int Arity, Func<Expr[], Expr> Build)> ByName { get; } =
        new Dictionary<string, (int, Func<Expr[], Expr>)>
        {
            ["if"] = (3, x => Select(x[0], x[1], x[2])),
            ["min"] = (TwoOrMore, x => x.Aggregate((a, b) => KeepingNaN(a, Min(a, b)))),
            ["max"] = (TwoOrMore, x => x.Aggregate((a, b) => KeepingNaN(a, Max(a, b)))),
            ["abs"] = (1, x => Abs(x[0])),
            ["sqrt"] = (1, x => Make(Op.Sqrt, x)),
            ["exp"] = (1, x => Make(Op.Exp, x)),
            ["log"] = (1, x => Make(Op.Log, x)),
            ["log10"] = (1, x => Make(Op.Log10, x)),
            ["pow"] = (2, x => Make(Op.Power, x)),
            ["sin"] = (1, x => Make(Op.Sin, x)),
            ["cos"] = (1, x => Make(Op.Cos, x)),
            ["tanh"] = (1, x => Make(Op.Tanh, x)),
            ["floor"] = (1, x => Floor(x[0])),
            ["ceil"] = (1, x => Ceiling(x[0])),
            ["round"] = (1, x => Round(x[0])),
            ["peak"] = (1, x => Make(Op.Peak, x)),
            ["time_of_peak"] = (1, x => Make(Op.TimeOfPeak, x)),
            ["integral"] = (1, x => Make(Op.Integral, x)),
            ["first_time"] = (1, x => Make(Op.FirstTime, x)),
            ["last_time"] = (1, x => Make(Op.LastTime, x)),
            ["value_when"] = (2, x => Make(Op.ValueWhen, x[1], x[0])),
            ["time_held"] = (1, x => Make(Op.TimeHeld, x)),
            ["time_since"] = (1, x =>
                Walk.Nodes(x).All(node => node.Op is Op.Name or Op.Add or Op.Argument)
                    ? Make(Op.TimeSince, x)
                    : throw new FormatException("time_since() takes the name of an incidence.")
            ),
            ["mod"] = (2, x => x[0] - (x[1] * Floor(x[0] / x[1]))),
        };

    /// <summary>What to write in place of the functions of R, Python, Stan and spreadsheets.</summary>
    public static IReadOnlyDictionary<string, string> ForeignNames { get; } =
        new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase)
        {
            ["ifelse"] = "if(condition, a, b)",
            ["if_else"] = "if(condition, a, b)",
            ["iif"] = "if(condition, a, b)",
            ["where"] = "if(condition, a, b)",
            ["ln"] = "'log'",
            ["pmin"] = "min(a, b)",
            ["fmin"] = "min(a, b)",
            ["pmax"] = "max(a, b)",
            ["fmax"] = "max(a, b)",
            ["fmod"] = "mod(a, b)",
            ["fabs"] = "abs(a)",
            ["ceiling"] = "ceil(a)",
            ["power"] = "pow(a, b)",
        };

    /// <summary>Min and Max pass over a NaN on their left, which would hide an undefined rate.</summary>
    private static Expr KeepingNaN(Expr left, Expr result) =>
        left.Op == Op.Number && !double.IsNaN(left.Value) ? result : Select(Equal(left, left), result, left);
}
