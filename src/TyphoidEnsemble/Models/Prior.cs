using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Models;

/// <summary>The distribution of a value that is drawn once per path.</summary>
internal sealed record Prior(string Name, string Text, Func<Random, double> Sample)
{
    private static readonly Dictionary<string, Func<Random, double[], double>> Samplers = new()
    {
        ["uniform"] = (random, x) => ContinuousUniform.Sample(random, x[0], x[1]),
        ["normal"] = (random, x) => Normal.Sample(random, x[0], x[1]),
        ["lognormal"] = (random, x) => LogNormal.Sample(random, x[0], x[1]),
        ["gamma"] = (random, x) => Gamma.Sample(random, x[0], x[1]),
        ["beta"] = (random, x) => Beta.Sample(random, x[0], x[1]),
        ["triangular"] = (random, x) => Triangular.Sample(random, x[0], x[2], x[1]),
        ["loguniform"] = (random, x) => Math.Exp(ContinuousUniform.Sample(random, Math.Log(x[0]), Math.Log(x[1]))),
        ["exponential"] = (random, x) => Exponential.Sample(random, x[0]),
        ["logitnormal"] = (random, x) => SpecialFunctions.Logistic(Normal.Sample(random, x[0], x[1])),
        ["halfnormal"] = (random, x) => Math.Abs(Normal.Sample(random, 0, x[0])),
    };

    /// <summary>
    /// The values that it gives, if not all that its name stands for. In a pair, a scenario's are of one side.
    /// </summary>
    public string[]? Elements { get; init; }

    /// <exception cref="FormatException">The text is not a valid distribution.</exception>
    public static Prior Parse(string name, string text, Dates dates)
    {
        (string word, Expr[] arguments) = ExpressionParser.ParseCall(text, dates);
        if (!Samplers.TryGetValue(word, out Func<Random, double[], double>? sample))
        {
            throw new FormatException(
                Distribution.Begins(text)
                    ? $"'{word}' is a distribution of counts, which only an event's 'draw' takes."
                    : $"Unknown distribution '{Spelling.Excerpt(word)}'.{Spelling.Hint(word, Samplers.Keys)}"
            );
        }

        Distribution family = Distribution.All.First(known => known.Name == word);
        double[] values = [.. arguments.Select(argument => argument.Op == Op.Number ? argument.Value : double.NaN)];
        return values.Length == family.Arity && values.All(double.IsFinite) && family.Holds(arguments).Is(1)
            ? new Prior(name, text, random => sample(random, values))
            : throw new FormatException(
                $"\"{Spelling.Excerpt(text)}\" must be {family.Form} with plain numbers, {family.Rule}."
            );
    }

    public string[] ElementsIn(ModelDefinition model) => Elements ?? model.ElementsOf(Name);
}
