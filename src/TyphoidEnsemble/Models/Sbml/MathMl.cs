using System.Xml.Linq;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Models.Sbml;

/// <summary>
/// Reads the MathML that SBML allows, with function definitions written out. What it cannot read is a
/// <see cref="FormatException"/>.
/// </summary>
/// <param name="functions">The lambda of each function definition, by its id.</param>
internal sealed class MathMl(IReadOnlyDictionary<string, XElement> functions)
{
    private const int MostCalls = 50,
        MostElements = 2_000_000;

    private static readonly Dictionary<string, string> Relations = new()
    {
        ["lt"] = "<",
        ["leq"] = "<=",
        ["gt"] = ">",
        ["geq"] = ">=",
        ["eq"] = "==",
        ["neq"] = "!=",
    };

    private int calls,
        elements;

    public Formula Read(XElement node, Func<string, Formula> meaning)
    {
        if (++elements > MostElements || !RuntimeHelpers.TryEnsureSufficientExecutionStack())
        {
            throw new FormatException(
                "its mathematics is too large or too deeply nested, with its functions written out"
            );
        }

        XElement[] children = [.. node.Elements()];
        return node.Name.LocalName switch
        {
            "math" or "semantics" or "otherwise" or "logbase" or "degree" when children.Length > 0 => Read(
                children[0],
                meaning
            ),
            "ci" => meaning(node.Value.Trim()),
            "cn" => Number(node),
            "csymbol" when Symbol(node) == "time" => new Formula("t"),
            "csymbol" when Symbol(node) == "avogadro" => 6.02214179e23,
            "pi" => new Formula("pi"),
            "exponentiale" => Math.E,
            "true" => 1,
            "false" => 0,
            "infinity" => double.PositiveInfinity,
            "notanumber" => double.NaN,
            "piecewise" => children
                .Reverse()
                .Aggregate((Formula)double.NaN, (otherwise, piece) =>
                    piece.Elements().ToArray() is [var value, var condition]
                        ? new Formula("if", Read(condition, meaning), Read(value, meaning), otherwise)
                        : Read(piece, meaning)
                ),
            "apply" when children is [{ Name.LocalName: "ci" } function, ..] => Call(
                function.Value.Trim(),
                [.. children[1..].Select(child => Read(child, meaning))]
            ),
            "apply" when children.Length > 0 => Apply(
                Symbol(children[0]),
                [.. children[1..].Select(child => Read(child, meaning))]
            ),
            _ => throw new FormatException(
                $"the MathML element '{Spelling.Excerpt(Symbol(node))}' is not supported here"
            ),
        };
    }

    private static string Symbol(XElement node) =>
        node.Name.LocalName == "csymbol"
            ? node.Text("definitionURL")?.Split('/')[^1] ?? "csymbol"
            : node.Name.LocalName;

    private static Formula Number(XElement node)
    {
        string[] parts = [.. node.Nodes().OfType<XText>().Select(text => text.Value.Trim()).Where(text => text != "")];
        return (node.Text("base") is null or "10" ? node.Text("type") : "other base", parts) switch
        {
            ("e-notation", [var mantissa, var exponent]) => SbmlElements.Number($"{mantissa}e{exponent}"),
            ("rational", [var above, var below]) => SbmlElements.Number(above) / SbmlElements.Number(below),
            (null or "real" or "integer" or "double", [var digits]) => SbmlElements.Number(digits),
            _ => throw new FormatException($"the number '{Spelling.Excerpt(node.Value.Trim())}' cannot be read"),
        };
    }

    /// <summary>A logarithm's base and a root's degree come as the first operand.</summary>
    private static Formula Apply(string name, Formula[] x) =>
        (name, x) switch
        {
            ("plus", _) => Formula.Join("+", x, 0),
            ("times", _) => Formula.Join("*", x, 1),
            ("and", _) => Formula.Join("and", x, 1),
            ("or", _) => Formula.Join("or", x, 0),
            ("xor", _) => x.Aggregate((Formula)0, (odd, next) =>
                new Formula("!=", new Formula("not", odd), new Formula("not", next))
            ),
            ("min" or "max", [_, ..]) => Formula.Join(name, x, 0),
            (_, [_, _, ..]) when Relations.TryGetValue(name, out string? sign) => Formula.Join(
                "and",
                x.Zip(x[1..], (a, b) => new Formula(sign, a, b)),
                1
            ),
            ("minus", [_] or [_, _]) => new Formula("-", x),
            ("divide", [var a, var b]) => a / b,
            ("power", [_, _]) => new Formula("^", x),
            ("implies", [var a, var b]) => new Formula("or", new Formula("not", a), b),
            ("quotient", [var a, var b]) => Truncated(a / b),
            ("rem", [var a, var b]) => a - (b * Truncated(a / b)),
            ("root", [_]) or ("root", [{ Head: "2" }, _]) => new Formula("sqrt", x[^1]),
            ("root", [var degree, var a]) => new Formula("^", a, 1 / degree),
            ("log", [_]) or ("log", [{ Head: "10" }, _]) => new Formula("log10", x[^1]),
            ("log", [var logBase, var a]) => new Formula("log", a) / new Formula("log", logBase),
            ("ln", [_]) => new Formula("log", x),
            ("ceiling", [_]) => new Formula("ceil", x),
            ("not" or "abs" or "exp" or "floor" or "sin" or "cos" or "tanh", [_]) => new Formula(name, x),
            ("tan", [_]) => new Formula("sin", x) / new Formula("cos", x),
            ("sinh", [var a]) => (new Formula("exp", a) - new Formula("exp", 0 - a)) / 2,
            ("cosh", [var a]) => (new Formula("exp", a) + new Formula("exp", 0 - a)) / 2,
            ("sec" or "csc" or "cot" or "sech" or "csch" or "coth", [_]) => 1
                / Apply($"{name[..3] switch { "sec" => "cos", "csc" => "sin", _ => "tan" }}{name[3..]}", x),
            _ => throw new FormatException(
                $"the function '{Spelling.Excerpt(name)}' with {x.Length} argument(s) is not supported"
            ),
        };

    private static Formula Truncated(Formula a) =>
        new("if", new Formula("<", a, 0), new Formula("ceil", a), new Formula("floor", a));

    private Formula Call(string id, Formula[] arguments)
    {
        XElement[] parts =
        [
            .. functions.GetValueOrDefault(id)?.Elements()
                ?? throw new FormatException($"the function '{Spelling.Excerpt(id)}' is not defined"),
        ];
        string[] names = [.. parts.Where(part => part.Name.LocalName == "bvar").Select(part => part.Value.Trim())];
        if (names.Length != arguments.Length || parts.Length != names.Length + 1 || calls == MostCalls)
        {
            throw new FormatException(
                calls == MostCalls
                    ? $"the function '{id}' calls itself"
                    : $"the function '{id}' does not take {arguments.Length} argument(s), or has no body"
            );
        }

        try
        {
            calls++;
            return Read(parts[^1], name =>
                Array.IndexOf(names, name) is >= 0 and var i
                    ? arguments[i]
                    : throw new FormatException($"the function '{id}' uses '{name}', which is not one of its arguments")
            );
        }
        finally
        {
            calls--;
        }
    }
}
