using MathNet.Numerics.Distributions;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Models;

/// <summary>The distribution of a value that is drawn once per path.</summary>
internal sealed record Prior(string Name, string Text, Func<Random, double> Sample)
{
    private static readonly Dictionary<
        string,
        (string Arguments, string Rule, Func<double[], bool> Holds, Func<Random, double[], double> Sample)
    > Families = new()
    {
        ["uniform"] = (
            "low, high",
            "low ≤ high",
            x => x[0] <= x[1],
            (random, x) => ContinuousUniform.Sample(random, x[0], x[1])
        ),
        ["normal"] = ("mean, sd", "sd ≥ 0", x => x[1] >= 0, (random, x) => Normal.Sample(random, x[0], x[1])),
        ["lognormal"] = (
            "meanlog, sdlog",
            "sdlog ≥ 0",
            x => x[1] >= 0,
            (random, x) => LogNormal.Sample(random, x[0], x[1])
        ),
        ["gamma"] = (
            "shape, rate",
            "both above zero",
            x => x.Min() > 0,
            (random, x) => Gamma.Sample(random, x[0], x[1])
        ),
        ["beta"] = ("a, b", "both above zero", x => x.Min() > 0, (random, x) => Beta.Sample(random, x[0], x[1])),
        ["triangular"] = (
            "low, mode, high",
            "low ≤ mode ≤ high and low < high",
            x => x[0] <= x[1] && x[1] <= x[2] && x[0] < x[2],
            (random, x) => Triangular.Sample(random, x[0], x[2], x[1])
        ),
    };

    /// <exception cref="FormatException">The text is not a valid distribution.</exception>
    public static Prior Parse(string name, string text)
    {
        (string family, Expr[] arguments) = ExpressionParser.ParseCall(text);
        if (!Families.TryGetValue(family, out var known))
        {
            throw new FormatException(
                $"Unknown distribution '{Spelling.Excerpt(family)}'.{Spelling.Hint(family, Families.Keys)}"
            );
        }

        double[] values = [.. arguments.Select(argument => argument.Op == Op.Number ? argument.Value : double.NaN)];
        return values.Length == known.Arguments.Split(',').Length && values.All(double.IsFinite) && known.Holds(values)
            ? new Prior(name, text, random => known.Sample(random, values))
            : throw new FormatException(
                $"\"{Spelling.Excerpt(text)}\" must be {family}({known.Arguments}) with plain numbers, {known.Rule}."
            );
    }
}
