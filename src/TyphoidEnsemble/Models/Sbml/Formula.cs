using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Models.Sbml;

/// <summary>
/// Mathematics on its way from MathML to the text of an expression: a name or number, or an operator or function with
/// its operands.
/// </summary>
internal sealed class Formula
{
    private const int MostNodes = 200_000,
        MostDepth = 600;

    private static readonly string[][] Precedence =
    [
        ["or"],
        ["and"],
        ["not"],
        ["<", "<=", ">", ">=", "==", "!="],
        ["+", "-"],
        ["*", "/"],
        ["^"],
    ];

    private readonly int size,
        depth;

    /// <exception cref="FormatException">
    /// It is too large. Functions that call each other twice double at each level.
    /// </exception>
    public Formula(string head, params Formula[] operands)
    {
        (Head, Operands) = (head, operands);
        (size, depth) = (
            (int)Math.Min(int.MaxValue, 1 + operands.Sum(operand => (long)operand.size)),
            1 + operands.Select(operand => operand.depth).DefaultIfEmpty().Max()
        );
        if (size > MostNodes || depth > MostDepth)
        {
            throw new FormatException(
                $"its mathematics is too large or too deeply nested, with its functions written "
                    + $"out (the limits are {MostNodes.Grouped()} terms and {MostDepth} levels)"
            );
        }
    }

    public string Head { get; }

    public Formula[] Operands { get; }

    /// <summary>Its names and numbers.</summary>
    public IEnumerable<string> Leaves => Operands.Length == 0 ? [Head] : Operands.SelectMany(operand => operand.Leaves);

    private int Level =>
        Operands.Length == 1 && Head == "-" ? 4
        : Array.FindIndex(Precedence, level => level.Contains(Head)) is >= 0 and var found ? found
        : Precedence.Length;

    public static implicit operator Formula(double value) =>
        double.IsNaN(value) ? new("sqrt", -1)
        : value < 0 ? new("-", -value)
        : double.IsInfinity(value) ? new("/", 1, 0)
        : new((value + 0.0).Exact());

    public static Formula operator +(Formula a, Formula b) => new("+", a, b);

    public static Formula operator -(Formula a, Formula b) => new("-", a, b);

    public static Formula operator *(Formula a, Formula b) => new("*", a, b);

    public static Formula operator /(Formula a, Formula b) => new("/", a, b);

    public static Formula Join(string head, IEnumerable<Formula> operands, double ifNone) =>
        operands.ToArray() switch
        {
            [] => ifNone,
            [var only] => only,
            var all => new Formula(head, all),
        };

    public Formula Replace(Func<string, Formula?> leaf) =>
        Operands.Length == 0 ? leaf(Head) ?? this : new(Head, [.. Operands.Select(operand => operand.Replace(leaf))]);

    public override string ToString()
    {
        string Operand(Formula operand, int position) =>
            operand.Level > Level
            || (
                operand.Level == Level
                && position == 0
                && Operands.Length > 1
                && Head is "+" or "-" or "*" or "/" or "and" or "or"
            )
                ? $"{operand}"
                : $"({operand})";

        return Operands.Length == 0 ? Head
            : Level == Precedence.Length ? $"{Head}({string.Join(", ", Operands.AsEnumerable())})"
            : Operands.Length == 1 ? $"{(Head == "-" ? "-" : "not ")}{Operand(Operands[0], 0)}"
            : string.Join($" {Head} ", Operands.Select(Operand));
    }
}
