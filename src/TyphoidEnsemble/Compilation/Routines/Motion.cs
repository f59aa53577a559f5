using TyphoidEnsemble.Expressions;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>
/// How fast any function of the state moves under the rates in the flows, by its derivatives (Gillespie and Petzold
/// 2003).
/// </summary>
internal sealed class Motion
{
    private readonly Fold<Expr> drift;
    private readonly Fold<Expr> driftWithTime;
    private readonly Fold<Expr> variance;
    private readonly Fold<Expr> jump;
    private readonly Fold<Expr> noiseBound;
    private readonly Fold<Expr> alongNoise;
    private readonly Fold<Expr> alongJumps;

    /// <param name="path">The model's slots.</param>
    /// <param name="flows">By transition, its rate.</param>
    /// <param name="rationed">The sources of fixed flows.</param>
    public Motion(PathVariables path, Expr[] flows, HashSet<int> rationed)
    {
        Expr OfCounter(Expr leaf, Func<Counter, Expr> measure) =>
            leaf.Op == Op.State ? measure(path.CounterOf(leaf.Index)) : 0;
        Expr NetChange(Expr leaf)
        {
            // What is asked of an empty compartment is cut back, and does not move it.
            Expr net = OfCounter(leaf, counter => counter.NetChange(flows));
            return leaf.Op == Op.State && rationed.Contains(leaf.Index) ? Select(leaf > 0, net, Max(net, 0)) : net;
        }

        static Expr LargestChange(Counter counter) =>
            counter.Weights is not null
                ? Largest(counter.Changes.Select(term => Abs(counter.By(term))))
                : counter.Changes.Select(term => Math.Abs(term.Change)).DefaultIfEmpty().Max();
        drift = Derivatives.Along(NetChange);
        driftWithTime = Derivatives.Along(leaf => leaf.Op == Op.Time ? 1 : NetChange(leaf));
        Expr OwnVariance(Counter counter) =>
            counter.Weights is null
                ? counter.Total(flows, change => change * change)
                : counter.NetChange(flows, weight => weight * weight);
        variance = Derivatives.Propagate(
            leaf => OfCounter(leaf, OwnVariance),
            (partial, change) => partial * partial * change,
            Op.Add
        );
        Expr OwnNoise(Expr leaf) => leaf.Op == Op.State ? Make(Op.Sqrt, Max(variance.Of(leaf), 0)) : 0;
        noiseBound = Derivatives.Propagate(OwnNoise, (partial, change) => Abs(partial) * change, Op.Add);
        alongNoise = Derivatives.Along(OwnNoise);
        alongJumps = Derivatives.Along(leaf => OfCounter(leaf, LargestChange));
        jump = Derivatives.Propagate(
            leaf => OfCounter(leaf, LargestChange),
            (partial, change) => Abs(partial) * change,
            Op.Max
        );
    }

    /// <summary>The expected change per unit of time, through the state alone.</summary>
    public Expr Drift(Expr value) => drift.Of(value);

    public Expr DriftWithTime(Expr value) => driftWithTime.Of(value);

    /// <summary>The variance per unit of time, as if the counts moved independently.</summary>
    public Expr Variance(Expr value) => variance.Of(value);

    /// <summary>At least the square root of the variance. It stays finite where that square would overflow.</summary>
    public Expr NoiseBound(Expr value) => noiseBound.Of(value);

    /// <summary>About the most that one jump changes the value.</summary>
    public Expr Jump(Expr value) => jump.Of(value);

    /// <summary>
    /// The size of a value's second derivative along the drift, along the noise of a unit of time, and along one jump.
    /// </summary>
    public (Expr ByDrift, Expr ByNoise, Expr ByJump) Curvature(Expr value) =>
        (
            Abs(drift.Of(drift.Of(value))),
            Abs(alongNoise.Of(alongNoise.Of(value))),
            Abs(alongJumps.Of(alongJumps.Of(value)))
        );
}
