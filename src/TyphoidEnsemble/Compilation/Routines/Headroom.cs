using TyphoidEnsemble.Expressions;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>
/// A factor of rates that their own firings use up, such as N − I or 1 − B / K. It is a compartment in all but name,
/// and a step may not overdraw it either.
/// </summary>
internal sealed class Headroom(PathVariables path, Expr factor, int[] users)
{
    private readonly Dictionary<int, Expr> effects = path.EffectsOn(factor)
        .ToDictionary(pair => pair.Key, pair => path.Now(pair.Value));

    public static IEnumerable<Expr> FactorsOf(RateForm rate) =>
        Algebra
            .Factors(rate.Value)
            .Where(part => part is { Divides: false, Factor.Op: Op.Subtract })
            .Select(part => part.Factor);

    public static Headroom[] AllOf(PathVariables path)
    {
        var tape = new Tape();
        return
        [
            .. from rate in path.Rates.Index()
            from factor in FactorsOf(rate.Item)
            group (factor, rate.Index) by tape.Add(factor) into uses
            select new Headroom(path, uses.First().factor, [.. uses.Select(use => use.Index)]),
        ];
    }

    /// <summary>
    /// How much of the headroom a flow uses up. Only flows whose rates have this factor count, and those that noise
    /// runs backwards.
    /// </summary>
    public Expr Drain(int transition, Expr flow) =>
        !effects.TryGetValue(transition, out Expr? effect) ? 0
        : users.Contains(transition) ? Max(-effect * flow, 0)
        : path.Spec.WholeCounts ? 0
        : Max(-effect * Min(flow, 0), 0);

    /// <summary>The share of the draining flows that must be cut for the factor not to turn negative.</summary>
    /// <param name="flows">The firings.</param>
    /// <param name="proposed">A rewriter to the state that they lead to.</param>
    public Expr Shortfall(Expr[] flows, Fold<Expr> proposed)
    {
        Expr drain = Sum(effects.Keys.Select(j => Drain(j, flows[j])));
        Expr firing = Largest(users.Where(effects.ContainsKey).Select(j => -effects[j]));
        if (drain.Is(0) || firing.Is(0))
        {
            return 0;
        }

        Expr tooMany = -proposed.Of(factor) / firing;
        tooMany = path.Spec.WholeCounts ? Floor(tooMany + 0.45) : tooMany;
        Expr turnsNegative = Any(users.Select(j => proposed.Of(path.Rates[j].Value) < 0));
        return Select(
            turnsNegative & (tooMany > 0.25) & (drain > 0) & (firing > 0),
            Min(tooMany * firing / drain, 1),
            0
        );
    }
}
