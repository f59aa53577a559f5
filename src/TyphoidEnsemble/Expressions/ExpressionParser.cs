using System.Globalization;
using System.Text;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Expressions;

/// <summary>Reads an expression by recursive descent. Names are left for the model to resolve.</summary>
internal class ExpressionParser
{
    private readonly string text;
    private readonly Dates dates;
    private int position;
    private int depth;

    protected ExpressionParser(string text, Dates? dates) =>
        (this.text, this.dates) = (text.Replace('−', '-'), dates ?? new Dates(null));

    protected string Text => text;

    protected int Position
    {
        get => position;
        set => position = value;
    }

    public static IReadOnlyList<string> ReservedWords { get; } = ["t", "pi", "and", "or", "not"];

    /// <exception cref="FormatException">The message says what is wrong and where.</exception>
    public static Expr Parse(string text, Dates? dates = null) => new ExpressionParser(text, dates).Whole();

    public static bool IsName(string text) => text.Length > 0 && NameLength(text) == text.Length;

    /// <summary>
    /// The length of the name that the text starts with: a letter of any script or _, then digits too.
    /// </summary>
    public static int NameLength(ReadOnlySpan<char> text)
    {
        int length = 0;
        foreach (Rune rune in text.EnumerateRunes())
        {
            bool continues =
                Rune.IsNumber(rune)
                || Rune.GetUnicodeCategory(rune)
                    is UnicodeCategory.NonSpacingMark
                        or UnicodeCategory.SpacingCombiningMark;
            if (!Rune.IsLetter(rune) && rune.Value != '_' && !(continues && length > 0))
            {
                break;
            }

            length += rune.Utf16SequenceLength;
        }

        return length;
    }

    protected Expr Whole()
    {
        Expr result = Disjunction();
        return AtEnd()
            ? result
            : throw Error(
                text[position] switch
                {
                    ',' => "Unexpected ','; decimals take a point",
                    '[' => "An index needs a [strata] table",
                    char next when next == '(' || char.IsLetterOrDigit(next) => "An operator such as * is missing",
                    char next => $"Unexpected '{next}'",
                }
            );
    }

    protected Expr Disjunction()
    {
        Expr result = Conjunction();
        while (TakeWord("or"))
        {
            result |= Conjunction();
        }

        return result;
    }

    private Expr Conjunction()
    {
        Expr result = Negation();
        while (TakeWord("and"))
        {
            result &= Negation();
        }

        return result;
    }

    private Expr Negation() => TakeWord("not") ? !Nested(Negation) : Comparison();

    private Expr Comparison()
    {
        Expr left = Sum();
        if (TakeComparison() is not { } compare)
        {
            return left;
        }

        Expr result = compare(left, Sum());
        return TakeComparison() is null ? result : throw Error("Comparisons do not chain; join them with 'and'");
    }

    private Func<Expr, Expr, Expr>? TakeComparison() =>
        Take("<=") ? (a, b) => a <= b
        : Take(">=") ? (a, b) => a >= b
        : Take("==") ? Expr.Equal
        : Take("!=") ? (a, b) => !Expr.Equal(a, b)
        : Take("<") ? (a, b) => a < b
        : Take(">") ? (a, b) => a > b
        : null;

    private Expr Sum()
    {
        Expr result = Product();
        for (bool plus; (plus = Take("+")) || Take("-"); )
        {
            result = plus ? result + Product() : result - Product();
        }

        return result;
    }

    private Expr Product()
    {
        Expr result = Signed();
        for (bool times; (times = Take("*")) || Take("/"); )
        {
            result = times ? result * Signed() : result / Signed();
        }

        return result;
    }

    private Expr Signed() =>
        Take("-") ? -Nested(Signed)
        : Take("+") ? Nested(Signed)
        : Power();

    private Expr Power()
    {
        Expr operand = Primary();
        return Take("^") || Take("**") ? Expr.Make(Op.Power, operand, Nested(Signed)) : operand;
    }

    protected virtual Expr Primary()
    {
        if (Take("("))
        {
            Expr inner = Nested(Disjunction);
            return Take(")") ? inner : throw Error("A ')' is missing");
        }

        if (AtEnd())
        {
            throw Error("A value is missing");
        }

        if (char.IsAsciiDigit(text[position]) || text[position] == '.')
        {
            return Number();
        }

        string name = text.Substring(position, NameLength(text.AsSpan(position)));
        if (name is "" or "and" or "or" or "not")
        {
            throw Error($"A value is missing before '{(name == "" ? text[position] : name)}'");
        }

        position += name.Length;
        return Take("(") ? Call(name)
            : name == "t" ? Expr.Time
            : name == "pi" ? Math.PI
            : Expr.Named(name);
    }

    private Expr Number()
    {
        if (dates.TimeAtStartOf(text.AsSpan(position)) is { } time)
        {
            position += Dates.Length;
            return time;
        }

        int start = position;
        SkipDigits();
        if (position + 1 < text.Length && text[position] is 'e' or 'E')
        {
            int digit = position + (text[position + 1] is '+' or '-' ? 2 : 1);
            if (digit < text.Length && char.IsAsciiDigit(text[digit]))
            {
                position = digit;
                SkipDigits();
            }
        }

        string digits = text[start..position];
        return Numbers.TryParse(digits.Replace("_", "", StringComparison.Ordinal), out double value)
            ? value
            : throw Error($"'{Spelling.Excerpt(digits)}' is not a finite number");
    }

    private void SkipDigits()
    {
        while (position < text.Length && text[position] is (>= '0' and <= '9') or '.' or '_')
        {
            position++;
        }
    }

    private Expr Call(string name)
    {
        if (!Functions.ByName.TryGetValue(name, out (int Arity, Func<Expr[], Expr> Build) function))
        {
            throw new FormatException(
                Functions.ForeignNames.TryGetValue(name, out string? ours)
                    ? $"'{name}' is not a function here. Write {ours}."
                    : $"'{Spelling.Excerpt(name)}' is not a function; a product needs its *."
                        + Spelling.Hint(name, Functions.ByName.Keys)
            );
        }

        Expr[] arguments = Arguments();
        bool variadic = function.Arity == Functions.TwoOrMore;
        return (variadic ? arguments.Length >= 2 : arguments.Length == function.Arity)
            ? function.Build(arguments)
            : throw Error(
                $"'{name}' takes {(variadic ? "2 or more" : function.Arity)} argument(s), not {arguments.Length},"
            );
    }

    private Expr[] Arguments()
    {
        List<Expr> arguments = [];
        do
        {
            arguments.Add(Nested(Disjunction));
        } while (Take(","));

        return Take(")") ? [.. arguments] : throw Error("A ')' is missing");
    }

    protected Expr Nested(Func<Expr> parse)
    {
        if (++depth > Limits.ExpressionDepth)
        {
            throw new FormatException(
                $"The expression is nested deeper than the limit of {Limits.ExpressionDepth}. "
                    + "Name its parts in [derived]."
            );
        }

        Expr result = parse();
        depth--;
        return result;
    }

    protected bool AtEnd()
    {
        while (position < text.Length && char.IsWhiteSpace(text[position]))
        {
            position++;
        }

        return position == text.Length;
    }

    protected bool Take(string token)
    {
        bool found = !AtEnd() && text.AsSpan(position).StartsWith(token, StringComparison.Ordinal);
        position += found ? token.Length : 0;
        return found;
    }

    protected bool TakeWord(string word) =>
        !AtEnd() && text[position] == word[0] && NameLength(text.AsSpan(position)) == word.Length && Take(word);

    protected FormatException Error(string what) =>
        new(
            $"{ForeignSpelling() ?? what} at {(AtEnd() ? "the end" : $"character {position + 1}")} "
                + $"of \"{Spelling.Excerpt(text)}\"."
        );

    /// <summary>What to write in place of an operator of R, Python or C that comes next.</summary>
    private string? ForeignSpelling() =>
        AtEnd()
            ? null
            : text.AsSpan(position) switch
            {
                ['%', '/', '%', ..] or ['/', ..] when text[position] == '%' || text.AsSpan(0, position).EndsWith('/') =>
                    "Write floor(a / b) for a whole quotient",
                ['%', ..] => "Write mod(a, b) in place of a % b",
                ['&', ..] => "Write 'and' in place of && or &",
                ['|', ..] => "Write 'or' in place of || or |",
                ['~', '=', ..] => "Write != in place of ~=",
                ['>', ..] when text.AsSpan(0, position).EndsWith('<') => "Write != in place of <>",
                ['!' or '~', not '=', ..] => "Write 'not' in place of ! or ~",
                ['?', ..] => "Write if(condition, a, b) in place of condition ? a : b",
                ['=', not '=', ..] => "Use == to compare",
                ['i', 'f', ' ', ..] => "Write if(condition, a, b) in place of a if condition else b",
                _ => null,
            };
}
