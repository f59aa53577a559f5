using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Models.Distributions;

/// <summary>The distribution of a value that is drawn once per path.</summary>
internal sealed record Prior(string Name, string Text, Distribution Family, double[] Arguments)
{
    private readonly Func<Random, double[], double> sample = HostSampler.Of(Family);

    /// <summary>
    /// The values that it gives, if not all that its name stands for. In a pair, a scenario's are of one side.
    /// </summary>
    public string[]? Elements { get; init; }

    /// <summary>Each path's value, if that is known already, as it is from a fit.</summary>
    public Func<long, double>? ByPath { get; init; }

    /// <exception cref="FormatException">The text is not a valid distribution.</exception>
    public static Prior Parse(string name, string text, Dates dates)
    {
        (string word, Expr[] arguments) = ExpressionParser.ParseCall(text, dates);
        Distribution? family = Distribution.All.FirstOrDefault(known => known.Name == word);
        if (family is null or { IsOfCounts: true })
        {
            throw new FormatException(
                family is not null
                    ? $"'{word}' is a distribution of counts, which is only for an observation or an event's 'draw'."
                    : $"Unknown distribution '{Spelling.Excerpt(word)}'.{Spelling.Hint(word, Distribution.All.Where(known => !known.IsOfCounts).Select(known => known.Name))}"
            );
        }

        double[] values = [.. arguments.Select(argument => argument.Op == Op.Number ? argument.Value : double.NaN)];
        return values.Length == family.Arity && values.All(double.IsFinite) && family.Holds(arguments).Is(1)
            ? new Prior(name, text, family, values)
            : throw new FormatException(
                $"\"{Spelling.Excerpt(text)}\" must be {family.Form} with plain numbers, {family.Rule}."
            );
    }

    /// <summary>A value that differs by path, and that no distribution describes.</summary>
    public static Prior Known(string name, string text, Func<long, double> byPath) =>
        new(name, text, Distribution.All[0], []) { ByPath = byPath };

    public double Sample(Random random) => sample(random, Arguments);

    public bool IsSameAs(Prior other) => (Name, Text) == (other.Name, other.Text);

    public string[] ElementsIn(ModelDefinition model) => Elements ?? model.ElementsOf(Name);
}
