using CsCheck;
using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Tests.Expressions;

public class ExpressionTests
{
    /// <summary>Expressions of x, each as text and as an independent function.</summary>
    private static readonly Gen<(string Text, Func<double, double> Value)> Formulas = Gen.Recursive<(
        string Text,
        Func<double, double> Value
    )>(
        (depth, inner) =>
            depth > 3
                ? Gen.Int[-3, 6].Select(n => n > 3 ? ("x", x => x) : ($"({n})", (Func<double, double>)(_ => n)))
                : Gen.Select(Gen.Int[0, 10], inner, inner, (kind, a, b) => kind switch
                    {
                        0 => ($"({a.Text} + {b.Text})", x => a.Value(x) + b.Value(x)),
                        1 => ($"({a.Text}-{b.Text})", x => a.Value(x) - b.Value(x)),
                        2 => ($"({a.Text} * {b.Text})", x => a.Value(x) * b.Value(x)),
                        3 => ($"({a.Text} / (1 + {b.Text}^2))", x => a.Value(x) / (1 + (b.Value(x) * b.Value(x)))),
                        4 => ($"min({a.Text}, {b.Text})", x => Math.Min(a.Value(x), b.Value(x))),
                        5 => ($"if({a.Text} < {b.Text}, {a.Text}, 2)", x => a.Value(x) < b.Value(x) ? a.Value(x) : 2),
                        6 => ($"cos({a.Text})", x => Math.Cos(a.Value(x))),
                        7 => ($"abs({a.Text})", x => Math.Abs(a.Value(x))),
                        8 => ($"floor({a.Text})", x => Math.Floor(a.Value(x))),
                        9 => ($"({a.Text} >= 0 and not {b.Text} == 1)", x =>
                            a.Value(x) >= 0 && b.Value(x) != 1 ? 1 : 0
                        ),
                        _ => ($"exp(tanh({a.Text}))", (Func<double, double>)(x => Math.Exp(Math.Tanh(a.Value(x))))),
                    })
    );

    [Theory]
    [InlineData("-2^2", -4)]
    [InlineData("2^3^2", 512)]
    [InlineData("2 ** -1", 0.5)]
    [InlineData("1/2", 0.5)]
    [InlineData("8 / 4 / 2 - 1 - 1", -1)]
    [InlineData("1e3 + .5 + 1_000", 2000.5)]
    [InlineData("not 1 > 2 and 3 or 0", 1)]
    [InlineData("mod(-1, 3) + round(2.5) + ceil(0.1) + log10(1000)", 9)]
    [InlineData("max(1, 5, 3) * cos(pi)", -5)]
    [InlineData("min(log(-1), 1)", double.NaN)]
    public void EvaluatesAsDocumented(string text, double expected) => Assert.Equal(expected, Evaluate(Parse(text), 0));

    [Theory]
    [InlineData("2 x", "operator")]
    [InlineData("(1 + 2", "')'")]
    [InlineData("1 +", "value is missing")]
    [InlineData("1 < 2 < 3", "chain")]
    [InlineData("sqr(2)", "Did you mean 'sqrt'")]
    [InlineData("pow(2)", "takes 2")]
    [InlineData("0,5", "point")]
    [InlineData("1e999", "finite")]
    public void ErrorsSayWhatIsWrong(string text, string phrase) =>
        Assert.Contains(phrase, Assert.Throws<FormatException>(() => Parse(text)).Message);

    [Theory]
    [InlineData("(", ")")]
    [InlineData("-", "")]
    [InlineData("not ", "")]
    [InlineData("abs(", ")")]
    [InlineData("x^", "")]
    public void NestingIsLimitedTo200(string open, string close)
    {
        string Nested(int depth) =>
            $"{string.Concat(Enumerable.Repeat(open, depth))}x{string.Concat(Enumerable.Repeat(close, depth))}";
        Assert.Equal(1, Evaluate(Parse(Nested(200)), 1));
        Assert.Contains("limit of 200", Assert.Throws<FormatException>(() => Parse(Nested(100_000))).Message);
    }

    [Fact]
    public void ALongSumIsNotNesting() =>
        Assert.Equal(100_000, Evaluate(Parse(string.Join('+', Enumerable.Repeat("x", 100_000))), 1));

    [Fact]
    public void AnyFormulaHasItsValue() =>
        Gen.Select(Formulas, Gen.Double[-3, 3])
            .ForAll(pair =>
                Assert.Equal(pair.Item1.Value(pair.Item2), Evaluate(Parse(pair.Item1.Text), pair.Item2), 1e-9)
            );

    [Fact]
    public void AnyTextParsesOrIsAFormatError() =>
        Gen.String[Gen.Char["x1.e+-*/^(),<=! if"], 0, 12]
            .ForAll(text => Assert.True(Record.Exception(() => Parse(text)) is null or FormatException, text), 20_000);

    [Fact]
    public void BoundsHoldEveryValueInTheRange() =>
        Gen.Select(Formulas, Gen.Double[-3, 3], Gen.Double[0, 2])
            .ForAll(sample =>
            {
                (var formula, double start, double width) = sample;
                Interval bounds = Intervals
                    .Over(leaf => leaf.Op == Op.State ? new Interval(leaf, leaf + width, leaf) : null)
                    .Of(Parse(formula.Text).AsNumber());
                for (int i = 0; i <= 20; i++)
                {
                    Assert.InRange(
                        formula.Value(start + (width * (i / 20.0))),
                        Evaluate(bounds.Low, start) - 1e-9,
                        Evaluate(bounds.High, start) + 1e-9
                    );
                }
            });

    /// <summary>Large enough that the emitter splits its routine and passes values between the parts.</summary>
    [Fact]
    public void CompiledFormulasHaveTheirValues()
    {
        List<(string Text, Func<double, double> Value)> formulas = [];
        Formulas.ForAll(formulas.Add, 100);
        string derived = string.Concat(formulas.Select((formula, i) => $"d{i} = \"{formula.Text}\"\n"));
        EnsembleResult result = Toy.With($"[derived]\n{derived}", "x = 0.7")
            .Run(Toy.Options("euler", 1, 1) with { Precision = Precision.Double });
        Assert.All(formulas.Index(), pair =>
            Assert.Equal(pair.Item.Value(0.7), result.Last($"d{pair.Index}").Mean!.Value, 1e-9)
        );
    }

    private static Expr Parse(string text) =>
        Walk.Substitution(leaf => leaf.Op == Op.Name ? Expr.State(0) : null).Of(ExpressionParser.Parse(text));

    private static double Evaluate(Expr expression, double x) => new Evaluator([expression]).Evaluate([], [x])[0];
}
