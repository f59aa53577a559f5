using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Distributions;

namespace TyphoidEnsemble.Models.Transforms;

/// <summary>
/// Lets splitting reach an event through transitions that are too rare for any path to take. One estimate is made with
/// them off. Each route of them has another, in which its rates are boosted until one has fired. That counts only the
/// paths on which one has, and is divided by the boost. A path's index says which kind it is, so one kernel serves all.
/// </summary>
/// <param name="IsBoosted">Whether a path is of one of the routes.</param>
/// <param name="Firings">How often the rare transitions have fired.</param>
internal sealed record ForcedJumps(Expr IsBoosted, Expr Firings)
{
    /// <summary>The kinds of path that have no boost.</summary>
    public const int Natural = 0,
        Off = 1;

    public const int MostRoutes = 8,
        MostDoublings = 127;

    /// <summary>The level of a boosted path until one of them has fired.</summary>
    public const double Waiting = -1e30;

    private const int BitsOfIndex = 52;

    /// <summary>By point and then by route, the fewest and the most doublings to try. A point that needs none has no routes.</summary>
    public required (int Fewest, int Most)[][] Doublings { get; init; }

    private Expr Counts => !IsBoosted | (Firings > 0);

    public static int KindOf(int route, int doublings) => (route * (MostDoublings + 1)) + doublings;

    public static double BoostOf(int kind) => kind <= Off ? 1 : Math.ScaleB(1, kind & MostDoublings);

    public static long IndexOf(long path, int kind) => (path & ((1L << BitsOfIndex) - 1)) | ((long)kind << BitsOfIndex);

    /// <param name="model">The model.</param>
    /// <param name="routes">The rare transitions, in groups that are boosted together.</param>
    /// <param name="doublings">See <see cref="Doublings"/>.</param>
    public static ModelDefinition In(ModelDefinition model, int[][] routes, (int, int)[][] doublings)
    {
        Quantity[] factors =
        [
            .. routes.Select((_, route) => new Quantity($"{Quantity.Hidden}boost {route}", 1, "1", 0)),
        ];
        Expr Factor(int route) => Expr.Parameter(model.Parameters.Count + route);
        static double FactorFor(int kind, int route) =>
            kind == Natural ? 1
            : kind != Off && kind / (MostDoublings + 1) == route ? BoostOf(kind)
            : 0;
        Expr firings = Expr.State(model.TotalState(model.Incidence.Count));
        Transition Boosted(Transition transition, int j) =>
            Array.FindIndex(routes, route => route.Contains(j)) is >= 0 and var route
                ? transition with
                {
                    Rate = transition.Rate * Expr.Select(firings > 0, 1, Factor(route)),
                }
                : transition;
        return model with
        {
            Forced = new ForcedJumps(Expr.Any(routes.Select((_, route) => Factor(route) > 1)), firings)
            {
                Doublings = doublings,
            },
            Parameters = [.. model.Parameters, .. factors],
            Priors =
            [
                .. model.Priors,
                .. factors.Select(
                    (factor, route) =>
                        Prior.Known(factor.Name, "", path => FactorFor((int)(path >> BitsOfIndex), route))
                ),
            ],
            Incidence =
            [
                .. model.Incidence,
                new Incidence($"{Quantity.Hidden}boosted", [.. routes.SelectMany(route => route)]),
            ],
            Transitions = [.. model.Transitions.Select(Boosted)],
            BurnIn = model.BurnIn is { } burnIn ? burnIn with { Set = [.. burnIn.Set, .. factors] } : null,
        };
    }

    public Expr Condition(Expr asked) => asked & Counts;

    public Expr Level(Expr asked) => Expr.Select(Counts, asked, Waiting);
}
