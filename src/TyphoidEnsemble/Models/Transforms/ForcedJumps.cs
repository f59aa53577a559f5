using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Distributions;

namespace TyphoidEnsemble.Models.Transforms;

/// <summary>
/// Lets splitting reach an event through transitions that are too rare for any path to take. One estimate is made with
/// them off. A second has their rates boosted until one has fired, counts only the paths on which one has, and is
/// divided by the boost. A path's index says which kind it is, so one kernel serves both.
/// </summary>
/// <param name="Boost">The factor on their rates: 0 for off, and 1 as the model has them.</param>
/// <param name="Firings">How often they have fired.</param>
internal sealed record ForcedJumps(Expr Boost, Expr Firings)
{
    /// <summary>The kinds of path. Any higher one has a boost of two to its power.</summary>
    public const int Natural = 0,
        Off = 1,
        Strongest = 1000;

    private const int BitsOfIndex = 52;
    private const string Name = "#boost";

    /// <summary>By point, the kind of its boosted paths, or <see cref="Natural"/> if it needs none.</summary>
    public required int[] Kinds { get; init; }

    private Expr Counts => (Boost <= 1) | (Firings > 0);

    public static double BoostOf(int kind) => kind == Off ? 0 : Math.ScaleB(1, kind);

    public static long IndexOf(long path, int kind) => (path & ((1L << BitsOfIndex) - 1)) | ((long)kind << BitsOfIndex);

    public static ModelDefinition In(ModelDefinition model, int[] transitions, int[] kinds)
    {
        var forced = new ForcedJumps(
            Expr.Parameter(model.Parameters.Count),
            Expr.State(model.TotalState(model.Incidence.Count))
        )
        {
            Kinds = kinds,
        };
        var boost = new Quantity(Name, 1, "1", 0);
        Expr factor = Expr.Select(forced.Firings > 0, 1, forced.Boost);
        return model with
        {
            Forced = forced,
            Parameters = [.. model.Parameters, boost],
            Priors = [.. model.Priors, Prior.Known(Name, "", path => BoostOf((int)(path >> BitsOfIndex)))],
            Incidence = [.. model.Incidence, new Incidence($"{Name}ed", transitions)],
            Transitions =
            [
                .. model.Transitions.Select(
                    (one, j) => transitions.Contains(j) ? one with { Rate = one.Rate * factor } : one
                ),
            ],
            BurnIn = model.BurnIn is { } burnIn ? burnIn with { Set = [.. burnIn.Set, boost] } : null,
        };
    }

    public Expr Condition(Expr asked) => asked & Counts;

    public Expr Level(Expr asked) => Expr.Select(Counts, asked, -1e30);
}
