using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Models.Strata;

/// <summary>The functions that range over strata: sum, prod, max, min and time_since.</summary>
internal static class StrataFunctions
{
    /// <exception cref="FormatException">A maximum or a minimum has no terms.</exception>
    public static Expr Of(string function, Expr[] terms) =>
        function switch
        {
            "sum" => Expr.Sum(terms),
            "prod" => Expr.Combine(Op.Multiply, terms, 1),
            "time_since" => Functions.ByName[function].Build([Expr.Sum(terms)]),
            _ when terms.Length == 0 => throw new FormatException(
                $"The condition of this {function} leaves it no element."
            ),
            _ => Functions.ByName[function].Build(terms),
        };

    /// <summary>The same, as a flat file has it.</summary>
    public static string Spell(string function, string[] terms) =>
        function switch
        {
            "sum" => $"({string.Join(" + ", terms.DefaultIfEmpty("0"))})",
            "prod" => $"({string.Join(" * ", terms.DefaultIfEmpty("1"))})",
            "time_since" => $"time_since({string.Join(" + ", terms)})",
            _ => $"{(terms.Length > 1 ? function : "")}({string.Join(", ", terms)})",
        };
}
