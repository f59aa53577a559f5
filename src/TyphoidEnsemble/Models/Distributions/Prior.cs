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

    /// <summary>Its arguments, if they name other values. <see cref="Arguments"/> is then empty.</summary>
    public Expr[]? Formulas { get; init; }

    /// <param name="name">What it is of.</param>
    /// <param name="text">The distribution.</param>
    /// <param name="settable">The names of the parameters and the compartments.</param>
    /// <param name="parse">Reads an argument, given its text and its place.</param>
    /// <exception cref="FormatException">The text is not a valid distribution.</exception>
    public static Prior Parse(string name, string text, IReadOnlySet<string> settable, Func<string, int, Expr> parse)
    {
        (Distribution family, string[] written) = Distribution.Parse(text);
        if (family.IsOfCounts)
        {
            throw new FormatException(
                $"'{family.Name}' is a distribution of counts, which is only for an observation or an event's 'draw'."
            );
        }

        Expr[] arguments = family.Finite(
            [.. written.Select(parse).Select(argument => argument.AsNumber())],
            settable.Contains
        );
        if (
            Walk.Nodes(arguments)
                .FirstOrDefault(node =>
                    node.Op == Op.Name ? !settable.Contains(node.Name) : node.Op == Op.Time || node.IsOfPath
                ) is
            { } stranger
        )
        {
            throw new FormatException(
                "A prior's arguments may use only parameters and initial values"
                    + (
                        stranger.Op == Op.Name
                            ? $", and '{Spelling.Excerpt(stranger.Name)}' is neither.{Spelling.Hint(stranger.Name, settable)}"
                            : "."
                    )
            );
        }

        return family.AreValid(arguments).Is(0)
                ? throw new FormatException($"\"{Spelling.Excerpt(text)}\" must be {family.Form} with {family.Rule}.")
            : Array.TrueForAll(arguments, argument => argument.Op == Op.Number)
                ? new Prior(name, text, family, Array.ConvertAll(arguments, argument => argument.Value))
            : new Prior(name, text, family, []) { Formulas = arguments };
    }

    /// <summary>A value that differs by path, and that no distribution describes.</summary>
    public static Prior Known(string name, string text, Func<long, double> byPath) =>
        new(name, text, Distribution.All[0], []) { ByPath = byPath };

    public double Sample(Random random, double[] arguments) => sample(random, arguments);

    public bool IsSameAs(Prior other) => (Name, Text) == (other.Name, other.Text);

    public string[] ElementsIn(ModelDefinition model) => Elements ?? model.ElementsOf(Name);
}
