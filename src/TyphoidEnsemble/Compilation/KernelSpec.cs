using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Events;
using TyphoidEnsemble.Models.Transforms;

namespace TyphoidEnsemble.Compilation;

/// <summary>
/// Code that is compiled into a kernel only after a path has signalled that it needs it. Paths that do not need it come
/// out the same either way.
/// </summary>
[Flags]
internal enum KernelFeatures
{
    None = 0,

    /// <summary>Longer steps for a path that a threshold holds.</summary>
    Sliding = 1,

    /// <summary>The implicit ODE method.</summary>
    Stiff = 2,

    /// <summary>Flows that run backwards where their rates are negative.</summary>
    Backwards = 4,

    /// <summary>
    /// Triggers that fire again and again on one crossing, with no signal, since the user has been told.
    /// </summary>
    Refiring = 8,

    /// <summary>Flows that are set against their reverses before they are added up. It changes the last digits, so only planning asks for it.</summary>
    FastExchanges = 16,

    /// <summary>Flows that stop running backwards once what they drain is empty.</summary>
    BackwardsUntilEmpty = 32,
}

/// <summary>All that shapes a kernel. Values, the horizon and the seed are no part of it.</summary>
/// <param name="Model">The model.</param>
/// <param name="Scheme">The method.</param>
/// <param name="Scale">The factor between the file's units and simulated counts.</param>
/// <param name="Outputs">What to report, over simulated counts.</param>
/// <param name="Condition">What to watch for, over simulated counts.</param>
internal sealed record KernelSpec(
    ModelDefinition Model,
    Scheme Scheme,
    double Scale,
    IReadOnlyList<Expr> Outputs,
    Expr? Condition
)
{
    public const int UsualStraightCode = 2000,
        FewestQueuePlaces = 4;

    public bool WholeCounts => Scheme.WholeCounts;

    /// <summary>
    /// The method's step or tolerance. Among the inputs of a path's start, it follows the model's parameters.
    /// </summary>
    public Expr Setting => Expr.Parameter(Model.Parameters.Count);

    public KernelFeatures Features { get; init; }

    /// <summary>Whether the condition is extinction.</summary>
    public bool WatchesExtinction { get; init; }

    /// <summary>Whether its paths belong to a population, and so record nothing.</summary>
    public bool InPopulation { get; init; }

    /// <summary>What its paths are weighed by, if they are the particles of a filter.</summary>
    public Weighing? Weighing { get; init; }

    /// <summary>A routine of more operations than this becomes loops.</summary>
    public int LongestStraightCode { get; init; } = UsualStraightCode;

    /// <summary>For splitting, a measure over simulated counts that grows toward the condition.</summary>
    public Expr? Level { get; init; }

    /// <summary>
    /// How many firings of one event can await their delay. It changes no result, so it is raised when a path needs
    /// more.
    /// </summary>
    public int QueuePlaces { get; init; } = FewestQueuePlaces;

    /// <summary>All that is watched along a path, over simulated counts.</summary>
    public IEnumerable<Expr> Conditions =>
        Model
            .Events.Select(source => source.Trigger?.Condition)
            .OfType<Expr>()
            .Select(OverCounts)
            .Concat(Condition is null ? [] : [Condition])
            .Concat(FirstTimes);

    /// <summary>All that may compare counts outside the rates, apart from extinction. It is over simulated counts.</summary>
    public IEnumerable<Expr> Questions =>
        Conditions
            .Where(condition => !WatchesExtinction || condition != Condition)
            .Concat(Model.Events.Where(source => source.IsHelper).SelectMany(source => source.Reads).Select(OverCounts))
            .Concat(Weighing is null && !Model.IsPair ? Outputs : []);

    /// <summary>The nodes of time_since and time_held.</summary>
    public IEnumerable<Expr> Clocks => Walk.Nodes(Readers).Where(node => node.IsClock);

    /// <summary>All that may read a clock.</summary>
    public IEnumerable<Expr> Readers =>
        [.. Outputs, Condition ?? 0, Level ?? 0, .. Model.Events.SelectMany(source => source.Reads)];

    /// <summary>The conditions of outcomes and clocks, once the compiler has found them.</summary>
    public IReadOnlyList<Expr> FirstTimes { get; init; } = [];

    /// <summary>The expression with t = 0.</summary>
    public static Expr AtStart(Expr expression) =>
        Walk.Substitution(leaf => leaf.Op == Op.Time ? 0 : null).Of(expression);

    public KernelSpec Map(Func<Expr, Expr> rewrite) =>
        this with
        {
            Model = Model.Map(rewrite),
            Outputs = [.. Outputs.Select(rewrite)],
            Level = Level is null ? null : rewrite(Level),
            Condition = Condition is null ? null : rewrite(Condition),
        };

    /// <summary>Rewrites only what counts over spans of time: the rates, and the weights of their firings.</summary>
    public KernelSpec MapRates(Func<Expr, Expr> rewrite) =>
        this with
        {
            Model = Model with
            {
                Transitions =
                [
                    .. Model.Transitions.Select(transition => transition with { Rate = rewrite(transition.Rate) }),
                ],
                Incidence =
                [
                    .. Model.Incidence.Select(counted =>
                        counted.Map(rewrite) with
                        {
                            MoveWeights = counted.MoveWeights,
                        }
                    ),
                ],
            },
        };

    /// <summary>The rates and weights that change with time.</summary>
    public IEnumerable<Expr> TimedRates =>
        Model
            .Transitions.Select(transition => transition.Rate)
            .Concat(Model.Incidence.SelectMany(counted => counted.Weights.Values))
            .Where(value => value.UsesTime);

    public Expr OverCounts(Expr inFileUnits) => Scaling.OverCounts(Scale).Of(inFileUnits);

    /// <summary>An assignment's right side over simulated counts, and in them if its target is a compartment.</summary>
    public Expr InOwnUnits(Assignment assignment) =>
        assignment.Target.Op == Op.State ? InCounts(assignment.Value) : OverCounts(assignment.Value);

    /// <summary>A number of people in the file's units, as simulated counts and over them.</summary>
    public Expr InCounts(Expr inFileUnits) => Scaling.InCounts(OverCounts(inFileUnits), Scale);
}
